import { isBenchmarkName, testNameOf } from '../model/cases.ts';
import type { SelectedCase, SelectedPackage } from '../model/selection.ts';
import { focusedSpecs } from '../plan/filters.ts';
import { knownLevels } from '../plan/patterns.ts';
import { isWhole } from '../plan/split.ts';
import { listed } from '../support/text.ts';
import { type Attempt, type CaseRun, combine, levelsOf, prefixesOf } from './attempt.ts';
import { confirm } from './confirm.ts';
import { recover } from './recover.ts';
import { retry } from './retry.ts';
import { caseAt, caseFinder, isExact, withCases, withoutSpecs } from './selected.ts';
import type { Session } from './session.ts';

/** Takes a package's first attempt to its final one, in which all that was selected has had its turn. */
export async function settle(pkg: SelectedPackage, first: Attempt, session: Session): Promise<Attempt> {
  if (first.failure?.kind === 'build') return first;
  for (const { warning } of first.cases.values()) if (warning) session.notify(warning, { level: 'warning' });
  if (lacksSpecs(pkg, first, session)) {
    session.notify(`Fewer specs ran in ${pkg.importPath} than were selected. Running it again without the filter.`);
    const unfiltered = { ...pkg, cases: pkg.cases.map(withoutSpecs) };
    return settle(unfiltered, await session.rerun(unfiltered), session);
  }
  const attempt = await judge(pkg, first, session);
  const { flags } = session.options;
  const hasStopped = attempt.verdict === 'fail' && flags.values.failfast === 'true';
  if (!attempt.complete || hasStopped) return attempt.verdict === 'fail' ? withUnreached(pkg, attempt) : attempt;

  // `go test` passes when a pattern matches nothing.
  const isFiltered = flags.run !== undefined || flags.skip !== undefined;
  const lost = neverStarted(pkg, attempt)
    .filter((selected) => isExact(selected) || !isFiltered)
    .map((selected) => ({ selected, parent: nearestStarted(selected, attempt) }))
    .filter(({ parent }) => (parent ?? attempt).verdict === 'pass')
    // Beneath a level known only at run time, all ran that `-skip` did not leave out.
    .filter(({ selected, parent }) => pkg.spared.length > 0 || parent?.name !== openParent(selected));
  if (lost.length === 0) return attempt;

  const parents = [...new Set(lost.map(({ parent }) => parent?.name ?? ''))];
  const through = parents.map((name) => caseAt(name ? levelsOf(name, attempt) : []));
  const names = listed(lost.map(({ selected }) => selected.name));
  session.notify(`${names} never started. Running ${listed(parents.map((name) => name || pkg.importPath))} instead.`);
  const wider = await withCases({ ...pkg, cases: [] }, through, flags);
  return combine(attempt, await judge(wider, await session.rerun(wider), session));
}

/** Gives each failure of a run its verdict. */
async function judge(pkg: SelectedPackage, first: Attempt, session: Session): Promise<Attempt> {
  const attempt = await retry(pkg, await recover(pkg, first, session), session);
  return session.options.confirms === false ? attempt : confirm(pkg, attempt, session);
}

function lacksSpecs(pkg: SelectedPackage, attempt: Attempt, { options }: Session): boolean {
  const specs = [...focusedSpecs(pkg, options.flags).values()].flat();
  if (specs.length === 0) return false;
  if (attempt.verdict === 'fail') return /^flag provided but not defined: /m.test(attempt.failure?.output ?? '');
  const hasRun = pkg.cases.some(({ name, specs }) => specs && attempt.cases.get(name)?.verdict === 'pass');
  return hasRun && (attempt.specs ?? 0) < new Set(specs.map(({ pattern }) => pattern)).size;
}

function neverStarted(pkg: SelectedPackage, { cases }: Attempt): SelectedCase[] {
  if (isWhole(pkg)) return [];
  const started = new Set([...cases.keys()].flatMap(caseFinder(pkg.cases)));
  // Go runs no benchmark after a failed test, and before 1.20 has no event for the start of one.
  const isDue = ({ name }: SelectedCase): boolean => !isBenchmarkName(name) || cases.has(testNameOf(name));
  return pkg.cases.filter((selected) => !started.has(selected) && isDue(selected));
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

/** Adds, with no verdict, the selected cases that the binary did not get to. */
function withUnreached(pkg: SelectedPackage, attempt: Attempt): Attempt {
  const cases = new Map(attempt.cases);
  for (const { name, levels } of neverStarted(pkg, attempt)) {
    if (knownLevels(levels).length < levels.length) continue;
    const parent = prefixesOf(name).find((prefix) => attempt.cases.has(prefix));
    cases.set(name, { name, parent, seconds: 0, output: '' });
  }
  return { ...attempt, cases };
}
