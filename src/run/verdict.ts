// From a package's attempts to its result. It reads nothing else, and starts nothing.
//
// Each top-level test takes its verdict from the last round that held it. A later round holds every test that has
// failed, with all the children that it had, and every case if TestMain checks anything (see next.ts). A failure that
// is missing from the later round still counts, unless there is evidence for why it has gone:
//
//   the later round is      the failure goes if
//   a retry                 the case passed. It is reported as flaky
//   plain, after a split    the case passed or skipped
//   plain, after counters   the case passed or skipped, and fails in a control run with counters again
//   a confirming run        the case passed or skipped, and fails in a control run as first selected. It gets a warning
//
// A failure outside any case, and a time-out with counters, need no control run. No round turns a failed package into
// a pass if it may have read a file that an earlier one wrote in the work tree.
//
// A name that Go numbers, or that does not come again, may belong to another case next time, so its parent stands for
// it. The specs of one Ginkgo suite have one name, and so one verdict.
//
// If TestMain ends with status 0 although a case failed, Go passes, and so do we. The case is flaky if TestMain ran it
// again and it passed, and otherwise has a warning.

import { testNameOf } from '../model/cases.ts';
import type { SelectedPackage } from '../model/selection.ts';
import { knownLevels } from '../plan/patterns.ts';
import { isWhole } from '../plan/split.ts';
import { listed } from '../support/text.ts';
import { type Attempt, type CaseRun, innermostFailedRuns, nameLineageOf, prefixesOf, totalsOf } from './attempt.ts';
import { isSplit, type JobAttempt, type Round, roundsOf, type Terms } from './job.ts';
import { caseFinder, joinedCases, neverStarted } from './selected.ts';
import type { Notice } from './types.ts';

const UNREPEATED = 'the first run changed something, such as a golden file, or the case is flaky.';
const DATA_RACE = /WARNING: DATA RACE|race detected (during|outside of)|Found \d+ data race/;

export type Remark = Pick<Notice, 'text' | 'level'>;

/** What some rounds come to. */
export interface Standing {
  outcome: Attempt;
  /** All the cases that the outcome rests on. */
  pkg: SelectedPackage;
  remarks: Remark[];
  /** The outputs of each case's failed tries. */
  tries: Map<string, string[]>;
  /** The cases that fail only without the tests before them. */
  dependent: string[];
  /** The cases that passed when they ran again, in the control run too. */
  unrepeated: string[];
  /** No further round can clear it. */
  isFinal?: boolean;
}

export function verdict(
  attempts: JobAttempt[],
  terms: Pick<Terms, 'retries' | 'selected'>,
): Pick<Standing, 'outcome' | 'pkg' | 'remarks'> {
  const rounds = roundsOf(attempts);
  const [first] = rounds as [Round];
  const standing = standingAfter(rounds);
  const { outcome, pkg } = standing;
  const cases = withMarks(casesToReport(outcome, first.outcome, terms.selected), standing);
  const hasRetriesLeft = rounds.filter(({ job }) => job.purpose === 'retry').length < terms.retries;
  const obstacle = hasRetriesLeft && outcome.verdict === 'fail' ? obstacleToRetry(outcome) : undefined;
  const unrepeated = standing.unrepeated.filter((name) => cases.get(name)?.verdict === 'fail');
  const remarks = [
    ...[...outcome.cases.values()].flatMap(({ warning }): Remark[] =>
      warning ? [{ text: warning, level: 'warning' }] : [],
    ),
    ...standing.remarks,
    ...(unrepeated.length > 0
      ? [{ text: `${listed(unrepeated)} passed when run again, but the failure counts: ${UNREPEATED}` }]
      : []),
    ...(obstacle ? [{ text: `Not trying ${pkg.importPath} again, since it ${obstacle}.` }] : []),
  ];
  return {
    outcome: withUnreached({ ...outcome, cases }, terms.selected),
    pkg: joinedCases(terms.selected, pkg),
    remarks,
  };
}

export function standingAfter([first, ...later]: Round[]): Standing {
  const { outcome, job } = first as Round;
  let standing: Standing = { outcome, pkg: job.pkg, remarks: [], tries: new Map(), dependent: [], unrepeated: [] };
  for (const [index, round] of later.entries()) {
    if (round.job.purpose === 'control' || round.job.purpose === 'trace') continue;
    const control = later[index + 1]?.job.purpose === 'control' ? later[index + 1] : undefined;
    standing = supersede(
      standing,
      round,
      needsControl(first as Round, round) ? (control?.outcome ?? 'owed') : undefined,
    );
  }
  return standing;
}

