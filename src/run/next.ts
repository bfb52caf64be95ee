// From a package's attempts to its next job. It reads nothing else, and starts nothing. The first of the steps that
// has a job gives it, and with none the package has ended. job.ts has the terms, and verdict.ts what each job proves.
//
// Every further job bypasses Go's test cache.
//   - After a panic, os.Exit or time-out, what the crash kept from running runs, for up to 20 rounds or until the third
//     time-out; the rest is reported as skipped. Nothing does under -failfast, nor if TestMain acts after the tests:
//     under `go test` the crash keeps that code from running, and it might delete the snapshots of the tests left out.
//   - A narrowed package that fails outside any case runs whole.
//   - A selected case that never started, under a parent that passed, runs through that parent. A framework that ran
//     fewer specs than were selected runs without its filter.
//   - A retry holds each failed test with its selected subtests, and the tests before it. It holds the later ones too
//     under --strict, -failfast, -shuffle or -count, for a parallel test, and if TestMain acts after the tests. A build
//     error, a data race or a failure outside any case is not retried. Retries come before a confirming run.
//   - A narrowed failure is confirmed after the tests and siblings that come before it, within the user's -run and
//     -skip. If those take over a second, only the ones that leave state for it run (select/ties.ts). Nothing is
//     confirmed if they have all run, or if the case reaches nothing that they could set up. Under -shuffle the whole
//     package runs, with the first seed. The others are reported only if they fail, and are then confirmed in the same
//     way.

import { testNameOf } from '../model/cases.ts';
import type { SelectedCase, SelectedPackage } from '../model/selection.ts';
import { focusedSpecs, sparingPattern } from '../plan/filters.ts';
import { knownLevels } from '../plan/patterns.ts';
import { expectedSeconds } from '../plan/schedule.ts';
import { isWhole } from '../plan/split.ts';
import { closureOf } from '../support/collections.ts';
import { listed } from '../support/text.ts';
import { timeoutOf } from '../toolchain/flags.ts';
import { type Attempt, type CaseRun, innermostFailedRuns, levelsOf, prefixesOf } from './attempt.ts';
import { isSplit, type Job, type JobAttempt, type Purpose, type Round, roundsOf, type Terms } from './job.ts';
import { caseAt, isExact, neverStarted, withCases, withoutSpecs } from './selected.ts';
import { clearedIn, needsControl, obstacleToRetry, type Standing, standingAfter } from './verdict.ts';

const MOST_CRASHES = 20;
/** Each of these costs the whole of `-timeout`. */
const MOST_TIMEOUTS = 3;
/** Tests that take no longer than this together are run to confirm a failure, whether or not there is a reason. */
const QUICK_SECONDS = 1;

interface PackageState extends Standing {
  rounds: Round[];
  first: Round;
  last: Round;
  terms: Terms;
}

const STEPS: ((state: PackageState) => Job | undefined)[] = [
  afterCrash,
  withoutSpecFilter,
  parentsOfLostCases,
  plainRun,
  controlRun,
  retry,
  confirmingRun,
  rememberedRun,
  traceRun,
];

export function next(attempts: JobAttempt[], terms: Terms): Job | undefined {
  const rounds = roundsOf(attempts);
  const [first, last] = [rounds[0] as Round, rounds.at(-1) as Round];
  const state = { ...standingAfter(rounds), rounds, first, last, terms };
  const steps = last.job.purpose === 'trace' ? [afterCrash] : STEPS;
  for (const step of steps) {
    const job = step(state);
    if (job) return { ...job, shuffleSeed: first.outcome.shuffleSeed };
  }
  return undefined;
}

/** Runs what a crash kept from running, for as long as that gets anywhere. */
function afterCrash({ last, terms }: PackageState): Job | undefined {
  const start = last.attempts.findLastIndex(({ job }) => job.purpose !== 'crash');
  const { pkg, counted } = (last.attempts[start] as JobAttempt).job;
  const crashes = last.attempts.slice(start).flatMap(({ crash }) => crash ?? []);
  const { crash } = last.attempts.at(-1) as JobAttempt;
  if (!crash || stopsAtFailure(terms) || isSplit(last)) return undefined;
  // Under `go test`, the crash would keep TestMain from its clean-up, which may delete the snapshots that no test used.
  if (terms.insight.actsAfterTests(pkg)) return undefined;
  const doneBefore = new Set(crashes.slice(0, -1).flatMap(({ done }) => done));
  if (crash.done.every((name) => doneBefore.has(name)) || crashes.length > MOST_CRASHES) return undefined;
  if (crash.timedOut && crashes.filter(({ timedOut }) => timedOut).length >= MOST_TIMEOUTS) return undefined;

  const culprits = crashes.flatMap((one) => one.culprits);
  const rest = restOf(pkg, new Set([...doneBefore, ...crash.done]), culprits, terms);
  const place = crash.culprits.length > 0 ? ` in ${listed(crash.culprits)}` : '';
  const text = `${pkg.importPath} ${crash.timedOut ? 'timed out' : 'crashed'}${place}. Running the cases that were left, if any.`;
  return rest && { pkg: rest, purpose: 'crash', counted, notice: counted ? undefined : text };
}

