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

test('dealing loses no case, parts no test, and runs every test beside those that leave it state', () => {
  const aTest = fc.record({ seconds: fc.nat(20), rows: fc.nat(2), seenBy: fc.constantFrom(0, 0, 0, 0, 0, 0, 2, 30) });
  let splits = 0;
  const check = (all, count) => {
    const namesOf = ({ rows }, at) => (rows ? Array.from({ length: rows }, (_, row) => `T${at}/r${row}`) : `T${at}`);
    const pkg = selectedPackage('.', all.flatMap(namesOf));
    const ties = all.flatMap(({ seenBy }, at) => {
      const readers = all.map((_, other) => `T${other}`).slice(at + 1, at + 1 + seenBy);
      return readers.length > 0 ? { writer: `T${at}`, readers } : [];
    });
    const onPort = all.flatMap(({ seconds }, at) => (seconds === 3 ? `T${at}` : []));
    const { insight } = selectionOf([], { insight: { tiesAmong: () => ties, sharersOfPorts: () => [onPort] } });
    const timed = (_, name) => (name ? all[Number(name.slice(1))]?.seconds : 1);
    const parts = deal(pkg, count, { insight, durations: timed }, (one) => [one]);
    if (parts.length === 0) return;

    splits++;
    expect(parts.length).toBeLessThanOrEqual(count);
    expect(new Set(parts.flatMap(({ cases }) => cases))).toEqual(new Set(pkg.cases));
    for (const { cases } of parts) {
      const tests = new Set(cases.map(({ levels }) => levels[0].name));
      expect(new Set(cases)).toEqual(new Set(pkg.cases.filter(({ levels }) => tests.has(levels[0].name))));
      expect([0, onPort.length]).toContain(onPort.filter((test) => tests.has(test)).length);
      expect(ties.filter(({ writer, readers }) => readers.some((one) => tests.has(one)) && !tests.has(writer))).toEqual(
        [],
      );
    }
  };
  const tests = fc.array(aTest, { minLength: 1, maxLength: 30, size: 'max' });
  fc.assert(fc.property(tests, fc.integer({ min: 2, max: 8 }), check), { seed: 21, numRuns: 100 });
  expect(splits).toBeGreaterThan(20);
});
