/**
 * The confirming run. A narrowed run leaves tests out, and a case may fail only for want of what they set up.
 *
 * "Alone" is the run as it was selected, with all its cases. "In company" adds the tests and siblings that precede a
 * failed case. The selected cases stay, so that a failure which one of them causes in another happens again. Only the
 * tests that come after all of these are left out, since they can cause nothing.
 *
 *   alone   in company   alone again   verdict
 *   fails   fails                      fails
 *   fails   passes       fails         passes, with a warning
 *   fails   passes       passes        fails: the first run changed something, or the case is flaky
 *
 * For a failure outside any case, the company is the whole package, whose verdict counts. A run in company is itself
 * narrowed, so a failure that first shows there is confirmed in the same way.
 *
 * Failures are matched by Go's name. So the specs of one Ginkgo suite share a verdict, and a case whose name changes
 * from run to run keeps its failure.
 */
import { testNameOf } from '../model/cases.ts';
import type { SelectedCase, SelectedPackage } from '../model/selection.ts';
import { caseNarrower } from '../plan/narrow.ts';
import { isWhole } from '../plan/split.ts';
import { listed } from '../support/text.ts';
import { type Attempt, innermostFailures, lineageOf, prefixesOf, totalsOf } from './attempt.ts';
import { recover } from './recover.ts';
import { resultOf } from './result.ts';
import { caseAt, caseFinder, withCases } from './selected.ts';
import type { Session } from './session.ts';

interface Doubts {
  doubted: string[];
  preceding: SelectedCase[];
}

/** Gives each failure of a narrowed run its verdict. `judged` names the failures that a caller is confirming. */
export async function confirm(
  pkg: SelectedPackage,
  alone: Attempt,
  session: Session,
  judged = new Set<string>(),
): Promise<Attempt> {
  if (alone.verdict !== 'fail' || alone.failure?.kind === 'build' || isWhole(pkg)) return alone;
  const failed = innermostFailures(alone).map(({ name }) => name);
  const known = failed.filter((name) => pkg.knownFailures?.includes(name) && !judged.has(name));
  if (known.length > 0) session.notify(`${listed(known)} failed in the recording's whole run too.`);
  const open = failed.filter((name) => !judged.has(name) && !known.includes(name));
  const { doubted, preceding } = doubtsAbout(pkg, open, session);
  const company = await companyOf(pkg, alone, preceding, session);
  if (!company) return alone;

  announce(pkg, alone, doubted, session);
  const inCompany = await runAgain(company, alone, session);
  const together = await confirm(company, inCompany, session, new Set([...judged, ...failed]));
  const cleared = doubted.filter((name) => isCleared(name, alone, together));
  const again = cleared.length > 0 ? await runAgain(pkg, alone, session) : undefined;
  const dependent = new Set(cleared.filter((name) => again?.cases.get(name)?.verdict === 'fail'));
  const unrepeated = cleared.filter((name) => !dependent.has(name));

  // Where both runs failed, the output in company is the one that `go test` would give.
  const failsInCompany = (name: string) => together.cases.get(name)?.verdict === 'fail';
  const standing = failed.filter((name) => !dependent.has(name) && !failsInCompany(name));
  const confirmed = merge(pkg, alone, together, standing);

  const repeated = doubted.filter(failsInCompany);
  if (repeated.length > 0) session.notify(`Confirmed: ${listed(repeated)} failed in company too.`);
  if (alone.failure && !together.failure) {
    session.notify(`Run whole, ${pkg.importPath} does not fail outside its tests, so that failure does not count.`);
  }
  warnOfDependence([...dependent], confirmed, session);
  explainUnrepeated(unrepeated, confirmed, session);
  return confirmed;
}

/** The failed cases that may have lacked what other tests set up, and those tests, each once. */
function doubtsAbout(pkg: SelectedPackage, failed: string[], { options }: Session): Doubts {
  const doubted: string[] = [];
  const byName = new Map<string, SelectedCase>();
  const withSpecs: SelectedCase[] = [];
  for (const name of failed) {
    const confirmation = options.insight.confirmationFor(pkg, name);
    if (confirmation) doubted.push(name);
    for (const selected of confirmation?.cases ?? []) {
      if (selected.specs) withSpecs.push(selected);
      else byName.set(selected.name, selected);
    }
  }
  return { doubted, preceding: [...byName.values(), ...withSpecs] };
}

