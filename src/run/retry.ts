import { testNameOf } from '../model/cases.ts';
import type { SelectedPackage } from '../model/selection.ts';
import { isWhole } from '../plan/split.ts';
import { listed } from '../support/text.ts';
import { type Attempt, type CaseRun, innermostFailures, lineageOf, prefixesOf, totalsOf } from './attempt.ts';
import type { RunPlanOptions } from './options.ts';
import { recover } from './recover.ts';
import { caseAt, knownNameOf, withCases } from './selected.ts';
import type { Session } from './session.ts';

const DATA_RACE = /WARNING: DATA RACE|race detected (during|outside of)|Found \d+ data race/;

/** Tries the failed cases again, up to `retries` times. One that then passes counts as passed, and as flaky. */
export async function retry(pkg: SelectedPackage, first: Attempt, session: Session): Promise<Attempt> {
  const { retries = 0 } = session.options;
  const failedTries = new Map<string, string[]>();
  let attempt = first;
  for (let round = 1; round <= retries && attempt.verdict === 'fail' && !attempt.failure; round++) {
    if ([...attempt.cases.values()].some(({ output }) => DATA_RACE.test(output))) {
      session.notify(`Not trying ${pkg.importPath} again, since it has a data race.`);
      break;
    }
    const failed = innermostFailures(attempt);
    for (const { name, output } of failed) failedTries.set(name, [...(failedTries.get(name) ?? []), output]);
    session.notify(`Trying ${listed(failed.map(({ name }) => name))} again (${round} of ${retries}).`);
    const part = await partToRetry(pkg, attempt, session.options);
    const rerun = await session.rerun(part, { quiet: true, shuffleSeed: first.shuffleSeed });
    const again = await recover(part, rerun, session, true);
    if (again.failure) break;
    attempt = replaced(attempt, again, failedTries);
  }
  return attempt;
}

/**
 * The failed tests without the subtests that have passed, so that those which a failure cut off get their turn. Where
 * another case may have caused the failure, all runs again: without that case, it would pass every time.
 */
async function partToRetry(pkg: SelectedPackage, attempt: Attempt, options: RunPlanOptions): Promise<SelectedPackage> {
  const { strict, insight, flags } = options;
  const isCoupled = pkg.cases.some(({ reasons }) => reasons.some(({ rule }) => rule === 'leaked-state'));
  if (strict || isCoupled || flags.values.failfast === 'true') return pkg;

  const failed = innermostFailures(attempt).map(({ name }) => name);
  const tests = new Set(failed.map(testNameOf));
  const partners = failed.flatMap((name) => insight.partnersOf(pkg, name) ?? []).map(knownNameOf);
  const onTheWay = new Set([...failed, ...partners].flatMap(prefixesOf));
  const isDone = ({ name, parent, verdict }: CaseRun): boolean =>
    verdict !== undefined &&
    verdict !== 'fail' &&
    attempt.cases.get(parent ?? '')?.verdict === 'fail' &&
    !onTheWay.has(name) &&
    !prefixesOf(name).some((prefix) => partners.includes(prefix));
  const done = [...attempt.cases.values()].filter(isDone).map(({ name }) => [{ name }]);
  const wholeTests = [...tests].map((name) => caseAt([{ name }]));
  const { cases } = isWhole(pkg) ? await withCases({ ...pkg, cases: [] }, wholeTests, flags) : pkg;
  return {
    ...pkg,
    cases: cases.filter(({ levels }) => tests.has(levels[0]?.name ?? '')),
    spared: [...pkg.spared, ...done],
  };
}

/** The attempt with the verdicts of a further try. A failed case that did not pass in it stays failed. */
function replaced(attempt: Attempt, again: Attempt, failedTries: Map<string, string[]>): Attempt {
  const cases = new Map(attempt.cases);
  for (const run of again.cases.values()) {
    const { verdict } = cases.get(run.name) ?? {};
    if (verdict === 'fail' && run.verdict === 'pass') cases.set(run.name, { ...run, flaky: failedTries.get(run.name) });
    else if (verdict === undefined || run.verdict === 'fail') cases.set(run.name, run);
  }
  const failed = [...cases.values()].filter(({ verdict }) => verdict === 'fail');
  for (const name of failed.flatMap(({ name }) => lineageOf(name, cases).slice(1)))
    cases.set(name, { ...(cases.get(name) as CaseRun), verdict: 'fail', flaky: undefined });
  return { ...again, ...totalsOf(attempt, again), verdict: failed.length > 0 ? 'fail' : 'pass', cases };
}
