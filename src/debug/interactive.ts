import { existsSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { execa } from 'execa';
import { withoutGitVariables } from '../git/environment.ts';
import { testNameOf } from '../model/cases.ts';
import type { PackageRef } from '../model/selection.ts';
import type { CaseResult } from '../run/types.ts';
import { ToolError } from '../support/errors.ts';
import { escapeRegExp } from '../support/text.ts';
import { delveArguments } from './arguments.ts';
import { NO_DELVE } from './debug.ts';

export interface FailedCase {
  root: string;
  pkg: PackageRef;
  result: CaseResult;
}

/** Hands the terminal to Delve, stopped at the start of a failed case's test, with a breakpoint where it failed. */
export async function debugInTerminal(
  { root, pkg, result }: FailedCase,
  given: NodeJS.ProcessEnv,
  signal: AbortSignal,
): Promise<void> {
  const { rerun: command } = result;
  if (!command) return;
  const env = { ...withoutGitVariables(given), ...command.env };
  const [cwd, dir] = [path.join(root, command.dir), path.join(root, pkg.dir)];
  const scratch = mkdtempSync(path.join(os.tmpdir(), 'affected-tests-debug-'));
  try {
    const script = path.join(scratch, 'init');
    writeFileSync(
      script,
      `${[...breakpointsFor(result, dir).map((place) => `break ${place}`), 'continue'].join('\n')}\n`,
    );
    const program = path.join(scratch, process.platform === 'win32' ? 'debug.test.exe' : 'debug.test');
    const args = delveArguments({ command, pkg }, [`--init=${script}`], { program, dir, goflags: env.GOFLAGS ?? '' });
    const options = { cwd, env: { ...env, PWD: cwd }, extendEnv: false, cancelSignal: signal, reject: false };
    const { code } = await execa('dlv', args, { ...options, stdio: 'inherit' });
    if (code === 'ENOENT') throw new ToolError(NO_DELVE);
  } finally {
    rmSync(scratch, { recursive: true, force: true, maxRetries: 5 });
  }
}

function breakpointsFor({ name, output }: CaseResult, dir: string): string[] {
  const [, file = '', line] = [...output.matchAll(/^\s+([\w.-]+\.go):(\d+):/gm)].at(-1) ?? [];
  const test = `/\\.${escapeRegExp(testNameOf(name))}$/`;
  return line && existsSync(path.join(dir, file)) ? [test, `${path.join(dir, file)}:${line}`] : [test];
}
