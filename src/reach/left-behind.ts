import type { Decl } from '../program/program.ts';
import { keysRead, type StateKey } from '../select/state/keys.ts';
import { leaksOf } from '../select/state/leaks.ts';
import { memoize } from '../support/collections.ts';
import type { Binary } from './binary.ts';
import { Frame } from './frame.ts';

export function variablesLeftBy(test: Decl): StateKey[] {
  return [...leaksOf(test)].filter((key) => key.startsWith('var:'));
}

/**
 * For a test, the types among `suspects` whose values other tests may have left in the variables that it reads.
 * Neither test alone has both the type and the call:
 *
 *     func TestOpen(t *testing.T) { store = memory{} }
 *     func TestSize(t *testing.T) { store.size() }
 */
export function typesLeftBehind(binary: Binary, suspects: Set<Decl>): (reader: Decl) => Decl[] {
  const frameOf = memoize((test: Decl) => new Frame(binary).extend([test]));
  const writers = binary.pkg.tests
    .filter((test) => suspects.has(test) && variablesLeftBy(test).length > 0)
    .map((test) => ({
      test,
      variables: variablesLeftBy(test),
      types: [...frameOf(test).decls.keys()].filter((decl) => decl.kind === 'type' && suspects.has(decl)),
    }))
    .filter(({ types }) => types.length > 0);
  return memoize((reader) => {
    const others = writers.filter(({ test }) => test !== reader);
    const read = others.length > 0 ? keysRead(frameOf(reader)) : new Set();
    return others.flatMap(({ variables, types }) => (variables.some((key) => read.has(key)) ? types : []));
  });
}
