import fc from 'fast-check';
import { expect, test } from 'vitest';
import { withinAny } from '../../src/syntax/ranges.ts';

const range = fc.tuple(fc.nat(30), fc.nat(12)).map(([start, length]) => ({ start, end: start + length }));

test('a node is within the ranges exactly if one of them holds it, however they overlap', () => {
  const property = fc.property(fc.array(range), range, (ranges, node) => {
    expect(withinAny(ranges)(node)).toBe(ranges.some(({ start, end }) => start <= node.start && node.end <= end));
  });
  fc.assert(property, { seed: 1, numRuns: 1000 });
});
