import path from 'node:path';
import {
  countExecuting,
  type ListedCase,
  type ListWarning,
  listCases,
  openResolver,
  type Resolver,
  type Watcher,
  watchAffected,
} from '../../index.ts';
import { ensure } from '../../support/collections.ts';
import type { CaseListing, Params, RunUpdate, WorkerMethod, WorkerMethods } from '../protocol.ts';
import { buildMessages } from './messages.ts';
import { RunReport } from './report.ts';
import { runTarget } from './run.ts';
import { inEditorWords } from './wording.ts';

export interface CallContext {
  signal: AbortSignal;
  emit(update: RunUpdate): void;
}

type Implementations = {
  [Name in WorkerMethod]: (params: Params<Name>, context: CallContext) => Promise<ReturnType<WorkerMethods[Name]>>;
};

/** One for each set-up. */
const resolvers = new Map<string, Resolver>();
let watcher: Watcher | undefined;

export const WORKER_METHODS: Implementations = {
  casesIn: ({ setup, file, buffers, tests }) => {
    const resolver = ensure(resolvers, JSON.stringify(setup), () => openResolver(setup));
    return listing((onWarning) => resolver.casesIn(file, { buffers, tests, onWarning }));
  },

  list: ({ setup, paths, buffers }, { signal }) =>
    listing((onWarning) => listCases({ ...setup, paths, buffers, signal, onWarning })),

  count: ({ setup, file, buffers }, { signal }) => countExecuting(file, { ...setup, buffers, signal }),

  run: runTarget,

  async watch({ setup, since, packages }, { signal, emit }) {
    const newReport = () => new RunReport(emit, { explains: true, mayOverturn: true });
    let report = newReport();
    watcher = watchAffected({
      ...setup,
      goFlags: ['-v', ...setup.goFlags],
      since,
      packages,
      signal,
      onEvent: (event) => {
        if (event.type === 'run-started') report = newReport();
        else if (event.type === 'run-ended') report.finish(event.outcome);
        else if (event.type === 'run-dropped') emit({ type: 'finished' });
        else if (event.type === 'problem') emit(problemOf(inEditorWords(event.text), setup.cwd));
        else if (event.type !== 'waiting') report.onEvent(event);
      },
    });
    await watcher.done;
  },

  async interrupt() {
    await watcher?.suspend(async () => {});
  },
};

function problemOf(text: string, cwd: string): RunUpdate {
  return { type: 'problem', text, messages: buildMessages(text, path.parse(cwd).root, [cwd]) };
}

async function listing(
  list: (onWarning: (warning: ListWarning) => void) => Promise<ListedCase[]>,
): Promise<CaseListing> {
  const warnings: ListWarning[] = [];
  return { cases: await list((warning) => warnings.push(warning)), warnings };
}
