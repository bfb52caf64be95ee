import fs from 'node:fs';
import Ajv from 'ajv';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseSettings } from '../../src/settings/parse.ts';
import { mangled, orToolError } from '../support/mangle.ts';

const read = (name) => fs.readFileSync(new URL(`../../${name}`, import.meta.url), 'utf8');
const fitsSchema = new Ajv({ strict: false }).compile(JSON.parse(read('schema.json')));
const EXAMPLE = /```jsonc\n(.*?)```/s.exec(read('docs/settings.md'))[1];

test.each([
  ['{\n"ignroe": []}', ':2: unknown key "ignroe" in the settings. Did you mean "ignore"?'],
  ['{"FLAGS": []}', 'Did you mean "flags"?'],
  [
    '{"always": [\r\n\r\n{"pakage": "."}]}',
    ':3: unknown key "pakage" in an entry of "always". Did you mean "package"?',
  ],
  ['{"always": [{"test": "TestA"}]}', 'has no "package"'],
  ['{"flags": "-race"}', '"flags" must be a list, not a string. Write it like ["-race"].'],
  ['{"ignore": [1]}', 'an entry of "ignore" must be a string, not a number'],
  ['{"ignore": [""]}', 'an entry of "ignore" is empty'],
  ['{"inputs": []}', '"inputs" must be an object, not a list'],
  ['{"inputs": {"a": null}}', '"a" in "inputs" must be a list, not null'],
  ['{"ignore": ["a"],\n"ignore": []}', ':2: the key "ignore" appears twice'],
  ['{"strict": "true"}', '"strict" must be true or false, not a string. Write it like "strict": true.'],
  ['[]', 'the settings must be an object'],
  ['{"flags": []\n"ignore": []}', ':2: not valid JSON at "\\"ignore\\"". Add a comma before it.'],
  ["{'flags': []}", 'straight double quotes'],
  ['{"ignore": ["docs\\*"]}', 'forward slashes'],
  ['{"flags": [', 'at the end of the file. Add the closing ]'],
  ['['.repeat(100_000), 'nest too deeply'],
])('mistake %# names its cause and remedy', (text, message) => {
  expect(() => parseSettings(text)).toThrow(message);
});

test('stray spaces around a glob or a package do not count', () => {
  expect(parseSettings('{"inputs": {" db/** ": "./store "}}').inputs).toEqual({ 'db/**': ['./store'] });
});

test('a glob may have any name', () => {
  expect(Object.entries(parseSettings('{"inputs": {"__proto__": "."}}').inputs)).toEqual([['__proto__', ['.']]]);
});

test('accepts exactly what the schema accepts', () => {
  const key = fc.constantFrom('flags', 'ignore', 'always', 'inputs', 'strict', '$schema', 'package', 'test', ' ');
  const { value, object } = fc.letrec((tie) => ({
    value: fc.oneof({ maxDepth: 3 }, fc.constantFrom('./a', './b', '', 1, true, null), tie('list'), tie('object')),
    list: fc.array(tie('value'), { maxLength: 2 }),
    object: fc.dictionary(key, tie('value'), { maxKeys: 2 }),
  }));
  const always = fc.record({ package: value, test: value }, { requiredKeys: [] }).map((entry) => ({ always: [entry] }));
  const property = fc.property(fc.oneof(value, object, always), (settings) => {
    const refused = orToolError(() => parseSettings(JSON.stringify(settings))) instanceof Error;
    expect(refused).toBe(!fitsSchema(settings));
  });
  fc.assert(property, { seed: 1, numRuns: 5000 });
});

test("damage to the manual's example gives one line with a position, or settings that fit the schema", () => {
  expect(parseSettings(EXAMPLE).always).toHaveLength(2);
  const property = fc.property(mangled(EXAMPLE), (text) => {
    const result = orToolError(() => parseSettings(text));
    if (result instanceof Error) expect(result.message).toMatch(/^\.affected-tests\.json:\d+: [^\n]+[.?]$/);
    else expect(fitsSchema(result)).toBe(true);
  });
  fc.assert(property, { seed: 2, numRuns: 3000 });
});
