// What the evaluator cannot place in a struct must still select the case that reads it.

import fc from 'fast-check';
import { expect, test } from 'vitest';
import { editedCasesOf } from '../../src/diff/cases.ts';
import { treesOf } from './trees.ts';

/** Each gives the type `row` a field `On`, in a way that the evaluator may or may not see, and a key that sets it. */
const SHAPES = [
  { types: 'type row struct { name string; On bool }', reads: ['On'], isKnown: true },
  { types: 'type in struct { On bool }\ntype row struct { in; name string }', reads: ['On', 'in.On'], isKnown: true },
  {
    types: 'type in[T any] struct { On bool }\ntype mid struct { in[int]; name string }\ntype row struct { mid }',
    reads: ['On', 'in.On', 'mid.On', 'mid.in.On'],
    isKnown: true,
  },
  { types: 'type row struct { lib.Options; name string }', reads: ['On', 'Options.On'] },
  { types: 'type mid struct { lib.Options }\ntype row struct { mid; name string }', reads: ['On', 'mid.Options.On'] },
  {
    types: 'type in struct { On bool }\ntype mid struct { in }\ntype row struct { lib.Options; mid; name string }',
    reads: ['On', 'Options.On', 'mid.in.On'],
  },
  { types: 'type row lib.Row', reads: ['On'] },
  // No release of Go has these keys.
  { types: 'type row struct { name string; in struct { On bool } }', key: 'in.On', reads: ['in.On'] },
  { types: 'type in struct { On bool }\ntype row struct { *in; name string }', reads: ['On'] },
  { types: 'type row struct { name string; flags [1]bool }', key: 'flags[0]', reads: ['flags[0]'] },
];

const GUARDS = [
  (on, run) => `if !${on} { continue }\n${run}`,
  (on, run) => `if ${on} { ${run} }`,
  (on, run) => `copied := tc\nswitch { case ${on.replace('tc', 'copied')}: ${run} }`,
];

const cases = fc.constantFrom(...SHAPES).chain((shape) =>
  fc.record({
    shape: fc.constant(shape),
    read: fc.constantFrom(...shape.reads),
    guard: fc.constantFrom(...GUARDS),
    element: fc.constantFrom('row', '*row'),
    // Without a row that runs, the loop would be part of the test itself.
    others: fc.array(fc.boolean(), { maxLength: 3 }).map((others) => [true, ...others]),
  }),
);

test('a row that a key switches on is selected, whether or not the key is understood', () => {
  const property = fc.property(cases, ({ shape, read, guard, element, others }) => {
    const treeOf = (isOn) => {
      const rows = [...others, isOn].map((on, index) => `{name: "r${index}", ${shape.key ?? 'On'}: ${on}},`);
      const [tree] = treesOf(`package m\nimport ("testing"; "example.com/lib")\n${shape.types}
        func TestRows(t *testing.T) { for _, tc := range []${element}{${rows.join('\n')}} {
          ${guard(`tc.${read}`, 't.Run(tc.name, func(t *testing.T) { lib.Check() })')}
        } }`);
      return tree;
    };
    const tree = treeOf(true);
    const keys = editedCasesOf(tree, treeOf(false)).map(({ key }) => key);
    const selected = tree.cases.filter(({ key }) => keys.includes(key)).map(({ name }) => name);
    const row = `TestRows/r${others.length}`;
    if (shape.isKnown) expect(selected).toContain(row);
    else expect(selected.filter((name) => [row, 'TestRows/*', 'TestRows'].includes(name))).not.toEqual([]);
  });
  fc.assert(property, { seed: 27, numRuns: 200 });
});
