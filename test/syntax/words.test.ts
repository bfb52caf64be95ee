import fc from 'fast-check';
import { beforeAll, expect, test } from 'vitest';
import { readGoFile } from '../../src/syntax/facts.ts';
import { loadParser } from '../../src/syntax/parse.ts';
import { topLevelWordsOf } from '../../src/syntax/words.ts';
import { mangled } from '../support/mangle.ts';

const SOURCE = `package p

const ( open = '{'; quote, tick = '\\'', "\`\\"{" ) // }
var raw, étendu = \`}
\`, map[string]int{"}": hidden}
/* { */ type Box[T any] struct{ field T }
func (b *Box[T]) Get(r io.Reader) T { return helper(b) }
func last() {}
`;

beforeAll(loadParser);

test('holds what a file declares, and not what its bodies use', () => {
  const words = topLevelWordsOf(SOURCE);
  expect(['open', 'quote', 'tick', 'raw', 'étendu', 'Box', 'Get', 'last'].filter((word) => !words.has(word))).toEqual(
    [],
  );
  expect(['hidden', 'field', 'helper', 'Reader'].filter((word) => words.has(word))).toEqual([]);
});

test.each(['func f() {', '} {', 'var s = "', '/* a'])('gives nothing for %j', (text) => {
  expect(topLevelWordsOf(text)).toBeUndefined();
});

test('never lacks a name that the parser finds', () => {
  const property = fc.property(mangled(SOURCE), (text) => {
    const words = topLevelWordsOf(text);
    const names = readGoFile(text).facts.decls.flatMap(({ name, receiver }) => (receiver ? [name, receiver] : name));
    expect(names.filter((name) => words?.has(name) === false)).toEqual([]);
  });
  fc.assert(property, { seed: 3, numRuns: 500 });
});
