import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Bits } from '../../src/reach/vertices.ts';

const ids = fc.array(fc.nat(2000));

test('a copy of Bits behaves as a copy of a Set does', () => {
  fc.assert(
    fc.property(ids, ids, (first, second) => {
      const original = new Bits();
      for (const id of first) original.add(id);
      const [copy, set] = [new Bits(original), new Set(first)];
      for (const id of second) expect(copy.add(id)).toBe(set.size < set.add(id).size);
      const all = Array.from({ length: 2100 }, (_, id) => id);
      expect(new Set(all.filter((id) => copy.has(id)))).toEqual(set);
      expect(new Set(all.filter((id) => original.has(id)))).toEqual(new Set(first));
    }),
    { seed: 1, numRuns: 50 },
  );
});
