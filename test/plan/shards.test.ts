import fc from 'fast-check';
import { expect, test } from 'vitest';
import { narrowSelection } from '../../src/plan/narrow.ts';
import { suggestShardCount, takeShard } from '../../src/plan/shards.ts';
import { groupBy } from '../../src/support/collections.ts';
import { parseGoFlags } from '../../src/toolchain/flags.ts';
import { buildCheck, selectedCase, selectedPackage, selectionOf } from '../support/selection.ts';

const shardsOf = (selection, count) =>
  Array.from({ length: count }, (_, index) => takeShard(selection, { index: index + 1, count }));
const namesIn = ({ packages }) =>
  packages.flatMap(({ dir, cases }) => cases.map(({ name }) => `${dir}:${name}`)).sort();
const tests = (count) => Array.from({ length: count }, (_, index) => `Test${index}`);

test('shards are disjoint, complete, balanced, free of order, and keep shared state together', () => {
  const entry = fc.record({ seconds: fc.integer({ min: 1, max: 50 }), group: fc.nat(15) });
  const packages = fc.array(fc.array(entry, { minLength: 1, maxLength: 20 }), { maxLength: 8, size: 'max' });
  const holds = fc.property(packages, fc.nat(5), fc.integer({ min: 1, max: 7 }), (entries, checkCount, count) => {
    const entryOf = (dir, name) => entries[dir][name.slice(4)];
    const insight = {
      durationOf: ({ dir }, name) => entryOf(dir, name).seconds,
      independentGroups: ({ dir, cases }) => [...groupBy(cases, ({ name }) => entryOf(dir, name).group).values()],
    };
    const checks = tests(checkCount).map((dir) => buildCheck(dir));
    const all = entries.map((list, dir) => selectedPackage(String(dir), tests(list.length)));
    const selection = selectionOf(all, { checks, insight });
    const shards = shardsOf(selection, count);
    expect(shards.flatMap(namesIn).sort()).toEqual(namesIn(selection));
    expect(shards.flatMap((shard) => shard.checks.map(({ dir }) => dir)).sort()).toEqual(tests(checkCount));

    const reversed = all.map((pkg) => ({ ...pkg, cases: pkg.cases.toReversed() })).reverse();
    expect(shardsOf({ ...selection, packages: reversed }, count).map(namesIn)).toEqual(shards.map(namesIn));

    const groupsIn = (part) =>
      part.packages.flatMap((pkg) => insight.independentGroups(pkg).map((cases) => ({ ...pkg, cases })));
    expect(shards.flatMap(groupsIn)).toHaveLength(groupsIn(selection).length);

    const seconds = (list) =>
      list.flatMap((pkg) => pkg.cases.map(({ name }) => insight.durationOf(pkg, name))).reduce((a, b) => a + b, 0);
    const share = seconds(all) / count + all.length / 2;
    const largest = Math.max(1.25 * share, ...groupsIn(selection).map((group) => seconds([group])));
    const loads = shards.map((shard) => seconds(shard.packages));
    expect(Math.max(...loads) - Math.min(...loads)).toBeLessThanOrEqual(largest + all.length);
  });
  fc.assert(holds, { seed: 5, numRuns: 300 });
});

test('packages of a size stay whole, and are spread evenly', () => {
  const selection = selectionOf(tests(6).map((dir) => selectedPackage(dir, tests(10))));
  const sizes = shardsOf(selection, 3).map(({ packages }) => packages.map(({ cases }) => cases.length));
  expect(sizes).toEqual(Array(3).fill([10, 10]));
});

test("a whole package that dominates is spelled out, under the user's -run", async () => {
  const independentGroups = ({ dir }) => tests(dir === 'big' ? 100 : 1).map((name) => [selectedCase(name)]);
  const packages = [selectedPackage('big', ['']), selectedPackage('small', [''])];
  const flags = parseGoFlags(['-run=[02468]$'], '');
  const shards = shardsOf(await narrowSelection(selectionOf(packages, { insight: { independentGroups } }), flags), 2);
  const [first, second] = shards.map(namesIn);
  expect(first.length + second.length).toBe(51);
  expect(Math.abs(first.length - second.length)).toBeLessThanOrEqual(3);
  expect([...first, ...second]).toContain('small:');
});

test('cases that one pattern would run together stay together', () => {
  const selection = selectionOf([selectedPackage('.', ['A/*/get', 'A/*/put', 'A/known/x', 'B/x', 'B/x/y'])]);
  expect(shardsOf(selection, 5).map((shard) => namesIn(shard).length)).toEqual([3, 2, 0, 0, 0]);
});

test('the suggested count grows with the work, and leaves no shard empty', () => {
  const suggest = (count, seconds) =>
    suggestShardCount(selectionOf([selectedPackage('.', tests(count))], { insight: { durationOf: () => seconds } }));
  expect([suggest(3, 1), suggest(10, 20), suggest(2, 600), suggest(1000, 60)]).toEqual([1, 4, 2, 16]);
  expect(suggestShardCount(selectionOf([]))).toBe(0);
  expect(suggestShardCount(selectionOf([], { checks: [buildCheck('a')] }))).toBe(1);
});

test('under strict, even a package that dominates stays whole, and counts as one shard', () => {
  const independentGroups = () => tests(100).map((name) => [selectedCase(name)]);
  const selection = selectionOf([selectedPackage('.', [''])], {
    insight: { independentGroups, durationOf: () => 600 },
  });
  const shards = [1, 2].map((index) => takeShard(selection, { index, count: 2 }, { strict: true }));
  expect(shards.map(namesIn)).toEqual([['.:'], []]);
  expect([suggestShardCount(selection, { strict: true }), suggestShardCount(selection)]).toEqual([1, 11]);
});
