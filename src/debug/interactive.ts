import { existsSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { execa } from 'execa';
import { testNameOf } from '../model/cases.ts';
import type { PackageRef } from '../model/selection.ts';
import type { CaseResult } from '../run/types.ts';
import { escapeRegExp } from '../support/text.ts';
import { withDelve } from './delve.ts';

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
  await withDelve({ command, pkg }, { root, env: given }, async ({ dlv, cwd, env, scratch, argumentsWith }) => {
    const script = path.join(scratch, 'init');
    const breakpoints = breakpointsFor(result, path.join(root, pkg.dir)).map((place) => `break ${place}\n`);
    writeFileSync(script, `${breakpoints.join('')}continue\n`);
    const options = { cwd, env, extendEnv: false, cancelSignal: signal, reject: false };
    await execa(dlv, argumentsWith([`--init=${script}`]), { ...options, stdio: 'inherit' });
  });
}

function breakpointsFor({ name, output }: CaseResult, dir: string): string[] {
  const [, file = '', line] = [...output.matchAll(/^\s+([\w.-]+\.go):(\d+):/gm)].at(-1) ?? [];
  const test = `/\\.${escapeRegExp(testNameOf(name))}$/`;
  return line && existsSync(path.join(dir, file)) ? [test, `${path.join(dir, file)}:${line}`] : [test];
}
