import { mkdtempSync, rmSync } from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { withoutGitVariables } from '../git/environment.ts';
import type { Plan } from '../plan/types.ts';
import { lineReader } from '../run/lines.ts';
import { type Exit, streamProcess } from '../run/process.ts';
import { ToolError } from '../support/errors.ts';
import { delveArguments, serverFlags } from './arguments.ts';

export interface DebugOptions {
  /** The default is a free one. */
  port?: number;
  /** The whole environment for Delve, Go and the test. */
  env: NodeJS.ProcessEnv;
  /** Stops Delve and the test; the promise then rejects. */
  signal?: AbortSignal;
  /** Delve accepts clients at this address, such as `127.0.0.1:2345`. */
  onListening: (address: string) => void;
  /** These get what the compiler, Delve and the test print. */
  stdout: { write(text: string): unknown };
  stderr: { write(text: string): unknown };
}

const INSTALL = 'go install github.com/go-delve/delve/cmd/dlv@latest';
export const NO_DELVE = `Delve (dlv) was not found on PATH. Install it with \`${INSTALL}\`, and put Go's bin folder on PATH.`;
const LISTENING = /^API server listening at: (\S+)/;
const DAP_LOG = /\d{4}-\d\d-\d\dT\S+ \w+ layer=dap .*\n/s;
const GOODBYE = /\[-> to client\].*"command":"disconnect"/;

/** Serves the case of a dry run under Delve, until its client disconnects. Gives 1 if it does not build. */
export async function debugCase({ root, plan }: { root: string; plan: Plan }, options: DebugOptions): Promise<0 | 1> {
  const { port = 0, signal, stdout, stderr } = options;
  const [command] = plan.commands;
  const [pkg, ...beside] = command?.packages ?? [];
  if (!command || !pkg)
    throw new ToolError('There is no case to debug. Check that your -run and -skip let it through.');
  if (!Number.isInteger(port) || port < 0 || port > 65535) {
    throw new ToolError(`--port ${port} is not a port. Give a number from 1 to 65535, or leave it out for a free one.`);
  }
  const env = { ...withoutGitVariables(options.env), ...command.env };
  const scratch = mkdtempSync(path.join(os.tmpdir(), 'affected-tests-debug-'));
  const program = path.join(scratch, process.platform === 'win32' ? 'debug.test.exe' : 'debug.test');
  const dir = path.join(root, pkg.dir);
  if (beside.length + plan.commands.length > 1)
    stderr.write(`Delve runs one package at a time. Debugging ${pkg.importPath}.\n`);
  const args = delveArguments({ command, pkg, beside }, serverFlags(port), {
    program,
    dir,
    goflags: env.GOFLAGS ?? '',
  });

  const over = new AbortController();
  let isListening = false;
  let lastError = '';
  const out = lineReader((line) => {
    const address = isListening ? undefined : LISTENING.exec(line)?.[1];
    isListening ||= address !== undefined;
    if (!isListening) lastError = line.trim() || lastError;
    if (address) options.onListening(address);
    else stdout.write(line);
  });
  // A server for several clients outlives them, and only its log tells that the session is over.
  const err = lineReader((line) => {
    const text = line.replace(DAP_LOG, '');
    if (text !== line && GOODBYE.test(line)) setTimeout(() => over.abort(), 200).unref();
    lastError = text.trim() || lastError;
    if (text !== '') stderr.write(text);
  });
  const stop = () => over.abort();
  signal?.addEventListener('abort', stop);
  try {
    signal?.throwIfAborted();
    const cwd = path.join(root, command.dir);
    const listeners = { onStdout: out.write, onStderr: err.write };
    const exit = await streamProcess('dlv', args, { cwd, env, signal: over.signal, ...listeners });
    return statusOf(exit, isListening, lastError, port);
  } catch (error) {
    signal?.throwIfAborted();
    if (over.signal.aborted) return 0;
    throw error;
  } finally {
    out.end();
    err.end();
    signal?.removeEventListener('abort', stop);
    rmSync(scratch, { recursive: true, force: true, maxRetries: 5 });
  }
}

function statusOf({ status, words }: Exit, wasListening: boolean, lastError: string, port: number): 0 | 1 {
  if (status === 0) return 0;
  // On Windows, a missing program is reported by cmd.exe.
  if (words === 'ENOENT' || lastError === 'operable program or batch file.') throw new ToolError(NO_DELVE);
  if (lastError.startsWith("couldn't start listener")) {
    throw new ToolError(
      `Port ${port} cannot be used (${lastError}). Give another --port, or leave it out for a free one.`,
    );
  }
  // Delve's last line is the exit status of the build that failed.
  if (!wasListening && /^exit status \d+$/.test(lastError)) return 1;
  throw new ToolError(`Delve stopped (${lastError || words}). If it is older than your Go, update it: \`${INSTALL}\`.`);
}
