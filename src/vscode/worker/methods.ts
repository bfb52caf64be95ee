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
import type { Listing, Method, Methods, Params, Update } from '../protocol.ts';
import { RunReport } from './report.ts';
import { runTarget } from './run.ts';

export interface Context {
  signal: AbortSignal;
  emit(update: Update): void;
}

type Implementations = {
  [Name in Method]: (params: Params<Name>, context: Context) => Promise<ReturnType<Methods[Name]>>;
};

/** One for each set-up. */
const resolvers = new Map<string, Resolver>();
let watcher: Watcher | undefined;

export const METHODS: Implementations = {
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
        else if (event.type === 'problem') emit(event);
        else if (event.type !== 'waiting') report.onEvent(event);
      },
    });
    await watcher.done;
  },

  async interrupt() {
    await watcher?.suspend(async () => {});
  },
};

async function listing(list: (onWarning: (warning: ListWarning) => void) => Promise<ListedCase[]>): Promise<Listing> {
  const warnings: ListWarning[] = [];
  return { cases: await list((warning) => warnings.push(warning)), warnings };
}
