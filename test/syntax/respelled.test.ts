// The grammar lacks some of Go, which is respelled for it. No name may get lost on the way.

import fc from 'fast-check';
import { beforeAll, expect, test } from 'vitest';
import { readGoFile } from '../../src/syntax/facts.ts';
import { loadParser } from '../../src/syntax/parse.ts';

beforeAll(loadParser);

/** Each `@` becomes a name of its own from outside the declaration. */
const { type } = fc.letrec((tie) => ({
  type: fc.oneof(
    { maxDepth: 3 },
    fc.constantFrom('@', 'q.@'),
    fc
      .tuple(fc.constantFrom('[]%', '*%', 'map[@]%', '@[%]', 'func(%) @', '[@]%', 'struct{ f % }'), tie('type'))
      .map(([outer, inner]) => outer.replace('%', inner)),
  ),
}));

const filled = (...forms) =>
  fc.tuple(fc.constantFrom(...forms), type, type).map(([form, a, b]) => form.replace('%', a).replace('%', b));

const parameters = filled('', '[T @]', ' [T interface{ ~% }]', '[T, U @[%]]', '[\nT @, // a\nU interface{ % | % },\n]');
const expression = filled(
  ...['x.M[%](@)', 'x.f.M[%, %](@)', '@().M[%]()', 'x.M[%]', '@().M[%]', 'x.f.M[%, %]', '(*@).M[%]'],
  ...['new(%)', 'new(@ + @)', 'new(@(@))', 'new([]%{@})'],
);

const factsOf = (declaration) => {
  let count = 0;
  const text = `package m\nimport "q"\n${declaration.replaceAll('@', () => `N${count++}`)}`;
  return { ...readGoFile(text).facts, written: text.match(/\bN\d+/g) ?? [] };
};

test('a declaration uses every name that it holds, or its file counts as unreadable', () => {
  const outcomes = { read: 0, unreadable: 0 };
  const property = fc.property(fc.constantFrom('x @', 'x *@[E]'), parameters, expression, (receiver, list, value) => {
    const { problem, decls, written } = factsOf(`func (${receiver}) M${list}(a @) { _ = ${value} }`);
    outcomes[problem ? 'unreadable' : 'read']++;
    if (problem) return;
    expect(decls.map(({ name }) => name)).toEqual(['M']);
    const used = decls[0].names.flatMap((name) => name.match(/\bN\d+/g) ?? []);
    expect(used.toSorted()).toEqual(written.toSorted());
  });
  fc.assert(property, { seed: 27, numRuns: 300 });
  expect(outcomes.read).toBeGreaterThan(3 * outcomes.unreadable);
});

test('type parameters that do not parse make the file unreadable', () => {
  expect(factsOf('func (x S) M[T any where T: Ordered]() {}').problem).toBe('does not parse');
});
