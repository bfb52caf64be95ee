import { closeSync, openSync, readSync } from 'node:fs';
import path from 'node:path';
import type { Plan } from '../plan/types.ts';
import { lineReader } from '../run/lines.ts';
import { type Exit, streamProcess } from '../run/process.ts';
import { ToolError } from '../support/errors.ts';
import { INSTALL_DELVE } from '../toolchain/programs.ts';
import { serverFlags } from './arguments.ts';
import { type DelveCall, withDelve } from './delve.ts';

export interface DebugOptions {
  /** The default is a free one. */
  port?: number;
  /** The whole environment for Delve, Go and the test. */
  env: NodeJS.ProcessEnv;
  /** The case's file, by the path under which the client will set its breakpoints. It may pass through links. */
  seenAs?: string;
  /** Delve takes one connection, and ends with it. */
  oneClient?: boolean;
  /** Stops Delve and the test; the promise then rejects. */
  signal?: AbortSignal;
  /** Delve accepts clients at this address, such as `127.0.0.1:2345`. */
  onListening: (address: string) => void;
  /** These get what the compiler, Delve and the test print. */
  stdout: { write(text: string): unknown };
  stderr: { write(text: string): unknown };
}

const LISTENING = /^API server listening at: (\S+)/;
const GOODBYE = /\[-> to client\].*"command":"disconnect"/;

/** Serves the case of a dry run under Delve, until its client disconnects. Gives 1 if it does not build. */
export async function debugCase({ root, plan }: { root: string; plan: Plan }, options: DebugOptions): Promise<0 | 1> {
  const { port = 0, env, seenAs, stderr } = options;
  const [command] = plan.commands;
  const [pkg, ...beside] = command?.packages ?? [];
  if (!command || !pkg)
    throw new ToolError('There is no case to debug. Check that your -run and -skip let it through.');
  if (!Number.isInteger(port) || port < 0 || port > 65535) {
    throw new ToolError(`--port ${port} is not a port. Give a number from 1 to 65535, or leave it out for a free one.`);
  }
  if (beside.length + plan.commands.length > 1)
    stderr.write(`Delve runs one package at a time. Debugging ${pkg.importPath}.\n`);
  return withDelve({ command, pkg, beside }, { root, env, seenAs }, (call) => serve(call, port, options));
}

async function serve(call: DelveCall, port: number, options: DebugOptions): Promise<0 | 1> {
  const { signal, stdout, stderr } = options;
  const over = new AbortController();
  const stop = () => over.abort();
  let isListening = false;
  let lastError = '';
  const passOn = (stream: DebugOptions['stdout']) =>
    lineReader((line) => {
      if (!isListening || stream === stderr) lastError = line.trim() || lastError;
      stream.write(line);
    });
  const [out, err] = [passOn(stdout), passOn(stderr)];
  // A server for several clients outlives them, and only its log tells that the session is over.
  const log = path.join(call.scratch, 'log');
  const stopFollowing = followLog(log, (line) => {
    const address = isListening ? undefined : LISTENING.exec(line)?.[1];
    isListening ||= address !== undefined;
    if (address) options.onListening(address);
    if (GOODBYE.test(line)) setTimeout(stop, 200).unref();
  });
  signal?.addEventListener('abort', stop);
  try {
    signal?.throwIfAborted();
    const { cwd, env } = call;
    const running = { cwd, env, signal: over.signal, onStdout: out.write, onStderr: err.write };
    const exit = await streamProcess(
      call.dlv,
      call.argumentsWith(serverFlags(port, log, options.oneClient ?? false)),
      running,
    );
    return statusOf(exit, isListening, lastError, port);
  } catch (error) {
    signal?.throwIfAborted();
    if (over.signal.aborted) return 0;
    throw error;
  } finally {
    out.end();
    err.end();
    stopFollowing();
    signal?.removeEventListener('abort', stop);
  }
}

function statusOf({ status, words }: Exit, wasListening: boolean, lastError: string, port: number): 0 | 1 {
  if (status === 0) return 0;
  if (lastError.startsWith("couldn't start listener")) {
    throw new ToolError(
      `Port ${port} cannot be used (${lastError}). Give another --port, or leave it out for a free one.`,
    );
  }
  // Delve's last line is the exit status of the build that failed.
  if (!wasListening && /^exit status \d+$/.test(lastError)) return 1;
  throw new ToolError(
    `Delve stopped (${lastError || words}). If it is older than your Go, update it: \`${INSTALL_DELVE}\`.`,
  );
}

const POLL_MS = 50;

/** Makes an empty file, and hands on each line that another process adds to it. Gives a function that stops. */
function followLog(file: string, onLine: (line: string) => void): () => void {
  const descriptor = openSync(file, 'w+');
  const [lines, chunk] = [lineReader(onLine), Buffer.alloc(64 * 1024)];
  const timer = setInterval(() => {
    for (let bytes = readSync(descriptor, chunk); bytes > 0; bytes = readSync(descriptor, chunk))
      lines.write(chunk.toString('latin1', 0, bytes));
  }, POLL_MS);
  return () => {
    clearInterval(timer);
    closeSync(descriptor);
  };
}
