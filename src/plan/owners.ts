// The split for shards that cannot compare their selections, which differ with the recording, the base or Go's release.
//
// Every package has an owner, a shard that follows from the commit and the number of shards alone. So has each test of
// a package that dominates the suite. A shard runs what it both selects and owns. Each selection holds every test that
// the change breaks, so the owner of such a test runs it, whatever the others have selected.
//
// Tests that share state have one owner, and that is judged from the source of the whole package, never from the
// selection. It is imprecise where machines compile different sources: a package is therefore divided only if all its
// test files have the same build constraint. What cannot be given to one owner runs in more than one shard.
//
// That is a binary that only has to start, the build check of a divided package, and those of its tests that the edit
// or the recording ties together.
import { hash } from 'node:crypto';
import type { Insight, SelectedCase, SelectedPackage, Selection } from '../model/selection.ts';
import { compareText } from '../support/collections.ts';
import { balance, COST, dominanceAmong, type ShardWork } from './balance.ts';
import { separableGroups } from './groups.ts';
import type { Shard } from './types.ts';

/** A folder's tests in the commit, whichever of them this machine builds. */
export interface CommittedPackage {
  dir: string;
  tests: string[];
  divisible: boolean;
}

/** What one shard owns of its selection. */
export function takeOwned(selection: Selection, { index, count }: Shard, suite: CommittedPackage[]): Selection {
  if (count === 1) return selection;
  const { isDivided, ownerOf } = ownersIn(suite, count);
  // Where another shard has selected a divided package's tests, this one may own none of them.
  const hasPartOf = (dir: string): boolean => isDivided(dir) || ownerOf(dir) === index;
  const packages = selection.packages.flatMap((pkg) => {
    // Which binary shows that start-up works depends on what else is selected, so no other shard can be relied on.
    if (pkg.cases.length === 0) return pkg;
    if (!hasPartOf(pkg.dir)) return [];
    return isDivided(pkg.dir) ? ownedPart(pkg, selection.insight, (test) => ownerOf(pkg.dir, test) === index) : pkg;
  });
  return { ...selection, packages, checks: selection.checks.filter(({ dir }) => hasPartOf(dir)) };
}

interface Owners {
  isDivided(dir: string): boolean;
  ownerOf(dir: string, test?: string): number;
}

function ownersIn(suite: CommittedPackage[], count: number): Owners {
  const wholes = suite
    .toSorted((a, b) => compareText(a.dir, b.dir))
    .map((pkg) => ({ ...pkg, seconds: pkg.tests.length * COST.leaf }));
  const dominates = dominanceAmong(wholes, count);
  const divided = new Set(
    wholes.flatMap((pkg) => (pkg.divisible && pkg.tests.length > 1 && dominates(pkg) ? pkg.dir : [])),
  );
  const pieces = wholes.flatMap(({ dir, tests, seconds }): (ShardWork & { key: string })[] =>
    divided.has(dir)
      ? tests.toSorted().map((test) => ({ key: keyOf(dir, test), binary: dir, seconds: COST.leaf }))
      : [{ key: keyOf(dir), binary: dir, seconds }],
  );
  const owners = new Map([...balance(pieces, count)].map(([{ key }, owner]) => [key, owner]));
  // The commit's tests leave out packages that have none, and whatever is uncommitted or generated.
  const byName = (key: string): number => (Number.parseInt(hash('sha1', key).slice(0, 8), 16) % count) + 1;
  return {
    isDivided: (dir) => divided.has(dir),
    ownerOf: (dir, test) => owners.get(keyOf(dir, test)) ?? byName(keyOf(dir, test)),
  };
}

function keyOf(dir: string, test = ''): string {
  return `${dir}\0${test}`;
}

function ownedPart(pkg: SelectedPackage, insight: Insight, owns: (test: string) => boolean): SelectedPackage[] {
  if (insight.actsAfterTests(pkg)) return owns('') ? [pkg] : [];
  const whole = { ...pkg, tests: undefined, cases: [{ name: '', levels: [], reasons: [] }] };
  const leaders = new Map(
    separableGroups(whole, insight).flatMap((group) => {
      const tests = group.map(testOf).sort();
      return tests.map((test) => [test, tests[0]]);
    }),
  );
  const isOwned = (selected: SelectedCase): boolean => {
    const test = testOf(selected);
    return test === undefined || owns(leaders.get(test) ?? test);
  };
  // The edit or the recording may tie tests of several owners together. Each of those then runs them all.
  const groups = separableGroups(pkg, insight);
  const owned = groups.filter((group) => group.some(isOwned));
  if (owned.length === 0) return [];
  return [owned.length === groups.length ? pkg : { ...pkg, cases: owned.flat() }];
}

function testOf({ levels }: SelectedCase): string | undefined {
  return levels[0]?.name;
}
