import fs from 'node:fs';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { ALL_SYNOPSES } from '../src/cli/synopses.ts';
import * as api from '../src/index.ts';

const root = fileURLToPath(new URL('..', import.meta.url));
const read = (file) => fs.readFileSync(path.join(root, file), 'utf8');
const DOCS = fs.readdirSync(path.join(root, 'docs')).flatMap((name) => (name.endsWith('.md') ? `docs/${name}` : []));
const prose = (file) => read(file).replace(/^```[\s\S]*?^```/gm, '');

/** As GitHub makes them from the headings. */
function anchorsIn(file) {
  const titles = [...prose(file).matchAll(/^#+ (.*)/gm)].map(([, title]) => title);
  return titles.map((title) =>
    title
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );
}

function linksIn(file) {
  return [...prose(file).matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]+))?\)/g)].map(([written, target, anchor]) => ({
    written,
    target: target ? path.posix.join(path.posix.dirname(file), target) : file,
    anchor,
  }));
}

test.each(['README.md', 'CONTRIBUTING.md', 'vscode/README.md', ...DOCS])('every link of %s leads somewhere', (file) => {
  const broken = linksIn(file).filter(
    ({ target, anchor }) => !fs.existsSync(path.join(root, target)) || (anchor && !anchorsIn(target).includes(anchor)),
  );
  expect(broken.map(({ written }) => written)).toEqual([]);
});

test('the README leads to every page', () => {
  expect(linksIn('README.md').map(({ target }) => target)).toEqual(expect.arrayContaining(DOCS));
});

test('the synopsis has every command with exactly its flags', () => {
  const usages = /```\n([^`]*)```/
    .exec(read('docs/cli.md'))[1]
    .split(/^affected-tests /m)
    .slice(1);
  const documented = usages.map((usage) => [
    /^([a-z]+( |$))*/m.exec(usage)[0].trim(),
    [...new Set([...usage.matchAll(/--(?:no-)?([a-z-]+)/g)].map(([, flag]) => flag))].sort(),
  ]);
  const real = ALL_SYNOPSES.map(({ words, options }) => [words.join(' '), Object.keys(options).sort()]);
  // `hook` and `recording` alone are no commands.
  expect(Object.fromEntries(documented)).toEqual(
    Object.fromEntries(real.filter(([name]) => name !== 'hook' && name !== 'recording')),
  );
});

test('the pages name every function, input, output, command and setting', () => {
  const { inputs, outputs } = parse(read('action.yml'));
  const { commands, configuration } = JSON.parse(read('vscode/package.json')).contributes;
  const missingFrom = (file, words) => words.filter((word) => !read(file).includes(word));
  const cells = (names) => Object.keys(names).map((name) => `| \`${name}\` |`);
  expect([
    ...missingFrom(
      'docs/api.md',
      Object.keys(api).map((name) => `\`${name}`),
    ),
    ...missingFrom('docs/action.md', cells({ ...inputs, ...outputs })),
    ...missingFrom('docs/settings.md', cells(JSON.parse(read('schema.json')).properties)),
    ...missingFrom('docs/editors.md', [
      ...commands.map(({ title }) => `| ${title} |`),
      ...cells(configuration.properties),
    ]),
  ]).toEqual([]);
});
