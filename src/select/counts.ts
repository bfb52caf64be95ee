import { countOf } from '../cases/selected.ts';
import type { LeftOut, SelectedCase, SelectedPackage } from '../model/selection.ts';
import type { Analysis } from '../reach/analysis.ts';
import { mayHaveCases } from '../reach/cases.ts';
import { groupBy } from '../support/collections.ts';

/** To work out the cases of more test code than this, only to count them, would delay the run. */
const MOST_CHARACTERS = 30_000;

/** Counts the cases of the tests that were selected without a look at them. */
export function withCounts(packages: SelectedPackage[], { program, trees }: Analysis): SelectedPackage[] {
  const uncounted = packages.flatMap(({ dir, cases }) => {
    const whole = cases.filter(({ mayHaveMore, levels, specs }) => mayHaveMore && levels.length === 1 && !specs);
    const tests = groupBy(whole.length > 0 ? program.packageAt(dir).tests : [], ({ name }) => name);
    return whole.flatMap((selected) => tests.get(selected.name)?.map((test) => ({ selected, test })) ?? []);
  });
  if (uncounted.reduce((sum, { test }) => sum + test.end - test.start, 0) > MOST_CHARACTERS) return packages;

  const counted = new Map<SelectedCase, SelectedCase>();
  for (const { selected, test } of uncounted) {
    const tree = mayHaveCases(test) ? trees.of(test) : undefined;
    const { leaves = 1, mayHaveMore } = tree ? countOf(tree.root) : {};
    const namesake = counted.get(selected);
    counted.set(selected, {
      ...selected,
      leaves: leaves + (namesake?.leaves ?? 0),
      mayHaveMore: mayHaveMore || tree?.problem !== undefined || test.name.startsWith('Fuzz') || namesake?.mayHaveMore,
    });
  }
  return packages.map((pkg) => ({ ...pkg, cases: pkg.cases.map((one) => counted.get(one) ?? one) }));
}

/** What a selection leaves out of the suite. `tested` has the folders of all packages with tests. */
export function leftOutBy(packages: SelectedPackage[], tested: string[]): LeftOut {
  const running = new Set(packages.map(({ dir }) => dir));
  const leftOut = { subtests: 0, tests: 0, packages: tested.filter((dir) => !running.has(dir)).length };
  for (const { cases, tests = [] } of packages) {
    const byTest = groupBy(cases, ({ levels }) => levels[0]?.name);
    leftOut.tests += tests.filter((name) => !byTest.has(name)).length;
    for (const own of byTest.values()) {
      const all = own.every(({ levels }) => levels.length > 1) ? (own[0]?.leavesOfTest ?? 0) : 0;
      leftOut.subtests += Math.max(0, all - own.reduce((sum, { leaves = 1 }) => sum + leaves, 0));
    }
  }
  return leftOut;
}
