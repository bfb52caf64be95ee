import { constants } from 'node:os';
import { printable } from '../report/text.ts';
import { ToolError } from '../support/errors.ts';
import { interruptWhen } from '../support/interruption.ts';
import { heardSignal, ignoreSignal, listen, type Signal } from './signals.ts';

/** How long the clean-up after an interruption may take. */
const GRACE_MS = 15_000;

const controller = new AbortController();

/** Aborts when the process is told to end. Commands hand it to all their work. */
export const signal: AbortSignal = controller.signal;

/** Runs a program that has the terminal, and that takes Ctrl-C for itself. */
export async function lendingTerminal(work: () => Promise<void>): Promise<void> {
  ignoreSignal('SIGINT');
  try {
    await work();
  } finally {
    ignoreSignal(undefined);
  }
}

/** Runs the program, which sets `process.exitCode` or throws, and then ends the process. */
export async function runProcess(program: () => Promise<void>): Promise<never> {
  let status: number | undefined;
  const stop = (newStatus: number, message: string) => {
    if (status !== undefined) return;
    status = newStatus;
    controller.abort(message);
    setTimeout(() => process.exit(status), GRACE_MS);
  };
  const fail = (error: unknown) => stop(2, describe(error));

  // npx passes Ctrl-C on a second time, so a repeated signal must not cut the clean-up short.
  const stopBy = (name: Signal) => stop(128 + constants.signals[name], `Stopped by ${name}.`);
  listen(stopBy);
  interruptWhen(() => {
    const name = heardSignal();
    if (name) stopBy(name);
    return status !== undefined;
  });
  process.on('uncaughtException', fail);
  process.stderr.on('error', () => {});
  process.stdout.on('error', (error: NodeJS.ErrnoException) => {
    // The reader has gone, as after `| head`. The verdict still matters.
    if (error.code === 'EPIPE' || error.code === 'ERR_STREAM_DESTROYED') return;
    fail(new ToolError(`Standard output cannot be written (${error.message}). Send it somewhere else.`));
  });

  await program().catch(fail);
  await flushed(process.stdout);
  if (status !== undefined) process.stderr.write(`affected-tests: ${signal.reason}\n`);
  await flushed(process.stderr);
  // Left alone, Node would wait until V8 has optimised WebAssembly that will never run again.
  process.exit(status ?? process.exitCode);
}

function describe(error: unknown): string {
  const message = error instanceof Error ? error.message : String(error);
  const line = printable(message.trim().replace(/\s*\n\s*/g, ' '));
  if (error instanceof ToolError) return line;
  if (process.env.AFFECTED_TESTS_TRACE && error instanceof Error) return error.stack ?? line;
  return `Unexpected error: ${line.replace(/\.$/, '')}. Use \`go test ./...\` for now, and report this with the output of AFFECTED_TESTS_TRACE=1.`;
}

/** A write's error is emitted just after its callback. */
function flushed(stream: NodeJS.WriteStream): Promise<void> {
  return new Promise((resolve) => stream.write('', () => setImmediate(resolve)));
}
