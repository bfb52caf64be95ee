import type { Confirmation, SelectedPackage } from '../model/selection.ts';
import { caseNarrower } from '../plan/narrow.ts';
import { isWhole } from '../plan/split.ts';
import { listed } from '../support/text.ts';
import { type Attempt, innermostFailures, lineageOf, prefixesOf } from './attempt.ts';
import { recover } from './recover.ts';
import { caseFinder, withCases } from './selected.ts';
import type { Session } from './session.ts';

/** The failures of one attempt, by name; `""` is the package's own. */
interface Failures {
  doubted: Map<string, Confirmation>;
  certain: string[];
}

/** Gives every case its turn after a crash, and a second chance to each that may have lacked another test's state. */
export async function confirm(pkg: SelectedPackage, first: Attempt, session: Session): Promise<Attempt> {
  let attempt = first;
  let failures = await sortFailures(pkg, attempt, session);
  // When every failure is in doubt, the confirming run also runs whatever the crash left out.
  if (attempt.crash && (failures.certain.length > 0 || failures.doubted.size === 0)) {
    attempt = await recover(pkg, attempt, session);
    failures = await sortFailures(pkg, attempt, session);
  }
  if (failures.doubted.size === 0) return attempt;

  const confirmations = [...failures.doubted.values()];
  const more = new Set(confirmations.flatMap(({ cases }) => cases));
  // The other selected cases come too, since one of them may be what broke the failed one.
  const beside = failures.certain.length === 0 ? pkg.cases : [];
  const wider = await withCases({ ...pkg, cases: beside }, [...more], session.options.flags);
  const names = listed([...failures.doubted.keys()].map((name) => name || pkg.importPath));
  const shared = listed([...new Set(confirmations.map((confirmation) => confirmation.shared))]);
  session.notify(`${names} failed without the tests that share ${shared}. Running them together to confirm.`);

  const second = await recover(wider, await session.rerun(wider, true), session, true);
  const confirmed = overrule(pkg, attempt, second, failures);
  const stillFails = (name: string) => (name ? confirmed.cases.get(name)?.verdict === 'fail' : confirmed.failure);
  const failing = [...failures.doubted.keys()].filter(stillFails);
  session.notify(
    failing.length > 0
      ? `Confirmed: ${listed(failing.map((name) => name || pkg.importPath))} failed beside those tests too.`
      : `${names} passed beside the tests that share ${shared}, so the first failure does not count.`,
  );
  return confirmed;
}

async function sortFailures(pkg: SelectedPackage, attempt: Attempt, { options }: Session): Promise<Failures> {
  const failures: Failures = { doubted: new Map(), certain: [] };
  if (attempt.verdict !== 'fail' || attempt.failure?.kind === 'build' || isWhole(pkg)) return failures;
  const narrow = await caseNarrower(options.flags);
  const ran = new Set(pkg.cases.filter(({ specs }) => !specs).map(({ name }) => name));
  // With nothing more to run, a second run would only be a retry.
  const addsMore = ({ cases }: Confirmation) => cases.some((one) => !ran.has(one.name) && narrow(one).length > 0);
  for (const name of [...innermostFailures(attempt).map((run) => run.name), ...(attempt.failure ? [''] : [])]) {
    const confirmation = options.insight.confirmationFor(pkg, name);
    if (confirmation && addsMore(confirmation)) failures.doubted.set(name, confirmation);
    else failures.certain.push(name);
  }
  return failures;
}

/** The first attempt with the second's verdicts. Cases that ran only to confirm stay out unless they failed. */
function overrule(pkg: SelectedPackage, first: Attempt, second: Attempt, { certain }: Failures): Attempt {
  const find = caseFinder(pkg.cases);
  const isSelected = (name: string) => prefixesOf(name).some((prefix) => find(prefix).length > 0);
  // A failure stands unless the second run got as far as that case, or passed over it because a parent skipped.
  const isAnswered = (name: string) =>
    second.cases.get(name)?.verdict !== undefined ||
    lineageOf(name, first.cases).some((other) => second.cases.get(other)?.verdict === 'skip');
  const unanswered = innermostFailures(first).flatMap(({ name }) => (isAnswered(name) ? [] : name));
  const standing = new Set([...certain, ...unanswered].flatMap((name) => lineageOf(name, first.cases)));
  const wanted = new Set(
    [...second.cases.values()]
      .filter(({ name, verdict }) => verdict === 'fail' || first.cases.has(name) || isSelected(name))
      .flatMap(({ name }) => lineageOf(name, second.cases)),
  );

  const cases = new Map(first.cases);
  for (const { name, verdict } of first.cases.values()) {
    if (verdict === 'fail' && !standing.has(name) && !wanted.has(name)) cases.delete(name);
  }
  for (const run of second.cases.values()) {
    if (wanted.has(run.name) && !standing.has(run.name)) cases.set(run.name, run);
  }
  return {
    ...second,
    verdict: standing.size > 0 ? 'fail' : second.verdict,
    seconds: first.seconds + second.seconds,
    cached: false,
    cases,
    failure: standing.has('') ? first.failure : second.failure,
  };
}
