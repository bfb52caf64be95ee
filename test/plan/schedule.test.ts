import fc from 'fast-check';
import { expect, test } from 'vitest';
import { planCommands } from '../../src/plan/plan.ts';
import { deal, wholeIfNearlyAll } from '../../src/plan/schedule.ts';
import { parseGoFlags } from '../../src/toolchain/flags.ts';
import { GO, selectedPackage, selectionOf } from '../support/selection.ts';

const SECONDS = { a: 0.2, b: 4, c: 0.1, d: 30 };
const durations = ({ dir }) => SECONDS[dir];

function commandsOf(schedule, flags = []) {
  const selection = selectionOf(['a', 'b', 'c', 'd', 'new'].map((dir) => selectedPackage(dir, [''])));
  const { commands } = planCommands(selection, { flags: parseGoFlags(flags, ''), go: GO }, { durations, ...schedule });
  return commands.map(
    ({ packages, processes }) => packages.map(({ dir }) => dir).join('+') + (processes ? `×${processes}` : ''),
  );
}

test('slow packages start first and by themselves, after those that failed', () => {
  expect(commandsOf({})).toEqual(['d', 'b', 'a+c+new']);
  expect(commandsOf({ first: new Set(['c']) })).toEqual(['c+a+new', 'd', 'b']);
  expect(commandsOf({}, ['-p=1'])).toEqual(['a+b+c+d+new']);
});

test('only the slow packages that are wanted are split, within what the machine holds', () => {
  expect(commandsOf({ split: { wanted: () => true, processes: 8 } })).toEqual(['d×8', 'b', 'a+c+new']);
  expect(commandsOf({ split: { wanted: ({ dir }) => dir !== 'd', processes: 16 } })).toEqual([
    'd',
    'b×2',
    'new×3',
    'a+c',
  ]);
});

test("a selection with nearly all of a slow package's time runs it whole", () => {
  const namesFor = (seconds, names) => {
    const pkg = selectedPackage('.', names, { tests: Object.keys(seconds) });
    return wholeIfNearlyAll(pkg, (_, test) => seconds[test] ?? 0).cases.map(({ name }) => name);
  };
  expect(namesFor({ TestA: 19, TestB: 1 }, ['TestA'])).toEqual(['']);
  expect(namesFor({ TestA: 19, TestB: 1 }, ['TestA/row'])).toEqual(['TestA/row']);
  expect(namesFor({ TestA: 15, TestB: 5 }, ['TestA'])).toEqual(['TestA']);
  expect(namesFor({ TestA: 1, TestB: 0 }, ['TestA'])).toEqual(['TestA']);
});

test('dealing loses no case, parts no test or group, and ends within the longest group of an even share', () => {
  const tests = fc.array(fc.record({ seconds: fc.nat(20), group: fc.nat(12), rows: fc.nat(2) }), {
    minLength: 1,
    maxLength: 30,
  });
  const check = (all, count) => {
    const namesOf = ({ rows }, index) =>
      rows ? Array.from({ length: rows }, (_, row) => `T${index}/r${row}`) : `T${index}`;
    const pkg = selectedPackage('.', all.flatMap(namesOf));
    const testOf = ({ levels }) => all[Number(levels[0].name.slice(1))];
    const independentGroups = ({ cases }) =>
      Array.from({ length: 13 }, (_, group) => cases.filter((one) => testOf(one).group === group)).filter(
        ({ length }) => length,
      );
    const timed = (_, name) => (name ? all[Number(name.slice(1))].seconds : 1);
    const parts = deal(pkg, count, selectionOf([], { insight: { independentGroups } }).insight, timed);

    const names = (cases) => cases.map(({ name }) => name).sort();
    expect(names(parts.flatMap(({ cases }) => cases))).toEqual(names(pkg.cases));
    const groups = parts.flatMap(({ cases }) => [...new Set(cases.map((one) => testOf(one).group))]);
    expect(new Set(groups).size).toBe(groups.length);
    const secondsOf = (cases) => cases.reduce((sum, one) => sum + testOf(one).seconds, 0);
    const longest = Math.max(...independentGroups(pkg).map(secondsOf));
    expect(parts.length).toBeLessThanOrEqual(count);
    for (const { cases } of parts)
      expect(secondsOf(cases)).toBeLessThanOrEqual(secondsOf(pkg.cases) / parts.length + longest + 0.1);
  };
  fc.assert(fc.property(tests, fc.integer({ min: 2, max: 8 }), check), { seed: 21, numRuns: 100 });
});
