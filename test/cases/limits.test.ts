import fc from 'fast-check';
import { expect, test } from 'vitest';
import { flatten } from '../../src/cases/fragments.ts';
import { caseTreeOf, OUT_OF_STACK } from '../../src/cases/tree.ts';
import { editedCasesOf } from '../../src/diff/cases.ts';
import { testFile } from '../support/go-source.ts';
import { mangled } from '../support/mangle.ts';
import { fixture } from './fixtures.ts';
import { packageOf, treesOf } from './trees.ts';

const { after } = fixture('tables', 'helpers', 'hazards', 'testify', 'specs');
const sources = Object.entries(after).flatMap(([name, text]) => (name.endsWith('_test.go') ? text : []));
const RUN = 't.Run("a", func(*testing.T) {})';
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
  ['it takes too many steps to work out', `${'for range 60 {'.repeat(5)} ${RUN} ${'}'.repeat(5)}`],
  [OUT_OF_STACK, 'if unknown() { return }\n'.repeat(10_000)],
])('a test runs whole when %s', (problem, body) => {
  expect(treeOf(body)).toMatchObject({ problem, root: { children: [] } });
});

const BUSY = 'for i := range 900 { for j := 0; j < 900; j++ { check(t, i, j) } }';
const tableWith = (loop, last = 7) => `rows := []struct{ name string; n int }{{"a", 1}, {"b", 2}, {"c", ${last}}}
for _, tc := range rows { t.Run(tc.name, func(t *testing.T) { use(tc.n); ${loop} }) }`;
const edited = (old, now) => editedCasesOf(treeOf(now), treeOf(old)).map(({ key }) => key.replace(/ \d+|.*\//g, ''));

test('long loops that make no case cost no name, and a row edit still selects one row', () => {
  const { cases } = treeOf(`${BUSY}\n${tableWith(BUSY)}`);
  expect(cases.filter(({ exact }) => exact).map(({ label }) => label)).toEqual(['TestA', 'a', 'b', 'c']);
  expect(edited(tableWith(BUSY), tableWith(BUSY, 8))).toEqual(['c']);
});

test.each([
  ['a row', (n) => `steps := []int{${'1, '.repeat(3000)}${n}}`, 'for _, i := range steps {'],
  ['an indexed row', (n) => `steps := []int{${'1, '.repeat(899)}${n}}`, 'for k := range 900 { i := steps[k];'],
  ['the bound', (n) => `steps := 90${n}`, 'for i := 0; i < steps; i++ {'],
])('a case depends on %s that its loop was cut short of', (_, steps, loop) => {
  const body = (n) => `${steps(n)}\nt.Run("a", func(t *testing.T) { ${loop} ${'check(t, i);'.repeat(40)} } })\n${RUN}`;
  expect(treeOf(body(1)).problem).toBeUndefined();
  expect(treeOf(body(1)).root.children[0].fingerprint()).not.toBe(treeOf(body(2)).root.children[0].fingerprint());
});

test('a costly helper that every row may call is walked once, and its edit still selects every row', () => {
  const rows = Array.from({ length: 300 }, (_, index) => `"r${index}"`);
  const body = `for _, name := range []string{${rows}} { t.Run(name, func(t *testing.T) { if flag() { costly(t) } }) }`;
  const helper = `func costly(t *testing.T) { ${'t.Log(1, 2, 3);'.repeat(1000)} }`;
  const [{ root }] = treesOf(`${testFile('m', [], { TestA: body })}\n${helper}`);
  const reaches = (row) =>
    [...flatten(row.fragments())].some(({ pieces }) =>
      pieces.some(({ decl, uses }) => decl.name === 'costly' || uses.names.includes('costly')),
    );
  expect(root.children.filter((row) => row.exact && reaches(row))).toHaveLength(300);
});

test('a case that comes after its loop was cut short is still there, without a name', () => {
  const late = `if i == 899 { t.Run(fmt.Sprint(i), func(*testing.T) {}) }`;
  const { root } = treeOf(`for i := range 900 { ${'check(t, i);'.repeat(40)} ${late} }`);
  expect(root.children.map(({ label, exact }) => [label, exact])).toEqual([['*', false]]);
});

test('the tests of a large package share its steps, whichever is walked first', () => {
  const helpers = Array.from(
    { length: 12 },
    (_, n) => `func h${n}(t *testing.T) { h${n + 1}(t); h${n + 1}(t); t.Log(1) }`,
  );
  const problemAmong = (others) => {
    const small = Object.fromEntries(Array.from({ length: others }, (_, index) => [`Test${index}`, RUN]));
    const text = `${testFile('m', [], { ...small, TestA: `h0(t)\n${RUN}` })}\n${helpers.join('\n')}`;
    const { tests } = packageOf({ 'a_test.go': text });
    expect(caseTreeOf(tests[0]).cases).toHaveLength(2);
    return caseTreeOf(tests.at(-1)).problem;
  };
  expect(problemAmong(10)).toBeUndefined();
  expect(problemAmong(2000)).toBe('it takes too many steps to work out');
});
