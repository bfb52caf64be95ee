import fc from 'fast-check';
import { expect, test } from 'vitest';
import { takeOwned } from '../../src/plan/owners.ts';
import { groupBy } from '../../src/support/collections.ts';
import { buildCheck, selectedCase, selectedPackage, selectionOf } from '../support/selection.ts';

const tests = (count) => Array.from({ length: count }, (_, index) => `Test${index}`);
const committed = (dir, count, divisible = true) => ({ dir, tests: tests(count), divisible });
const shardsOf = (selection, count, suite) =>
  Array.from({ length: count }, (_, index) => takeOwned(selection, { index: index + 1, count }, suite));

/** Packages in which `groups[dir][n]` is the group of test n. With `tied`, all that is selected must run together. */
function machine(groups, isSelected, { tied = false, isWhole = false } = {}) {
  const spelled = ({ dir, cases }) =>
    cases[0].name === '' ? tests(groups[dir].length).map((name) => selectedCase(name)) : cases;
  const independentGroups = (pkg) =>
    tied && pkg.cases[0].reasons.length > 0
      ? [pkg.cases]
      : [...groupBy(spelled(pkg), ({ name }) => groups[pkg.dir][name.slice(4)]).values()];
  const packages = groups
    .map((own, dir) =>
      selectedPackage(`${dir}`, isWhole ? [''] : tests(own.length).filter((_, n) => isSelected(dir, n))),
    )
    .filter(({ cases }) => cases.length > 0);
  const namesIn = (part) => part.packages.flatMap((pkg) => spelled(pkg).map(({ name }) => `${pkg.dir}:${name}`)).sort();
  return { selection: selectionOf(packages, { insight: { independentGroups } }), namesIn };
}

const anyGroups = fc.array(fc.array(fc.nat(9), { minLength: 1, maxLength: 12 }), { minLength: 1, maxLength: 5 });
const anyChoice = fc.func(fc.boolean());
/** Some tests and packages are not committed yet. */
const suiteOf = (groups, lacking) =>
  groups.slice(lacking).map((own, at) => committed(`${at + lacking}`, own.length - lacking));

test('a test that every machine selects runs, however else their selections differ', () => {
  const anyMachine = fc.record({ extra: anyChoice, tied: fc.boolean(), isWhole: fc.boolean() });
  const anyMachines = fc.array(anyMachine, { minLength: 2, maxLength: 5 });
  const holds = fc.property(anyGroups, anyChoice, anyMachines, fc.nat(1), (groups, isBroken, machines, lacking) => {
    const ran = machines.flatMap(({ extra, ...options }, at) => {
      const { selection, namesIn } = machine(groups, (dir, n) => isBroken(dir, n) || extra(dir, n), options);
      return namesIn(takeOwned(selection, { index: at + 1, count: machines.length }, suiteOf(groups, lacking)));
    });
    const { selection, namesIn } = machine(groups, isBroken);
    expect(ran).toEqual(expect.arrayContaining(namesIn(selection)));
  });
  fc.assert(holds, { seed: 16, numRuns: 500 });
});

test('shards with one selection are disjoint and complete, and keep shared state together', () => {
  const anyCount = fc.integer({ min: 1, max: 6 });
  const holds = fc.property(anyGroups, anyChoice, fc.boolean(), anyCount, (groups, isSelected, isWhole, count) => {
    const { selection, namesIn } = machine(groups, isSelected, { isWhole });
    const shards = shardsOf(selection, count, suiteOf(groups, 0));
    expect(shards.flatMap(namesIn).sort()).toEqual(namesIn(selection));
    const groupsIn = ({ packages, insight }) => packages.flatMap(insight.independentGroups);
    expect(shards.flatMap(groupsIn)).toHaveLength(groupsIn(selection).length);
  });
  fc.assert(holds, { seed: 16, numRuns: 300 });
});

test('the suite is spread evenly, and only a package that dominates it and may be divided is divided', () => {
  const sizes = (suite) =>
    shardsOf(selectionOf(suite.map(({ dir, tests }) => selectedPackage(dir, tests))), 2, suite).map(({ packages }) =>
      packages.map(({ cases }) => cases.length),
    );
  expect(sizes(['a', 'b', 'c', 'd'].map((dir) => committed(dir, 10)))).toEqual(Array(2).fill([10, 10]));
  expect(sizes([committed('big', 100), committed('small', 2)])).toEqual([[48, 2], [52]]);
  expect(sizes([committed('big', 100, false), committed('small', 2)])).toEqual([[100], [2]]);
});

test("a check has one owner, but no shard leaves a start-up or a divided package's check to another", () => {
  const checks = ['big', 'small', 'untested'].map((dir) => buildCheck(dir));
  const selection = selectionOf([selectedPackage('main', [])], { checks });
  const shards = shardsOf(selection, 2, [committed('big', 100), committed('small', 2), committed('main', 1)]);
  expect(shards.map(({ packages }) => packages.length)).toEqual([1, 1]);
  const checked = shards.flatMap((shard) => shard.checks.map(({ dir }) => dir));
  expect(checked.sort()).toEqual(['big', 'big', 'small', 'untested']);
});
