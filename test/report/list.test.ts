import picocolors from 'picocolors';
import { expect, test } from 'vitest';
import { caseTree } from '../../src/report/list.ts';
import { at, root } from './fixtures.ts';

const view = { root, cwd: root, colors: picocolors.createColors(false) };

test('draws a tree for each package, and marks the names that are in doubt', async () => {
  const cases = [
    ['cart', 0, 'TestTotal'],
    ['cart', 1, 'coupons'],
    ['cart', 2, 'GET_/cart'],
    ['cart', 2, '*', false],
    ['cart', 1, 'twice', false],
    ['cart', 2, 'x'.repeat(70)],
    ['cart', 0, 'TestWeight'],
    ['cart', 1, 'heavy'],
    ['money', 0, 'ExampleParse'],
  ].map(([dir, depth, label, exact = true], index) => ({
    package: `example.com/shop/${dir}`,
    ...at(`${dir}/${dir}_test.go`, index + 5),
    absoluteFile: `${root}/${dir}/${dir}_test.go`,
    name: label,
    depth,
    label,
    exact,
  }));
  await expect(caseTree(cases, view)).toMatchFileSnapshot('golden/list.txt');
});

test('says when there are no cases', () => {
  expect(caseTree([], view)).toBe('No test cases found.\n');
});
