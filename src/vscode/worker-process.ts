import { type ChildProcess, fork } from 'node:child_process';
import type { Params, Request, Response, RunUpdate, WorkerMethod, WorkerMethods } from './protocol.ts';

/** A worker that is busy reads no message. This is how long it has to stop Go and tidy up. */
const GRACE_MS = 2500;

export interface CallOptions {
  onUpdate?: (update: RunUpdate) => void;
  /** The call then rejects, once the worker has stopped all that it started. */
  signal?: AbortSignal;
}

interface PendingCall extends CallOptions {
  resolve(result: unknown): void;
  reject(error: Error): void;
}

/** The extension's end of a worker. The process starts with the first call, and again after it has died. */
export class WorkerProcess {
  private readonly script: string;
  private readonly log: (text: string) => void;
  private current?: { child: ChildProcess; calls: Map<number, PendingCall> };
  private lastId = 0;

  constructor(script: string, log: (text: string) => void) {
    this.script = script;
    this.log = log;
  }

  call<Name extends WorkerMethod>(
    method: Name,
    params: Params<Name>,
    options: CallOptions = {},
  ): Promise<ReturnType<WorkerMethods[Name]>> {
    return new Promise((resolve, reject) => {
      options.signal?.throwIfAborted();
      this.current ??= this.start();
      const { child, calls } = this.current;
      const id = ++this.lastId;
      const send = (request: Request): boolean => child.send(request, () => {});
      calls.set(id, { ...options, resolve: resolve as PendingCall['resolve'], reject });
      send({ id, method, params });
      options.signal?.addEventListener('abort', () => {
        if (!calls.has(id)) return;
        send({ id, cancel: true });
        setTimeout(() => calls.has(id) && child.kill('SIGKILL'), GRACE_MS).unref();
      });
    });
  }

  dispose(): void {
    const { child } = this.current ?? {};
    this.current = undefined;
    if (!child?.connected) return;
    child.disconnect();
    setTimeout(() => child.kill('SIGKILL'), GRACE_MS).unref();
  }

  private start(): NonNullable<WorkerProcess['current']> {
    // The editor's own program serves as Node. Flags for the extension host, such as --inspect, are not for it.
    const env = { ...process.env, ELECTRON_RUN_AS_NODE: '1', NODE_OPTIONS: undefined };
    const child = fork(this.script, { env, execArgv: [], stdio: ['ignore', 'ignore', 'pipe', 'ipc'] });
    const calls = new Map<number, PendingCall>();
    child.stderr?.setEncoding('utf8').on('data', this.log);
    child.on('message', (response: Response) => {
      const call = calls.get(response.id);
      if ('updates' in response) {
        for (const update of response.updates) call?.onUpdate?.(update);
        return;
      }
      calls.delete(response.id);
      if ('error' in response) call?.reject(new Error(response.error));
      else call?.resolve(response.result);
    });
    const fail = (cause: string): void => {
      if (this.current?.child === child) this.current = undefined;
      for (const call of calls.values())
        call.reject(new Error(`The analysis stopped (${cause}). The output channel Affected Tests may say why.`));
      calls.clear();
    };
    child
      .on('error', ({ message }) => fail(message))
      .on('exit', (status, signal) => fail(signal ?? `status ${status}`));
    return { child, calls };
  }
}
