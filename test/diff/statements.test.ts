import { expect, test } from 'vitest';
import { differenceOf } from '../../src/diff/statements.ts';
import { packageOf } from '../cases/trees.ts';

function changed(before, now) {
  const versions = [now, before].map(
    (body) => packageOf({ 'a_test.go': `package m\nfunc F() { ${body} }` }).lookup('F', 'test')[0],
  );
  const difference = differenceOf(...versions);
  const textsOf = (nodes, { file }) => nodes.map(({ start, end }) => file.text.slice(start, end));
  return [textsOf(difference.before, versions[1]), textsOf(difference.now, versions[0])];
}

test.each([
  ['layout', 'a(); b()', 'a()\n\n// why\nb()', [], []],
  ['an added statement', 'a(); b()', 'a(); c(); b()', [], ['c()']],
  ['a removed statement', 'a(); c(); b()', 'a(); b()', ['c()'], []],
  ['a statement in a branch', 'if x { a(); b() }', 'if x { a(); c() }', ['b()'], ['c()']],
  ['a condition', 'if x { a() }', 'if y { a() }', ['if x { a() }'], ['if y { a() }']],
  ['a field of a row', 'run([]R{{1, 2}, {3, 4}})', 'run([]R{{1, 2}, {3, 5}})', ['4'], ['5']],
  ["a row's key", 'run(M{"a": {1}, "b": {2}})', 'run(M{"a": {1}, "c": {2}})', ['"b"'], ['"c"']],
])('the changed code, after an edit of %s', (_, before, now, removed, added) => {
  expect(changed(before, now)).toEqual([removed, added]);
});

test('two statements that change places are not the same code', () => {
  const [before, now] = changed('a(); b(); c()', 'b(); a(); c()');
  expect([before.length, now]).toEqual([1, before]);
});
