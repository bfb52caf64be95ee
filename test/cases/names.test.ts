import fc from 'fast-check';
import { expect, test } from 'vitest';
import { testFile } from '../support/go-source.ts';
import { goModule } from '../support/repo.ts';
import { namesIn } from './fixtures.ts';
import { treesOf } from './trees.ts';

const PIECES = [
  'a',
  'b',
  ' ',
  '/',
  '#',
  '#00',
  '#01',
  '_',
  'é',
  '😀',
  '\\t',
  '\\x00',
  '\\xff',
  '\\u00a0',
  '\\u200b',
  '\\"',
];
const text = fc.array(fc.constantFrom(...PIECES), { maxLength: 2 }).map((pieces) => `"${pieces.join('')}"`);
const loop = (names, body) => `for _, name := range []string{${names}} { t.Run(name, func(t *testing.T) { ${body} }) }`;
const table = fc
  .tuple(fc.array(text, { minLength: 1, maxLength: 8 }), fc.array(text, { maxLength: 3 }))
  .map(([outer, inner]) => loop(outer, loop(inner, '')));

const operand = fc.oneof(
  text,
  fc.integer({ min: -300, max: 70_000 }).map(String),
  fc.constantFrom('0', 'true', '1.5', '-0.25', '2.0', "'x'", 'nil', '[]int{1, 2}', '[]string{"a", "b c"}'),
  fc.constantFrom('struct{ a int; b string }{1, "x"}', '90 * time.Minute', '1500 * time.Microsecond', 'uint8(7)'),
);
const verb = fc
  .tuple(
    fc.constantFrom('', '', '', '-', '+', '0', '#', ' '),
    fc.constantFrom('', '', '3', '8'),
    fc.constantFrom('', '', '', '.0', '.2'),
    fc.constantFrom(...'vvvsddqxXtfcb'),
  )
  .map((parts) => `%${parts.join('')}`);
const printed = fc.oneof(
  { weight: 5, arbitrary: fc.tuple(verb, operand).map(([format, value]) => `fmt.Sprintf("<${format}>", ${value})`) },
  { weight: 1, arbitrary: fc.array(operand, { maxLength: 3 }).map((values) => `fmt.Sprint(${values})`) },
);

test("every exact name is Go's, for random tables and formats", () => {
  const tables = fc.sample(table, { seed: 1, numRuns: 25 });
  const formats = fc.sample(printed, { seed: 2, numRuns: 300 });
  const source = testFile('m', ['fmt', 'time'], {
    ...Object.fromEntries(tables.map((body, index) => [`TestTable${index}`, body])),
    ...Object.fromEntries(formats.map((name, index) => [`TestFormat${index}`, `t.Run(${name}, func(*testing.T) {})`])),
  });
  const ran = namesIn(goModule({ 'a_test.go': source }).run('go', 'test', '-json', '-vet=off'));

  const exact = treesOf(source).flatMap(({ cases }) => cases.filter((one) => one.exact).map(({ name }) => name));

  const ofTables = (names) => names.filter((name) => name.startsWith('TestTable'));
  expect(ofTables(exact)).toEqual(ofTables(ran));
  expect(exact.filter((name) => !ran.includes(name))).toEqual([]);
  // Many samples pair a verb with a value that it does not take, and those have no exact name.
  expect(exact.filter((name) => /^TestFormat\d+\//.test(name)).length).toBeGreaterThan(formats.length / 3);
});
