import fc from 'fast-check';
import { beforeAll, expect, test } from 'vitest';
import { readGoFile } from '../../src/syntax/facts.ts';
import { loadParser } from '../../src/syntax/parse.ts';
import { reviseFacts } from '../../src/syntax/revise.ts';
import { mangled } from '../support/mangle.ts';

const SOURCE = `package p

import "os"

const (
	a = iota
	b
)

var rows = []row{{"one", 1}, {"two", 2}}; var size = 10

// Read has a comment.
func Read(name string) ([]byte, error) { return os.ReadFile("testdata/" + name) }

type row struct {
	name string
	n    int
}

func ExampleRead() {
	size++
	// Output: one
}
`;

const revise = (old, text) => reviseFacts({ text: old, facts: readGoFile(old).facts }, text);

beforeAll(loadParser);

test.each([
  ['a row', '"two", 2', '"three",\n3', 1],
  ['a new function', 'type row', 'func f() {}\n\ntype row', 2],
  ['an output', 'Output: one', 'Output: two', 1],
])('parses only the declarations around %s', (_, from, to, parsed) => {
  const text = SOURCE.replace(from, to);
  const { facts, declarations } = revise(SOURCE, text);
  expect(facts).toEqual(readGoFile(text).facts);
  expect(declarations).toHaveLength(parsed);
});

test.each([
  ['an import', '"os"', '"io"'],
  ['a directive', '// Read has', '//go:noinline\n// Read has'],
  ['a comment that is left open', 'name string) (', 'name string) /* ('],
])('leaves %s to a full reading', (_, from, to) => {
  expect(revise(SOURCE, SOURCE.replace(from, to))).toBeUndefined();
});

test('gives what a full reading gives, or nothing', () => {
  let revised = 0;
  const property = fc.property(mangled(SOURCE), (text) => {
    for (const [old, now] of [
      [SOURCE, text],
      [text, SOURCE],
    ]) {
      const reading = revise(old, now);
      if (!reading) continue;
      revised++;
      expect(reading.facts).toEqual(readGoFile(now).facts);
    }
  });
  fc.assert(property, { seed: 5, numRuns: 1000 });
  expect(revised).toBeGreaterThan(100);
});
