import { expect, test } from 'vitest';
import { caseTreeOf, outlineOf, positionOf } from '../../src/cases/tree.ts';
import { fixture } from './fixtures.ts';
import { packageOf } from './trees.ts';

const shown = (cases) => cases.map((one) => [one.name, one.exact, positionOf(one)]);
const names = (cases) => cases.slice(1).map(({ label, exact }) => (exact ? label : `${label}?`));
const testOf = (body, helpers = '') => {
  const text = `package m\n\nimport "testing"\n\nfunc TestA(t *testing.T) {\n${body}\n}\n${helpers}\n`;
  return packageOf({ 'a_test.go': text }).tests[0];
};
const run = (name, body = '') => `t.Run(${name}, func(t *testing.T) { ${body} })`;

test('an outline has the names and places of the tree', () => {
  const { after } = fixture('tables', 'helpers', 'hazards', 'testify');
  const { tests } = packageOf(Object.fromEntries(Object.entries(after).filter(([name]) => !name.includes('/'))));
  expect(tests.length).toBeGreaterThan(50);
  for (const one of tests) expect(shown(outlineOf(one))).toEqual(shown(caseTreeOf(one).cases));
});

const HELPERS = `type row struct{ name string }
func (r *row) rename() { r.name = "x" }
type harness struct{ t *testing.T }
func newHarness(t *testing.T) *harness { return &harness{t} }
func (h *harness) check(name string) { h.t.Run(name, func(*testing.T) {}) }
func rows(t *testing.T) []string { return []string{"b", "c"} }
func isOff(t *testing.T) bool { return true }
func look(t *testing.T, r *row) {}
func inner(t *testing.T) { ${run('"b"')} }
func outer(t *testing.T) { inner(t) }`;

test.each([
  ['assigns a variable', `n := "b"\n${run('"a"', 'n = "x"')}\n${run('n')}`, 'a *?'],
  ['assigns a field', `r := row{"b"}\n${run('"a"', 'r.name = "x"')}\n${run('r.name')}`, 'a *?'],
  ['assigns a field that was zero', `r := row{}\n${run('"a"', 'r.name = "x"')}\n${run('r.name')}`, 'a *?'],
  ['calls a pointer method', `r := row{"b"}\n${run('"a"', 'r.rename()')}\n${run('r.name')}`, 'a *?'],
  ['assigns an element', `s := []string{"b"}\n${run('"a"', 's[0] = "x"')}\n${run('s[0]')}`, 'a *?'],
  ['gives a table away', `s := []string{"b"}\n${run('"a"', 'lib.Sort(s)')}\n${run('s[0]')}`, 'a *?'],
  [
    'moves its index',
    `s, i := []row{{"a"}, {"b"}}, 0\n${run('"a"', 'i++; s[i].rename()')}\n${run('s[1].name')}`,
    'a *?',
  ],
  ['calls a closure that writes', `n := "b"\nf := func() { n = "x" }\n${run('"a"', 'f()')}\n${run('n')}`, 'a *?'],
  ['only reads a table', `s := []string{"b"}\n${run('"a"', 't.Log(len(s))')}\n${run('s[0]')}`, 'a b'],
  ['only reads through a pointer', `r := &row{"b"}\nlook(t, r)\n${run('r.name')}`, 'b'],
  ['returns the table', `for _, n := range rows(t) { ${run('n')} }`, 'b c'],
  ['returns a harness', 'newHarness(t).check("a")', 'a'],
  ['decides on a return', `if isOff(t) { return }\n${run('"a"')}`, ''],
  ['makes cases two calls deep', run('"a"', 'outer(t)'), 'a b'],
  ['makes cases through a row', `r := struct{ f func(*testing.T) }{outer}\n${run('"a"', 'r.f(t)')}`, 'a b'],
])('code that could be skipped %s', (_, body, expected) => {
  const one = testOf(body, HELPERS);
  expect(names(outlineOf(one)).join(' ')).toBe(expected);
  expect(shown(outlineOf(one))).toEqual(shown(caseTreeOf(one).cases));
});

test('the body of an innermost subtest is not walked', () => {
  const one = testOf(run('"a"', 'again:\ngoto again'));
  expect(caseTreeOf(one).problem).toBe('it uses goto');
  expect(names(outlineOf(one))).toEqual(['a']);
});
