import fc from 'fast-check';
import { beforeAll, expect, test } from 'vitest';
import { readGoFile } from '../../src/syntax/facts.ts';
import { GoText, TextStore } from '../../src/syntax/go-text.ts';
import { loadParser } from '../../src/syntax/parse.ts';
import { editBetween, spliced } from '../../src/syntax/splice.ts';

const SOURCE = `package p

import "os"

var before = []int{1, (2), 3, 4}

func TestA(t *testing.T) {
	n := 1 // one
	for _, tc := range []struct{ name string; n int }{
		{name: "a", n: n},
		{"b", 2}, // two
		{"c", func() int { n := 3; return n }()},
		{"d", os.Getpid()},
	} {
		if tc.n > n {
			continue
		}
	again:
		t.Run(tc.name, func(t *testing.T) { use(map[int]T{n: {n: 1}, 2: {}, 3: {}}) })
		(use)(n)
	}
}

func after(n int) int { return n + os.Getpid() }
`;
const PIECES = [
  ...'nx1,;:{}()"`\n .+',
  '',
  '',
  '',
  '//',
  '/*',
  '*/',
  ' else {}',
  '{"e", n},\n',
  'n := 2\n',
  'os := 1\n',
];
const NO_CACHE = { small: { get() {}, set() {} } };

/** A binding is shown by its place. */
const shown = (tree) => JSON.stringify(tree, (key, value) => (key === 'binding' ? value?.start : value));

beforeAll(loadParser);

test.each([
  ['a name', '"b"', '"bee"'],
  ['a new row', '{"d"', '{"new", 5},\n{"d"'],
  ['a removed row', '{name: "a", n: n},', ''],
  ['a statement', 'continue', 'n++\nbreak'],
])('%s is parsed without the rest of its declaration', (_, from, to) => {
  const text = SOURCE.replace(from, to);
  const [, old] = readGoFile(SOURCE).declarations;
  expect(spliced(old, editBetween(SOURCE, text), text)?.end).toBe(readGoFile(text).declarations[1].end);
});

test('after any edit, facts and trees are those of a full reading', () => {
  let parsed = 0;
  const edit = fc.tuple(fc.nat(SOURCE.length), fc.constantFrom(0, 0, 1, 2, 5, 12, 30), fc.constantFrom(...PIECES));
  const property = fc.property(edit, ([at, length, piece]) => {
    const edited = SOURCE.slice(0, at) + piece + SOURCE.slice(at + length);
    for (const [old, text] of [
      [SOURCE, edited],
      [edited, SOURCE],
    ]) {
      const known = new GoText(old, new TextStore(NO_CACHE));
      if (known.facts.problem) continue;
      const [now, { facts, declarations }] = [known.otherVersion(text), readGoFile(text)];
      expect(now.facts).toEqual(facts);
      expect(shown(declarations.map((range) => now.declarationAt(range)))).toBe(shown(declarations));
      if (!facts.problem) parsed++;
    }
  });
  fc.assert(property, { seed: 7, numRuns: 1000 });
  expect(parsed).toBeGreaterThan(300);
});
