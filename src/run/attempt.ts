import type { Level } from '../model/cases.ts';
import type { Verdict } from './types.ts';

export interface CaseRun {
  name: string;
  /** The case whose `Run` started it. A name may hold slashes, so the name alone does not tell. */
  parent?: string;
  /** Absent when a crash kept it from ending. */
  verdict?: Verdict;
  seconds: number;
  output: string;
  warning?: string;
}

/** What one or more runs of a test binary gave. */
export interface Attempt {
  verdict: Verdict;
  seconds: number;
  cached: boolean;
  /** By name, in the order in which they started. */
  cases: Map<string, CaseRun>;
  failure?: { kind: 'build' | 'exit'; output: string };
  /** The binary printed its last `PASS` or `FAIL`, so every test had its turn. */
  complete: boolean;
  /** After a crash: the cases that caused it, and the outermost cases that need not run again. */
  crash?: { culprits: string[]; done: string[]; timedOut: boolean };
  /** How many specs Ginkgo or gocheck said that it ran. */
  specs?: number;
  /** The seed that `-shuffle` ordered the tests by. */
  shuffleSeed?: string;
}

const GRAVITY = [undefined, 'skip', 'pass', 'fail'];

export function failedAttempt(kind: 'build' | 'exit', output: string): Attempt {
  return { verdict: 'fail', seconds: 0, cached: false, cases: new Map(), failure: { kind, output }, complete: false };
}

/** Two runs as one, in which a case that failed in either has failed. */
export function combine(first: Attempt, second: Attempt): Attempt {
  const cases = new Map(first.cases);
  for (const run of second.cases.values()) cases.set(run.name, graver(cases.get(run.name) ?? run, run));
  return {
    ...second,
    verdict: graver(first, second).verdict,
    seconds: first.seconds + second.seconds,
    cached: first.cached && second.cached,
    cases,
    failure: first.failure ?? second.failure,
  };
}

/** The first, unless the second has the graver verdict. */
export function graver<Judged extends { verdict?: Verdict }>(first: Judged, second: Judged): Judged {
  return GRAVITY.indexOf(second.verdict) > GRAVITY.indexOf(first.verdict) ? second : first;
}

/** The failed cases with no failure beneath them. */
export function innermostFailures({ cases }: Attempt): CaseRun[] {
  const failed = [...cases.values()].filter(({ verdict }) => verdict === 'fail');
  const parents = new Set(failed.map(({ parent }) => parent));
  return failed.filter(({ name }) => !parents.has(name));
}

/** The case's name and those of its ancestors, innermost first. */
export function lineageOf(name: string, cases: Map<string, { parent?: string }>): string[] {
  const names: string[] = [];
  for (let next: string | undefined = name; next !== undefined; next = cases.get(next)?.parent) names.push(next);
  return names;
}

/** `a/b/c` gives `a/b/c`, `a/b` and `a`. */
export function prefixesOf(name: string): string[] {
  const prefixes = [name];
  for (let end = name.lastIndexOf('/'); end > 0; end = name.lastIndexOf('/', end - 1)) {
    prefixes.push(name.slice(0, end));
  }
  return prefixes;
}

export function levelsOf(name: string, { cases }: Attempt): Level[] {
  return lineageOf(name, cases)
    .map((full, index, names) => ({ name: full.slice((names[index + 1]?.length ?? -1) + 1) }))
    .reverse();
}
