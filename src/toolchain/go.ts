import { existsSync } from 'node:fs';
import { execa } from 'execa';
import { ToolError } from '../support/errors.ts';
import { tooOld } from '../support/versions.ts';
import { goProgram, NO_GO } from './programs.ts';
import type { GoEnvironment } from './types.ts';

export interface GoOptions {
  cwd: string;
  /** The whole environment of the process. */
  env: NodeJS.ProcessEnv;
  signal?: AbortSignal;
}

export interface GoOutput {
  ok: boolean;
  stdout: string;
  stderr: string;
}

/** Runs a short `go` command to its end. */
export async function go(args: string[], { cwd, env, signal }: GoOptions): Promise<GoOutput> {
  const result = await execa(goProgram(env), args, {
    cwd,
    // Go prefers PWD, which may lead here through a symbolic link.
    env: { ...env, PWD: cwd },
    extendEnv: false,
    cancelSignal: signal,
    stdin: 'ignore',
    maxBuffer: 2 ** 29,
    reject: false,
  });
  signal?.throwIfAborted();
  // On Windows, a missing program is reported by cmd.exe.
  if ((result.code === 'ENOENT' && existsSync(cwd)) || /^'go' is not recognized/.test(result.stderr)) {
    throw new ToolError(NO_GO);
  }
  return { ok: !result.failed, stdout: result.stdout ?? '', stderr: result.stderr || result.shortMessage || '' };
}

/** Asks the toolchain that `cwd` selects about itself. */
export async function readEnvironment(options: GoOptions): Promise<GoEnvironment> {
  const names = ['GOVERSION', 'GOOS', 'GOARCH', 'GOFLAGS', 'CGO_ENABLED', 'GOROOT', 'GOENV', 'GOMODCACHE'];
  const { ok, stdout, stderr } = await go(['env', '-json', ...names], options);
  if (!ok) throw new ToolError(`\`go env\` failed: ${stderr.trim().split('\n').at(-1)}. Repair the Go set-up first.`);
  const values: Record<string, string | undefined> = JSON.parse(stdout);
  const [version = '', goos = '', goarch = '', goflags = '', cgo, goroot, settingsFile, moduleCache] = names.map(
    (name) => values[name],
  );
  // Before Go 1.16 there is no GOVERSION, and a newer flag in GOFLAGS stops even `go version`.
  const bare = { ...options, env: { ...options.env, GOENV: 'off', GOFLAGS: '' } };
  const complaint = tooOld('Go', version || (await go(['version'], bare)).stdout);
  if (complaint) throw new ToolError(complaint);
  return { version, goos, goarch, goflags, cgo: cgo === '1', goroot, settingsFile, moduleCache };
}