/** Whether the failures that a round clears must first fail again in a control run. */
export function needsControl(first: Round, { job }: Round): boolean {
  const hasTimedOut = first.attempts.some(({ crash }) => crash?.timedOut);
  return job.purpose === 'confirm' || (job.purpose === 'plain' && !isSplit(first) && !hasTimedOut);
}

/** The failed cases of `before` that passed or skipped in `later`. */
export function clearedIn(later: Attempt, before: Attempt): CaseRun[] {
  return innermostFailedRuns(before).filter(({ name }) =>
    /pass|skip/.test(standIn(name, before, later)?.verdict ?? ''),
  );
}

/** Completes "since it ...". */
export function obstacleToRetry({ failure, cases }: Attempt): string | undefined {
  if (failure?.kind === 'exit') return 'fails outside its tests';
  return [...cases.values()].some(({ output }) => DATA_RACE.test(output)) ? 'has a data race' : undefined;
}

function supersede(before: Standing, round: Round, control: Attempt | 'owed' | undefined): Standing {
  const { purpose } = round.job;
  const [earlier, later] = [before.outcome, round.outcome];
  const pkg = purpose === 'unfiltered' ? round.job.pkg : joinedCases(before.pkg, round.job.pkg);
  if (purpose === 'unfiltered' || earlier.failure?.kind === 'build' || later.failure?.kind === 'build')
    return { ...before, pkg, outcome: later };

  const failed = innermostFailedRuns(earlier);
  const verdictIn = (attempt: Attempt, { name }: CaseRun) => standIn(name, earlier, attempt)?.verdict;
  const repeated = failed.filter((run) => verdictIn(later, run) === 'fail');
  const cleared = clearedIn(later, earlier);
  const excused = cleared.filter((run) => {
    if (purpose === 'retry') return verdictIn(later, run) === 'pass';
    return control === undefined || (control !== 'owed' && verdictIn(control, run) === 'fail');
  });
  const isControlled = typeof control === 'object';
  const unrepeated = isControlled ? cleared.filter((run) => !excused.includes(run)) : [];
  const kept = failed.filter((run) => !repeated.includes(run) && !excused.includes(run));
  const outcome = noting(unrepeated, `It passed when run again: ${UNREPEATED}`, replaced(earlier, round, kept));

  // A control run shows that a file which every run writes makes no difference.
  const leftovers = (round.attempts[0]?.leftovers ?? []).filter(({ rewritten }) => !(rewritten && isControlled));
  if (earlier.verdict === 'fail' && outcome.verdict !== 'fail' && leftovers.length > 0) {
    const why = `${listed(leftovers.map(({ file }) => file))} changed in the work tree while it ran, and the next run may have read that.`;
    const text = `${pkg.importPath} passed when run again, but its failure counts: ${why}`;
    const standing = noting(failed, `It passed when run again, but ${why}`, {
      ...earlier,
      ...totalsOf(earlier, later),
    });
    return { ...before, outcome: standing, remarks: [...before.remarks, { text }], isFinal: true };
  }

  const namesOf = (runs: CaseRun[]): string[] => runs.map(({ name }) => standIn(name, earlier, later)?.name ?? name);
  const tries = new Map(before.tries);
  if (purpose === 'retry')
    for (const [index, name] of namesOf(failed).entries())
      tries.set(name, [...(tries.get(name) ?? []), failed[index]?.output ?? '']);
  const dependent = purpose === 'confirm' ? [...new Set(namesOf(excused))] : [];
  const remarks: (Remark | false)[] = [
    purpose === 'confirm' &&
      repeated.length > 0 && { text: `Confirmed: ${listed(namesOf(repeated))} failed after the earlier tests too.` },
    purpose === 'confirm' &&
      earlier.failure !== undefined &&
      later.failure === undefined && {
        text: `Run whole, ${pkg.importPath} does not fail outside its tests, so that failure does not count.`,
      },
    dependent.length > 0 && { text: dependenceText(dependent), level: 'warning' },
    purpose === 'plain' &&
      earlier.verdict === 'fail' &&
      outcome.verdict !== 'fail' && { text: `${pkg.importPath} passes in a plain run, and that counts.` },
  ];
  return {
    outcome,
    pkg,
    tries,
    dependent: [...before.dependent, ...dependent],
    unrepeated: [...before.unrepeated, ...unrepeated.map(({ name }) => name)],
    remarks: [...before.remarks, ...remarks.filter((remark) => remark !== false)],
  };
}

