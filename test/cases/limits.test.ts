import fc from 'fast-check';
import { expect, test } from 'vitest';
import { testFile } from '../support/go-source.ts';
import { mangled } from '../support/mangle.ts';
import { fixture } from './fixtures.ts';
import { treesOf } from './trees.ts';

const { after } = fixture('tables', 'helpers', 'hazards', 'testify', 'specs');
const sources = Object.entries(after).flatMap(([name, text]) => (name.endsWith('_test.go') ? text : []));
const treeOf = (body) => treesOf(testFile('m', [], { TestA: body }))[0];

/** Swapping words keeps most files parsing, so that the evaluator meets code that does not compile. */
function withWordsSwapped(text) {
  const words = text.split(/\b((?!(?:func|for|range|if|var|type|struct|map|return|package|import|const)\b)\w+)\b/);
  const place = fc.nat((words.length >> 1) - 1).map((index) => 2 * index + 1);
  const swap = (result, [to, from]) => (/^\d/.test(words[from]) ? result : result.with(to, words[from]));
  return fc
    .array(fc.tuple(place, place), { minLength: 20, maxLength: 60 })
    .map((swaps) => swaps.reduce(swap, words).join(''));
}

test('mangled Go neither crashes nor hangs the resolver', () => {
  const damaged = fc.oneof(...sources.flatMap((text) => [mangled(text), withWordsSwapped(text)]));
  const cases = fc
    .sample(damaged, { seed: 3, numRuns: 80 })
    .flatMap((text) => treesOf(text).flatMap((tree) => tree.cases.map((one) => one.fingerprint())));
  expect(cases.length).toBeGreaterThan(300);
});

test.each([
  ['range', 'for _, tc := range rows {'],
  ['a counter', 'for i := 0; i < len(rows); i++ { tc := rows[i];'],
])('every row of a long table is named, through %s', (_, loop) => {
  const rows = Array.from({ length: 3000 }, (_, index) => `{"r${index}"},\n`).join('');
  const tree = treeOf(`rows := []struct{ name string }{\n${rows}}\n${loop} t.Run(tc.name, func(t *testing.T) {}) }`);
  expect(tree.root.children.filter(({ exact }) => exact)).toHaveLength(3000);
});

test('a table that is sliced again and again does not hang the walk', () => {
  const loop = 'for i := range 60 { for j := range 60 { text = append(text, rows[:1]...); use(text, i, j) } }';
  const tree = treeOf(`rows, text := []int{1, 2}, unknown()\n${loop}`);
  expect(tree.cases.map(({ name }) => name)).toEqual(['TestA']);
});

test.each([
  ['it uses goto', 'again:\nt.Run("a", func(*testing.T) {})\ngoto again'],
  ['it takes too many steps to work out', `${'for range 60 {'.repeat(5)} t.Log() ${'}'.repeat(5)}`],
])('a test runs whole when %s', (problem, body) => {
  expect(treeOf(body)).toMatchObject({ problem, root: { children: [] } });
});
