import { realpathSync } from 'node:fs';
import type { RunOptions } from '../pipeline/types.ts';
import { jsonReport } from '../report/json.ts';
import { QuietReport } from '../report/quiet.ts';
import { shellCommand } from '../report/shell.ts';
import { Terminal } from '../report/terminal.ts';
import type { Outcome } from '../run/types.ts';
import { goFlags } from './options.ts';
import { signal } from './process.ts';

export interface OutputFlags extends Record<string, unknown> {
  junit?: string;
  dryRun?: boolean;
  json?: boolean;
  explain?: boolean;
  quiet?: boolean;
}

export type Runnable = (options: RunOptions) => Promise<Outcome>;

/** Runs the pipeline, prints what the flags ask for, and sets the exit status. */
export async function present(flags: OutputFlags, run: Runnable): Promise<void> {
  const outcome = await narrate(flags, run);
  if (flags.json) process.stdout.write(jsonReport(outcome, flags));
  else if (flags.dryRun) process.stdout.write(script(outcome, workingFolder()));
  process.exitCode = outcome.status;
}

/** Runs the pipeline and tells the user about it, on standard error if standard output is meant for a program. */
export async function narrate(flags: OutputFlags, run: Runnable): Promise<Outcome> {
  const { junit, dryRun, json, explain, quiet } = flags;
  const cwd = workingFolder();
  const stream = json || dryRun ? process.stderr : process.stdout;
  const terminal = new (quiet ? QuietReport : Terminal)({ stream, env: process.env, cwd, explain });
  try {
    terminal.start();
    const outcome = await run({ cwd, goFlags: goFlags(flags), signal, junit, dryRun, onEvent: terminal.onEvent });
    signal.throwIfAborted();
    terminal.finish(outcome);
    return outcome;
  } finally {
    terminal.close();
  }
}

/** Windows keeps links and short names in `process.cwd()`, while the repository's root is a real path. */
export function workingFolder(): string {
  return realpathSync.native('.');
}

function script({ root, plan }: Outcome, cwd: string): string {
  return [...plan.commands, ...plan.checks].map((command) => `${shellCommand(command, { root, cwd })}\n`).join('');
}
