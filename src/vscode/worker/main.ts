// A process of its own, so that no analysis holds up the editor. It ends when the extension lets go of it.

import { ToolError } from '../../support/errors.ts';
import type { Request, Response, RunUpdate } from '../protocol.ts';
import { type CallContext, WORKER_METHODS } from './methods.ts';
import { inEditorWords } from './wording.ts';

/** Updates wait this long for others, since a table's rows end by the thousand. */
const GATHER_MS = 25;

const pending = new Map<number, { stopper: AbortController; ended: Promise<void> }>();

process.on('message', (request: Request) => {
  const { id } = request;
  if ('cancel' in request) {
    pending.get(id)?.stopper.abort();
    return;
  }
  const stopper = new AbortController();
  const method = WORKER_METHODS[request.method] as (params: unknown, context: CallContext) => Promise<unknown>;
  const ended = answer(id, (emit) => method(request.params, { signal: stopper.signal, emit }));
  pending.set(id, { stopper, ended: ended.finally(() => pending.delete(id)) });
});

process.on('disconnect', async () => {
  for (const { stopper } of pending.values()) stopper.abort();
  await Promise.all([...pending.values()].map(({ ended }) => ended));
  process.exit();
});

async function answer(id: number, work: (emit: CallContext['emit']) => Promise<unknown>): Promise<void> {
  let updates: RunUpdate[] = [];
  const flush = (): void => {
    if (updates.length > 0) send({ id, updates });
    updates = [];
  };
  const emit = (update: RunUpdate): void => {
    if (updates.push(update) === 1) setTimeout(flush, GATHER_MS);
  };
  const last = await work(emit).then(
    (result) => ({ result: result ?? null }),
    (error: unknown) => ({ error: describe(error) }),
  );
  flush();
  send({ id, ...last });
}

function send(response: Response): void {
  // With a callback, a channel that has just closed is no error.
  process.send?.(response, undefined, {}, () => {});
}

function describe(error: unknown): string {
  if (error instanceof ToolError) return inEditorWords(error.message);
  if (error instanceof Error && error.name !== 'AbortError') console.error(error.stack);
  return `Unexpected error: ${String(error)}. The output channel Affected Tests has the details.`;
}
