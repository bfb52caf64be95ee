import { beforeAll, expect, test } from 'vitest';
import { readGoFile } from '../../src/syntax/facts.ts';
import { loadParser } from '../../src/syntax/parse.ts';

beforeAll(loadParser);

const declOf = (code) => readGoFile(`package m\nimport "os"\n${code}`).facts.decls.at(-1);

test.each([
  ['comments and layout', 'func F() { g(1, 2) }', '// F\nfunc F() {\n\tg(1, /* x */ 2,\n)\n}', true],
  ['an operator', 'var x = a + b', 'var x = a - b', false],
  ['a place among iota', 'const (a = iota; z;)', 'const (a = iota; b; z;)', false],
  ['an output comment', 'func Example() {\n// Output: a\n}', 'func Example() {\n// Output: b\n}', false],
  ['a directive', '//go:embed a\nvar x string', '//go:embed b\nvar x string', false],
  ['the value in new', 'var x = new(1 + 2)', 'var x = new(1 + 3)', false],
  ['the constraint of a generic method', 'func (s S) M[T any]() {}', 'func (s S) M[T int]() {}', false],
])('the hash of a declaration, and %s', (_, before, after, isSame) => {
  expect(declOf(before).hash === declOf(after).hash).toBe(isSame);
});

test('a local name hides a package-level one only where it is in scope', () => {
  expect(declOf('func F(a T) { { b := a; _ = b }; c := c; _, _ = b, c }').names.toSorted()).toEqual(['T', 'b', 'c']);
});

test.each([
  ['does not parse', 'func F( {'],
  ['is nested more than 600 levels deep', `var x = ${'f('.repeat(700)}${')'.repeat(700)}`],
  ['is larger than 8 MB', `//${'x'.repeat(9 * 2 ** 20)}`],
])('a file that %s has no facts', (problem, code) => {
  expect(readGoFile(`package m\n${code}`).facts).toMatchObject({ problem, decls: [] });
});
