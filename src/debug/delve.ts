import { mkdtempSync, rmSync } from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { withoutGitVariables } from '../git/environment.ts';
import { realPath, relativeTo } from '../support/paths.ts';
import { findDelve, withGoOnPath } from '../toolchain/programs.ts';
import { withRealWorkFile } from '../toolchain/work-file.ts';
import { type Debuggee, delveArguments } from './arguments.ts';

/** How to start Delve for one package's part of a command. */
export interface DelveCall {
  dlv: string;
  cwd: string;
  env: NodeJS.ProcessEnv;
  /** A folder for files that end with the session. */
  scratch: string;
  /** All arguments, given those for Delve itself. */
  argumentsWith(own: string[]): string[];
}

export interface Surroundings {
  root: string;
  env: NodeJS.ProcessEnv;
  /** A file of the package, by the path under which the client will set its breakpoints. */
  seenAs?: string;
}

/** Prepares a call of Delve that builds outside the work tree, and tidies up after `work`. */
export async function withDelve<T>(
  debuggee: Debuggee,
  { root, env: given, seenAs }: Surroundings,
  work: (call: DelveCall) => Promise<T>,
): Promise<T> {
  const { command, pkg } = debuggee;
  // The binary names its files as Go reached them, and a breakpoint binds only under that very path.
  const seen = pathsAsSeen(seenAs);
  const [cwd, dir] = [seen(path.join(root, command.dir)), seen(path.join(root, pkg.dir))];
  const own = withGoOnPath(withoutGitVariables(given));
  // Behind a link, Go finds the workspace as it does in the user's shell.
  const env = { ...(cwd === realPath(cwd) ? withRealWorkFile(own, cwd) : own), ...command.env };
  const dlv = findDelve(env);
  const scratch = mkdtempSync(path.join(os.tmpdir(), 'affected-tests-debug-'));
  const program = path.join(scratch, process.platform === 'win32' ? 'debug.test.exe' : 'debug.test');
  const argumentsWith = (own: string[]): string[] =>
    delveArguments(debuggee, own, { program, dir, goflags: env.GOFLAGS ?? '' });
  try {
    return await work({ dlv, cwd, env: { ...env, PWD: cwd }, scratch, argumentsWith });
  } finally {
    rmSync(scratch, { recursive: true, force: true, maxRetries: 5 });
  }
}

/** Gives a function that spells a real path through the symbolic links on the way to `file`, where it can. */
function pathsAsSeen(file: string | undefined): (real: string) => string {
  return (real) => {
    for (let dir = file; dir !== undefined && dir !== path.dirname(dir); dir = path.dirname(dir)) {
      const inside = relativeTo(realPath(dir), real);
      if (inside !== undefined) return path.join(dir, inside);
    }
    return real;
  };
}
