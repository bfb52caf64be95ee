import { type Attempt, type CaseRun, nameLineageOf } from './attempt.ts';
import type { CappedText } from './output.ts';

/** A case that has started and not yet ended. */
export interface OpenCase {
  parent?: string;
  paused: boolean;
  parallel?: boolean;
  output: CappedText;
  attributes?: CaseRun['attributes'];
}

/** What was known when a test binary died. */
interface StateAtCrash {
  cases: Map<string, CaseRun>;
  open: Map<string, OpenCase>;
  /** The failures that came last, innermost first. */
  lastFailures: string[];
  lastOutput: string;
}

/** Fails the cases that brought the binary down, with its last output. Those that only waited get no verdict. */
export function blameCrash(state: StateAtCrash): NonNullable<Attempt['crash']> {
  const { cases, open, lastOutput } = state;
  const timedOut = /^(panic: test timed out|\*\*\* Test killed)/m.test(lastOutput);
  const panicked = timedOut ? undefined : blamePanic(state);
  const culprits = panicked === undefined ? blameRunning(state) : [panicked];

  const cutShort = new Set([...culprits, ...open.keys()].flatMap((name) => nameLineageOf(name, cases)));
  for (const name of culprits) cutShort.delete(name);
  const done = [...cases.values()]
    .filter(({ name, parent }) => !cutShort.has(name) && (parent === undefined || cutShort.has(parent)))
    .map(({ name }) => name);
  return { culprits, done, timedOut };
}

/** A test that panics is reported as failed, then each of its ancestors, and the outermost gets the trace. */
function blamePanic({ cases, lastFailures }: StateAtCrash): string | undefined {
  const [inner, outer] = [cases.get(lastFailures[0] ?? ''), cases.get(lastFailures.at(-1) ?? '')];
  const start = outer?.output.search(/panic: (?!Fail in goroutine|Log in goroutine)/) ?? -1;
  if (!inner || !outer || outer.parent !== undefined || start < 0) return undefined;
  // Only a subtest's goroutine is started by Run from a goroutine other than the main one.
  const trace = outer.output.slice(start);
  if (inner === outer || /^created by testing\.\(\*T\)\.Run in goroutine 1\r?$/m.test(trace)) return outer.name;
  inner.output += trace;
  outer.output = outer.output.slice(0, start);
  return inner.name;
}

function blameRunning({ cases, open, lastOutput }: StateAtCrash): string[] {
  const running = [...open].filter(([, { paused }]) => !paused);
  const busy = new Set(running.map(([, { parent }]) => parent));
  const innermost = running.map(([name]) => name).filter((name) => !busy.has(name));
  // A parent whose subtests are all paused may only be waiting for their turn.
  const parents = new Set([...open.values()].map(({ parent }) => parent));
  const leaves = innermost.filter((name) => !parents.has(name));
  const culprits = leaves.length > 0 ? leaves : innermost;

  for (const culprit of culprits) {
    for (const name of nameLineageOf(culprit, cases)) {
      const run = cases.get(name) as CaseRun;
      const own = String(open.get(name)?.output ?? run.output);
      const hasLastOutput = name !== culprit || own.includes(lastOutput.slice(-200));
      cases.set(name, {
        ...run,
        parallel: open.get(name)?.parallel,
        verdict: 'fail',
        output: hasLastOutput ? own : own + lastOutput,
      });
    }
    const run = cases.get(culprit) as CaseRun;
    if (!/^(panic|fatal error): /m.test(run.output)) run.output += 'The test process ended while this case ran.\n';
  }
  return culprits;
}
