import fs from 'node:fs';
import { expect, test } from 'vitest';
import { RULES } from '../../src/rules/index.ts';

const read = (name) => fs.readFileSync(new URL(`../../${name}`, import.meta.url), 'utf8');

test('no two rules have the same name', () => {
  expect(new Set(RULES.map(({ name }) => name)).size).toBe(RULES.length);
});

test('every rule in a file of src/rules is in the list', async () => {
  const files = fs.readdirSync(new URL('../../src/rules', import.meta.url), { recursive: true });
  const modules = await Promise.all(
    files.filter((name) => name.endsWith('.ts')).map((name) => import(/* @vite-ignore */ `../../src/rules/${name}`)),
  );
  const rules = modules.flatMap(Object.values).filter((value) => value?.doc && value.find);
  expect(new Set(rules)).toEqual(new Set(RULES));
});

test('the manual describes every name that a reason can cite', () => {
  const names = [...read('src/model/rules.ts').matchAll(/\| '([\w-]+)'/g)].map(([, name]) => name);
  expect(names).toEqual(expect.arrayContaining(RULES.map(({ name }) => name)));
  expect(names.filter((name) => !read('docs/selection.md').includes(`\`${name}\``))).toEqual([]);
});
