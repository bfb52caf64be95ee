import fs from 'node:fs';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';

/** Each imports only from those before it. */
const ROOMS = `support settings git toolchain checkout model known syntax program effects cases diff reach
  recording rules select plan run report debug
  pipeline index.ts hook action cli`.split(/\s+/);
const src = fileURLToPath(new URL('../src', import.meta.url));
const roomOf = (file) => file.split(path.sep)[0];

const imports = fs
  .readdirSync(src, { recursive: true })
  .filter((file) => file.endsWith('.ts'))
  .flatMap((file) => {
    const found = fs.readFileSync(path.join(src, file), 'utf8').matchAll(/\b(?:from |import[ (])'([^'\n]+)'/g);
    return [...found].map(([, specifier]) => ({ file, specifier }));
  });

test('every folder of src/ has its place in the order', () => {
  expect(fs.readdirSync(src).filter((name) => !name.startsWith('.') && !ROOMS.includes(name))).toEqual([]);
});

test('imports go one way', () => {
  const edges = imports
    .filter(({ specifier }) => specifier.startsWith('.'))
    .map(({ file, specifier }) => ({ file, target: path.join(path.dirname(file), specifier) }))
    // A report describes the pipeline's outcome, and needs its types but none of its code.
    .filter(({ target }) => target !== path.join('pipeline', 'types.ts'));
  expect(edges.length).toBeGreaterThan(100);
  expect(edges.filter(({ file, target }) => ROOMS.indexOf(roomOf(target)) > ROOMS.indexOf(roomOf(file)))).toEqual([]);
});

test('only syntax/ touches the parser', () => {
  const users = imports.filter(({ specifier }) => specifier.includes('tree-sitter'));
  expect(users.filter(({ file }) => roomOf(file) !== 'syntax')).toEqual([]);
});