/** The selected cases without those that are done; nothing if none is left, or Go cannot be told to leave them out. */
function restOf(
  pkg: SelectedPackage,
  done: Set<string>,
  culprits: string[],
  terms: Terms,
): SelectedPackage | undefined {
  const isDone = (name: string) => prefixesOf(name).some((prefix) => done.has(prefix));
  // One repeat of a name may be done while the next is not.
  const cases = pkg.cases.filter(
    (selected) => !(isExact(selected) && done.has(selected.name)) && !isDone(caseAt(selected.levels.slice(0, -1)).name),
  );
  if (cases.length === 0) return undefined;

  const named = new Set(pkg.cases.filter(isExact).map(({ name }) => name));
  const toSkip = (names: string[]) => names.filter((name) => !named.has(name)).map((name) => [{ name }]);
  // When the finished cases are too many to name, they run once more.
  for (const skipped of [toSkip([...done]), toSkip(culprits)]) {
    const spared = [...pkg.spared, ...skipped];
    if (sparingPattern({ ...pkg, spared }, terms) !== undefined) return { ...pkg, cases, spared };
  }
  return !isWhole(pkg) && toSkip(culprits).length === 0 ? { ...pkg, cases } : undefined;
}

/** A filter for Ginkgo or gocheck passes when it matches nothing, and a binary may lack its flag. */
function withoutSpecFilter({ last: { job, outcome }, terms }: PackageState): Job | undefined {
  const { pkg, purpose, counted } = job;
  const specs = [...focusedSpecs(pkg, terms.flags).values()].flat();
  if (purpose !== 'first' || specs.length === 0) return undefined;
  const hasRun = pkg.cases.some((one) => one.specs && outcome.cases.get(one.name)?.verdict === 'pass');
  const lacksSpecs =
    outcome.verdict === 'fail'
      ? /^flag provided but not defined: /m.test(outcome.failure?.output ?? '')
      : hasRun && (outcome.specs ?? 0) < new Set(specs.map(({ pattern }) => pattern)).size;
  if (!lacksSpecs) return undefined;
  const notice = `Fewer specs ran in ${pkg.importPath} than were selected. Running it again without the filter.`;
  return { pkg: { ...pkg, cases: pkg.cases.map(withoutSpecs) }, purpose: 'unfiltered', counted, notice };
}

/** `go test` passes when a pattern matches nothing, so a selected case that never started runs through its parent. */
function parentsOfLostCases({ last: { job, outcome, attempts }, first, terms }: PackageState): Job | undefined {
  const { flags } = terms;
  const hasStopped = !outcome.complete || (outcome.verdict === 'fail' && stopsAtFailure(terms));
  if (hasStopped || job.purpose === 'control' || attempts.some((one) => one.job.purpose === 'parents'))
    return undefined;
  const held = new Set(job.pkg.cases.map(({ name }) => name));
  const selected = first.attempts.flatMap((one) => (one.job.purpose === 'first' ? one.job.pkg.cases : []));
  const isFiltered = flags.run !== undefined || flags.skip !== undefined;
  const lost = neverStarted({ ...job.pkg, cases: selected.filter(({ name }) => held.has(name)) }, outcome)
    .filter((one) => isExact(one) || !isFiltered)
    .map((one) => ({ one, parent: nearestStarted(one, outcome) }))
    .filter(({ parent }) => (parent ?? outcome).verdict === 'pass')
    // Beneath a level known only at run time, all ran that `-skip` did not leave out.
    .filter(({ one, parent }) => job.pkg.spared.length > 0 || parent?.name !== openParent(one))
    .filter(({ parent }) => !held.has(parent?.name ?? ''));
  if (lost.length === 0) return undefined;

  const parents = [...new Set(lost.map(({ parent }) => parent?.name ?? ''))];
  const through = parents.map((name) => caseAt(name ? levelsOf(name, outcome) : []));
  const others = terms.insight.actsAfterTests(job.pkg) ? job.pkg.cases : [];
  const [names, instead] = [lost.map(({ one }) => one.name), parents.map((name) => name || job.pkg.importPath)];
  return {
    pkg: withCases({ ...job.pkg, cases: others }, through, terms.narrow),
    purpose: 'parents',
    counted: job.counted,
    notice: `${listed(names)} never started. Running ${listed(instead)} instead.`,
  };
}

