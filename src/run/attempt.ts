import type { Level } from '../model/cases.ts';
import type { CaseResult, PackageResult, Verdict } from './types.ts';

export interface CaseRun extends Pick<CaseResult, 'warning' | 'runs' | 'flaky' | 'attributes'> {
  name: string;
  /** The case whose `Run` started it. A name may hold slashes, so the name alone does not tell. */
  parent?: string;
  /** Absent when a crash kept it from ending. */
  verdict?: Verdict;
  seconds: number;
  output: string;
  /** It called `Parallel`. */
  parallel?: boolean;
  /** Each run of a name that came exactly twice, and so may be two tests. */
  twice?: CaseRun[];
}

/** What one or more runs of a test binary gave. */
export interface Attempt extends Pick<PackageResult, 'startedAt' | 'coverage' | 'benchmarks' | 'output'> {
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
  const { verdict } = graver(first, second);
  return { ...second, ...totalsOf(first, second), verdict, cases, failure: first.failure ?? second.failure };
}

/** What two runs come to, apart from their verdicts. Percentages cannot be added, so the larger stands. */
export function totalsOf(first: Attempt, second: Attempt): Partial<Attempt> {
  const coverages = [first.coverage ?? [], second.coverage ?? []].flat();
  return {
    seconds: first.seconds + second.seconds,
    cached: first.cached && second.cached,
    startedAt: first.startedAt ?? second.startedAt,
    shuffleSeed: first.shuffleSeed ?? second.shuffleSeed,
    coverage: coverages.length > 0 ? Math.max(...coverages) : undefined,
    benchmarks: first.benchmarks ? [...first.benchmarks, ...(second.benchmarks ?? [])] : second.benchmarks,
    output: first.output ?? second.output,
  };
}

/** The first, unless the second has the graver verdict. */
export function graver<Judged extends { verdict?: Verdict }>(first: Judged, second: Judged): Judged {
  return GRAVITY.indexOf(second.verdict) > GRAVITY.indexOf(first.verdict) ? second : first;
}

/** The failed cases with no failure beneath them. */
export function innermostFailedRuns({ cases }: Pick<Attempt, 'cases'>): CaseRun[] {
  const failed = [...cases.values()].filter(({ verdict }) => verdict === 'fail');
  const parents = new Set(failed.map(({ parent }) => parent));
  return failed.filter(({ name }) => !parents.has(name));
}

/** Whether a case printed more than its verdict. */
export function hasOwnOutput({ output }: Pick<CaseRun, 'output'>): boolean {
  return withoutVerdictLines(output).trim() !== '';
}

/** Drops lines such as `--- FAIL: TestA (0.00s)`. */
export function withoutVerdictLines(output: string): string {
  return output.replace(/^ *--- (FAIL|SKIP): \S+( \([\d.]+s\))?\r?\n?/gm, '');
}

/** The case's name and those of its ancestors, innermost first. */
export function nameLineageOf(name: string, cases: Map<string, { parent?: string }>): string[] {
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

export function levelsOf(name: string, { cases }: Pick<Attempt, 'cases'>): Level[] {
  return nameLineageOf(name, cases)
    .map((full, index, names) => ({ name: full.slice((names[index + 1]?.length ?? -1) + 1) }))
    .reverse();
}
