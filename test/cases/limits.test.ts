import fc from 'fast-check';
import { expect, test } from 'vitest';
import { OUT_OF_STACK } from '../../src/cases/tree.ts';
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
  const trees = fc.sample(damaged, { seed: 3, numRuns: 80 }).flatMap(treesOf);
  // None of these files nests deeply, so only runaway recursion can use up the stack.
  expect(trees.filter(({ problem }) => problem === OUT_OF_STACK).map(({ root }) => root.name)).toEqual([]);
  expect(trees.flatMap(({ cases }) => cases.map((one) => one.fingerprint())).length).toBeGreaterThan(300);
});

test.each([
  ['a closure that calls itself', 'var f func(int)\nf = func(n int) { f(n + 1) }\nf(0)'],
  ['a closure that hands itself on', 'var f func()\nf = func() { use(func() { use(f); f() }) }\nuse(f)'],
  ['a struct that points to itself', 'type n struct{ next *n }\na := &n{}\na.next = a\nt.Log(fmt.Sprint(*a), a)'],
  ['a table that holds itself', 'm := map[string]any{}\nm["m"] = m\nuse(m)'],
  ['a struct that embeds itself', 'type n struct{ *n }\na := &n{}\na.n = a\na.Missing()'],
])('%s does not use up the stack', (_, body) => {
  expect(treeOf(body).problem).not.toBe(OUT_OF_STACK);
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
  [OUT_OF_STACK, 'if unknown() { return }\n'.repeat(10_000)],
])('a test runs whole when %s', (problem, body) => {
  expect(treeOf(body)).toMatchObject({ problem, root: { children: [] } });
});