function nearestStarted({ levels }: SelectedCase, { cases }: Attempt): CaseRun | undefined {
  const known = knownLevels(levels);
  // A repeated name stands for several cases, so only what lies above it is one case.
  const repeated = known.findIndex(({ repeats }) => repeats);
  const ancestors = known.slice(0, repeated < 0 ? undefined : repeated);
  return ancestors.map((_, index) => cases.get(caseAt(ancestors.slice(0, index + 1)).name)).findLast(Boolean);
}

/** The name of the parent that ran whole for this case, if one did. */
function openParent({ levels }: SelectedCase): string | null {
  const known = knownLevels(levels);
  return known.length < levels.length ? caseAt(known).name : null;
}

/** Counters, or the other processes of a split package, may have caused the failure. */
function plainRun({ outcome, pkg, first, rounds, terms }: PackageState): Job | undefined {
  if (!rounds.every(({ job }) => job.purpose === 'first' || job.purpose === 'unfiltered')) return undefined;
  if (isSplit(first)) {
    // Each process had all of -timeout, which `go test` gives to the package.
    const mayTimeOut = outcome.seconds >= timeoutOf(terms.flags);
    if (outcome.failure?.kind === 'build' || (outcome.verdict !== 'fail' && !mayTimeOut)) return undefined;
    const notice = `Running ${pkg.importPath} again in one process, for the verdict.`;
    return { pkg: rounds.length > 1 ? pkg : terms.selected, purpose: 'plain', notice };
  }
  if (outcome.verdict !== 'fail' || !first.job.counted) return undefined;
  const notice = `Running ${pkg.importPath} again without the recording's counters, for the verdict.`;
  return { pkg, purpose: 'plain', notice: outcome.failure?.kind === 'build' ? undefined : notice };
}

/** A case that passes the second time may be flaky, or have mended its own failure. Then it passes a third time too. */
function controlRun({ rounds, first, last }: PackageState): Job | undefined {
  if (!needsControl(first, last)) return undefined;
  const before = standingAfter(rounds.slice(0, -1));
  if (clearedIn(last.outcome, before.outcome).length === 0) return undefined;
  return { pkg: before.pkg, purpose: 'control', counted: last.job.purpose === 'plain' };
}

function retry(state: PackageState): Job | undefined {
  const { outcome, terms } = state;
  const count = roundsFor('retry', state);
  if (!isOpenFailure(state) || count >= terms.retries || obstacleToRetry(outcome)) return undefined;
  if (roundsFor('confirm', state) > 0) return undefined;
  const failed = innermostFailedRuns(outcome).map(({ name }) => name);
  const notice = `Trying ${listed(failed)} again (${count + 1} of ${terms.retries}).`;
  return { pkg: upToLastFailure(state), purpose: 'retry', notice };
}

/** A narrowed run leaves tests out, and a case may fail only for want of what they set up. */
function confirmingRun(state: PackageState): Job | undefined {
  const { outcome, pkg, terms } = state;
  if (!terms.confirms || !isOpenFailure(state) || isWhole(pkg)) return undefined;
  const whole = withCases({ ...pkg, cases: [] }, [caseAt([])], terms.narrow);
  if (outcome.failure) {
    const notice = `${pkg.importPath} failed outside any test. Running it whole to confirm.`;
    return { pkg: whole, purpose: 'confirm', notice };
  }
  const doubts = innermostFailedRuns(outcome).flatMap(({ name }) => {
    const earlier = terms.insight.confirmationFor(pkg, name)?.cases;
    return earlier ? { name, earlier } : [];
  });
  const all = doubts.flatMap(({ earlier }) => earlier);
  const before = [...new Map(all.map((one) => [one.specs ? one : one.name, one])).values()];
  const earlier = worthRunning(before, new Set(doubts.map(({ name }) => testNameOf(name))), state);
  // Under -shuffle, any test may have come first.
  const isShuffled = outcome.shuffleSeed !== undefined && earlier.length > 0;
  if (!isShuffled && !addsCases(pkg, earlier, terms)) return undefined;
  return {
    pkg: isShuffled ? whole : withCases(upToLastFailure(state), earlier, terms.narrow),
    purpose: 'confirm',
    notice: `${listed(doubts.map(({ name }) => name))} failed. Running again after the tests that come first, to confirm.`,
  };
}