/** The case of `later` that answers for one of `before`. Nothing, if that run did not get so far. */
function standIn(name: string, before: Attempt, later: Attempt): CaseRun | undefined {
  const lineage = nameLineageOf(name, before.cases);
  const isNumbered = (one: string): boolean => /#\d\d+$/.test(one) || before.cases.has(`${one}#01`);
  const certain = lineage.slice(lineage.findLastIndex(isNumbered) + 1);
  const found = certain.map((one) => later.cases.get(one)).find(Boolean);
  // A parent that stopped at another failure says nothing of the children that it had left.
  return found?.verdict === 'fail' && found.name !== certain[0] && !later.complete ? undefined : found;
}

/** The earlier outcome, with the tests that a round held as they went there, but for the failures that are `kept`. */
function replaced(earlier: Attempt, { job, outcome: later }: Round, kept: CaseRun[]): Attempt {
  const held = new Set(job.pkg.cases.map(({ levels }) => levels[0]?.name));
  const isHeld = (name: string): boolean => held.has(undefined) || held.has(testNameOf(name));
  // They stand in the order of the later process, from which a retry takes all that came before a failure.
  const cases = new Map(later.cases);
  for (const run of earlier.cases.values()) {
    const again = later.cases.get(run.name);
    // What a crash kept from running again has had its turn before.
    const isGone = isHeld(run.name) && (later.complete || run.verdict === 'fail');
    if (again ? !again.verdict : !isGone) cases.set(run.name, run);
  }
  for (const name of kept.flatMap((run) => nameLineageOf(run.name, earlier.cases).reverse()))
    if (cases.get(name)?.verdict !== 'fail') cases.set(name, earlier.cases.get(name) as CaseRun);
  return { ...later, ...totalsOf(earlier, later), cases, verdict: kept.length > 0 ? 'fail' : later.verdict };
}

function noting(runs: CaseRun[], text: string, attempt: Attempt): Attempt {
  const cases = new Map(attempt.cases);
  for (const run of runs) cases.set(run.name, { ...run, output: `${run.output}    ${text}\n` });
  return { ...attempt, cases };
}

/** A test that ran only to confirm another is reported only if it failed. */
function casesToReport({ cases }: Attempt, first: Attempt, selected: SelectedPackage): Map<string, CaseRun> {
  if (cases === first.cases || isWhole(selected)) return cases;
  const find = caseFinder(selected.cases);
  const wanted = [...cases.values()].filter(
    ({ name, verdict }) =>
      verdict === 'fail' || first.cases.has(name) || prefixesOf(name).some((prefix) => find(prefix).length > 0),
  );
  const names = new Set(wanted.flatMap(({ name }) => nameLineageOf(name, cases)));
  return new Map([...cases].filter(([name]) => names.has(name)));
}

function withMarks(cases: Map<string, CaseRun>, { tries, dependent }: Standing): Map<string, CaseRun> {
  const marked = new Map(cases);
  const mark = (name: string, marks: Partial<CaseRun>): void => {
    const run = marked.get(name);
    if (run && run.verdict !== 'fail') marked.set(name, { ...run, ...marks });
  };
  for (const [name, flaky] of tries) mark(name, { flaky });
  for (const name of dependent) mark(name, { warning: dependenceText([name]), flaky: undefined });
  return marked;
}

function dependenceText(names: string[]): string {
  const [verb, subject] = names.length > 1 ? ['depend', 'each'] : ['depends', 'it'];
  return `${listed(names)} ${verb} on other tests: ${subject} fails alone, and passes after those that come before it.`;
}

/** Adds, with no verdict, the selected cases that a failed binary did not get to. */
function withUnreached(attempt: Attempt, pkg: SelectedPackage): Attempt {
  if (attempt.verdict !== 'fail' || attempt.failure?.kind === 'build') return attempt;
  const cases = new Map(attempt.cases);
  for (const { name, levels } of neverStarted(pkg, attempt)) {
    const parent = prefixesOf(name).find((prefix) => attempt.cases.has(prefix));
    const isCutOff = parent === undefined || attempt.cases.get(parent)?.verdict === 'fail' || !attempt.complete;
    if (isCutOff && knownLevels(levels).length === levels.length)
      cases.set(name, { name, parent, seconds: 0, output: '' });
  }
  return { ...attempt, cases };
}