/** What to run in company; nothing if that would add no test, and so be a mere retry. */
async function companyOf(
  pkg: SelectedPackage,
  alone: Attempt,
  preceding: SelectedCase[],
  { options: { flags } }: Session,
): Promise<SelectedPackage | undefined> {
  // Under -shuffle, any test may precede the case.
  const needsAll = alone.failure !== undefined || (alone.shuffleSeed !== undefined && preceding.length > 0);
  if (needsAll) return withCases({ ...pkg, cases: [] }, [caseAt([])], flags);

  const narrow = await caseNarrower(flags);
  const ran = new Set(pkg.cases.filter(({ specs }) => !specs).map(({ name }) => name));
  const isNew = ({ name }: SelectedCase) => !prefixesOf(name).some((prefix) => ran.has(prefix));
  if (!preceding.flatMap(narrow).some(isNew)) return undefined;
  return withCases({ ...pkg, cases: withoutLaterTests(pkg, alone, preceding) }, preceding, flags);
}

/** A test that is parallel, or runs more than once as with -count, can meet any other. */
function withoutLaterTests(
  { cases, tests = [] }: SelectedPackage,
  alone: Attempt,
  preceding: SelectedCase[],
): SelectedCase[] {
  const failed = [...alone.cases.values()].filter(({ verdict, parent }) => verdict === 'fail' && parent === undefined);
  if (failed.some(({ parallel, runs }) => parallel || runs)) return cases;
  const placeOf = (name: string): number => tests.lastIndexOf(testNameOf(name));
  const last = Math.max(...new Set([...preceding, ...failed].map(({ name }) => placeOf(name))));
  return cases.filter(({ name }) => placeOf(name) <= last);
}

/** Shows the failure now, since the runs that confirm it may be long. */
function announce(pkg: SelectedPackage, alone: Attempt, doubted: string[], session: Session): void {
  const text = alone.failure
    ? `${pkg.importPath} failed outside any test. Running it whole to confirm.`
    : `${listed(doubted)} failed. Running again in company with the tests that come first, to confirm.`;
  session.notify(text, { provisional: resultOf(pkg, alone, session.options) });
}

/** Runs in the order of the first attempt, and goes on after a crash as that did. */
async function runAgain(pkg: SelectedPackage, { shuffleSeed }: Attempt, session: Session): Promise<Attempt> {
  return recover(pkg, await session.rerun(pkg, { quiet: true, shuffleSeed }), session, true);
}

/** It passed in company, or it or a parent skipped there. A case that the run did not get to is not cleared. */
function isCleared(name: string, alone: Attempt, together: Attempt): boolean {
  const verdict = together.cases.get(name)?.verdict;
  if (verdict) return verdict !== 'fail';
  return lineageOf(name, alone.cases).some((parent) => together.cases.get(parent)?.verdict === 'skip');
}

/** The verdicts in company, but for the failures that stand. The company stays out unless it failed. */
function merge(pkg: SelectedPackage, alone: Attempt, together: Attempt, standing: string[]): Attempt {
  const find = caseFinder(pkg.cases);
  const isSelected = (name: string) => prefixesOf(name).some((prefix) => find(prefix).length > 0);
  const kept = new Set(standing.flatMap((name) => lineageOf(name, alone.cases)));
  const taken = new Set(
    [...together.cases.values()]
      .filter(({ name, verdict }) => verdict === 'fail' || alone.cases.has(name) || isSelected(name))
      .flatMap(({ name }) => lineageOf(name, together.cases)),
  );

  const cases = new Map(alone.cases);
  for (const { name, verdict } of alone.cases.values()) {
    if (verdict === 'fail' && !kept.has(name) && !taken.has(name)) cases.delete(name);
  }
  for (const run of together.cases.values()) {
    if (!taken.has(run.name) || kept.has(run.name)) continue;
    cases.set(run.name, { ...run, flaky: run.verdict === 'pass' ? alone.cases.get(run.name)?.flaky : undefined });
  }
  return {
    ...together,
    ...totalsOf(alone, together),
    verdict: standing.length > 0 ? 'fail' : together.verdict,
    cases,
  };
}

function warnOfDependence(names: string[], { cases }: Attempt, session: Session): void {
  for (const name of names) {
    const run = cases.get(name);
    if (run) cases.set(name, { ...run, warning: dependenceText([name]) });
  }
  if (names.length > 0) session.notify(dependenceText(names), { level: 'warning' });
}

function dependenceText(names: string[]): string {
  const [verb, subject] = names.length > 1 ? ['depend', 'each'] : ['depends', 'it'];
  return `${listed(names)} ${verb} on other tests: ${subject} fails alone, and passes in company with those before it.`;
}

function explainUnrepeated(names: string[], { cases }: Attempt, session: Session): void {
  const why = 'the first run changed something, such as a golden file, or the case is flaky.';
  for (const name of names) {
    const run = cases.get(name);
    if (run) cases.set(name, { ...run, output: `${run.output}    It passed when run again: ${why}\n` });
  }
  if (names.length > 0) session.notify(`${listed(names)} passed when run again, but the failure counts: ${why}`);
}