/** All that comes before the failed tests, if that is quick. Otherwise only the tests whose code leaves them state. */
function worthRunning(before: SelectedCase[], failed: Set<string>, { pkg, terms }: PackageState): SelectedCase[] {
  const selected = new Set(pkg.cases.map(({ name }) => name));
  const leftOut = before.filter(({ name }) => !selected.has(name) && !failed.has(testNameOf(name)));
  if ((expectedSeconds(pkg, leftOut, terms.durations) ?? 0) <= QUICK_SECONDS) return before;
  const ties = terms.insight.tiesAmong(pkg, [...new Set(before.map(({ name }) => testNameOf(name)))]);
  const needed = closureOf(failed, (test) =>
    ties.flatMap(({ writer, readers }) => (readers.includes(test) ? writer : [])),
  );
  return before.filter(({ name }) => needed.has(testNameOf(name)));
}

/** A failure may have needed two tests, so it is mended only if the cases among which it showed pass together. */
function rememberedRun(state: PackageState): Job | undefined {
  const { outcome, pkg, terms } = state;
  if (outcome.verdict === 'fail' || roundsFor('remembered', state) > 0) return undefined;
  if (!addsCases(pkg, terms.remembered, terms)) return undefined;
  const notice = `${pkg.importPath} passes so far. Running the tests that ran when it failed, to be sure.`;
  return { pkg: withCases(pkg, terms.remembered, terms.narrow), purpose: 'remembered', notice };
}

function traceRun({ outcome, first, terms }: PackageState): Job | undefined {
  if (!terms.records || first.job.counted || outcome.failure?.kind === 'build') return undefined;
  return { pkg: first.job.pkg, purpose: 'trace', counted: true };
}

/**
 * What a later round must hold: the failed tests as they were selected, and all that ran before or beside them, which
 * may have broken them. The tests that came afterwards keep their verdict, unless anything ties them to the others.
 */
function upToLastFailure({ outcome, pkg, terms }: PackageState): SelectedPackage {
  const tests = [...outcome.cases.values()].filter(({ parent }) => parent === undefined);
  const failed = tests.filter(({ verdict }) => verdict === 'fail');
  const isTied =
    terms.strict ||
    stopsAtFailure(terms) ||
    terms.flags.values.bench ||
    !outcome.complete ||
    outcome.shuffleSeed !== undefined ||
    failed.some(({ parallel, runs }) => parallel || runs) ||
    pkg.cases.some(({ reasons }) => reasons.some(({ rule }) => rule === 'leaked-state')) ||
    terms.insight.actsAfterTests(pkg);
  const wanted = new Set(tests.slice(0, tests.indexOf(failed.at(-1) as CaseRun) + 1).map(({ name }) => name));
  if (isTied || wanted.size === tests.length) return pkg;
  const cases = isWhole(pkg) ? [...wanted].flatMap((name) => terms.narrow(caseAt([{ name }]))) : pkg.cases;
  return { ...pkg, cases: cases.filter(({ name }) => wanted.has(testNameOf(name))) };
}

function addsCases({ cases }: SelectedPackage, more: SelectedCase[], { narrow }: Terms): boolean {
  const held = new Set(cases.flatMap(({ name, specs }) => (specs ? [] : name)));
  const isNew = ({ name }: SelectedCase): boolean => ![...prefixesOf(name), ''].some((prefix) => held.has(prefix));
  return more
    .filter(({ specs }) => !specs)
    .flatMap(narrow)
    .some(isNew);
}

function isOpenFailure({ outcome, isFinal }: PackageState): boolean {
  return outcome.verdict === 'fail' && outcome.failure?.kind !== 'build' && !isFinal;
}

function roundsFor(purpose: Purpose, { rounds }: PackageState): number {
  return rounds.filter(({ job }) => job.purpose === purpose).length;
}

function stopsAtFailure({ flags }: Terms): boolean {
  return flags.values.failfast === 'true';
}
