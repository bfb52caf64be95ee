import fs from 'node:fs';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';

/** Each imports only from those before it, types included. */
const ROOMS = `support settings git toolchain checkout model known syntax program effects cases diff reach
  recording rules select plan run report debug
  pipeline watch index.ts hook action cli vscode`.split(/\s+/);
const src = fileURLToPath(new URL('../src', import.meta.url));
const roomOf = (file) => file.split(path.sep)[0];

const files = fs.readdirSync(src, { recursive: true }).filter((file) => file.endsWith('.ts'));
const imports = files.flatMap((file) => {
  const found = fs.readFileSync(path.join(src, file), 'utf8').matchAll(/\b(?:from |import[ (])'([^'\n]+)'/g);
  return [...found].map(([, specifier]) => ({ file, specifier }));
});
/** Those of one file of src/ by another. The bundle also embeds text from outside it. */
const edges = imports
  .filter(({ specifier }) => specifier.startsWith('.'))
  .map(({ file, specifier }) => ({ file, target: path.join(path.dirname(file), specifier) }))
  .filter(({ target }) => roomOf(target) !== '..');

/** A depth-first search, which gives one cycle for each import that leads back to a file on its path. */
function cyclesIn(graph) {
  const cycles = [];
  const visited = new Set();
  const visit = (file, trail) => {
    if (trail.includes(file)) cycles.push([...trail.slice(trail.indexOf(file)), file].join(' → '));
    if (visited.has(file)) return;
    visited.add(file);
    for (const edge of graph) if (edge.file === file) visit(edge.target, [...trail, file]);
  };
  for (const { file } of graph) visit(file, []);
  return cycles;
}

test('every folder of src/ has its place in the order', () => {
  expect(fs.readdirSync(src).filter((name) => !name.startsWith('.') && !ROOMS.includes(name))).toEqual([]);
});

test('imports go one way', () => {
  expect(edges.length).toBeGreaterThan(100);
  expect(edges.filter(({ file, target }) => ROOMS.indexOf(roomOf(target)) > ROOMS.indexOf(roomOf(file)))).toEqual([]);
});

test('no files form a cycle', () => {
  expect(cyclesIn(edges)).toEqual([]);
});

test('the search finds a cycle, and takes no diamond for one', () => {
  const graph = (...pairs) => pairs.map(([file, target]) => ({ file, target }));
  expect(cyclesIn(graph('ab', 'bc', 'cd', 'db'))).toEqual(['b → c → d → b']);
  expect(cyclesIn(graph('ab', 'ac', 'bd', 'cd'))).toEqual([]);
});

test('an exported name has one meaning', () => {
  const declared = /^export (?:async )?(?:function|const|class|interface|type) (\w+)/gm;
  const names = files.flatMap((file) => [
    ...new Set([...fs.readFileSync(path.join(src, file), 'utf8').matchAll(declared)].map(([, name]) => name)),
  ]);
  expect(names).toContain('runAffected');
  expect(names.filter((name, index) => names.indexOf(name) !== index)).toEqual([]);
});

test('only syntax/ touches the parser', () => {
  const users = imports.filter(({ specifier }) => specifier.includes('tree-sitter'));
  expect(users.filter(({ file }) => roomOf(file) !== 'syntax')).toEqual([]);
});
