import fs from 'node:fs';
import path from 'node:path';
import { describe, expect, test } from 'vitest';
import { listCases, recordSuite, runAffected, runAt } from '../../src/index.ts';
import { folder, goRepo, tempDir, testEnv } from '../support/repo.ts';
import { testFile } from '../support/selection.ts';

const source = (name, value = 1) => `package m\n\nfunc ${name}() int { return ${value} }\n`;
const check = (name) => testFile(`func Test${name}(t *testing.T) {\n\tif ${name}() != 1 {\n\t\tt.Fail()\n\t}\n}`);
const FILES = {
  'svc/go.mod': 'module svc\n\ngo 1.22\n',
  'svc/f.go': source('F'),
  'svc/f_test.go': check('F'),
  'svc/g.go': source('G'),
  'svc/g_test.go': check('G'),
};

/** An overlay outside the repository. `texts` are by path as the overlay spells it, and `''` deletes. */
function overlayWith(texts) {
  const home = folder(tempDir());
  const entries = Object.entries(texts).map(([file, text], index) => {
    home.write({ [index]: text });
    return [file, text && home.at(`${index}`)];
  });
  home.write({ 'overlay.json': JSON.stringify({ Replace: Object.fromEntries(entries) }) });
  return home.at('overlay.json');
}

const under = (repo, texts) => ({ cwd: repo.root, env: testEnv, goFlags: [`-overlay=${overlayWith(texts)}`] });
const verdictsOf = ({ results }) =>
  Object.fromEntries(results.packages.flatMap(({ cases }) => cases.map(({ name, verdict }) => [name, verdict])));

describe('a replaced file runs the tests that reach what differs', () => {
  const broken = source('F', 2);
  const ways = {
    'by its absolute path': (repo) => under(repo, { [repo.at('svc/f.go')]: broken }),
    'by a path from the current folder': (repo) => under(repo, { 'svc/f.go': broken }),
    'in GOFLAGS': (repo) => {
      const GOFLAGS = `-overlay=${path.relative(repo.root, overlayWith({ 'svc/f.go': broken }))}`;
      return { cwd: repo.root, env: { ...testEnv, GOFLAGS } };
    },
    'in the settings, from another folder': (repo) => {
      repo.write({
        '.affected-tests.json': '{ "flags": ["-overlay", "o.json"] }',
        'o.json': '{ "Replace": { "svc/f.go": "_mocks/f.go" } }',
        '_mocks/f.go': broken,
      });
      return { cwd: repo.at('svc'), env: testEnv };
    },
    'through a symbolic link': (repo) => {
      const link = path.join(tempDir(), 'link');
      fs.symlinkSync(repo.root, link, 'junction');
      return { ...under(repo, { [path.join(link, 'svc/f.go')]: broken }), cwd: link };
    },
  };
  test.each(Object.keys(ways))('%s', async (way) => {
    expect(verdictsOf(await runAffected(ways[way](goRepo(FILES))))).toEqual({ TestF: 'fail' });
  });
});

test('list and at see added and deleted files', async () => {
  const options = under(goRepo(FILES), {
    'svc/h.go': source('H', 2),
    'svc/h_test.go': check('H'),
    'svc/g_test.go': '',
  });
  const names = async (paths) => (await listCases({ ...options, paths })).map(({ name }) => name);
  expect(await names()).toEqual(['TestF', 'TestH']);
  expect(await names(['svc/h_test.go'])).toEqual(['TestH']);
  expect(verdictsOf(await runAt({ file: 'svc/h_test.go', line: 8 }, options))).toEqual({ TestH: 'fail' });
  expect(verdictsOf(await runAt({ file: 'svc/h.go', line: 3 }, options))).toEqual({ TestH: 'fail' });
});

test('a deleted file or folder fails the build that needs it', async () => {
  const repo = goRepo({ ...FILES, 'svc/lib/a.go': 'package lib\n', 'svc/use.go': 'package m\n\nimport _ "svc/lib"\n' });
  for (const deleted of ['svc/f.go', 'svc/lib']) {
    const { results } = await runAffected(under(repo, { [deleted]: '' }));
    expect(results.packages.find(({ importPath }) => importPath === 'svc').failure.kind).toBe('build');
  }
});

test('an edit on disk that the overlay hides runs nothing', async () => {
  const repo = goRepo(FILES);
  repo.write({ 'svc/f.go': source('F', 2) });
  const { selection } = await runAffected({ ...under(repo, { 'svc/f.go': source('F') }), dryRun: true });
  expect(selection.packages).toEqual([]);
});

test('record counts the overlaid code, and its recording follows the overlay', async () => {
  const repo = goRepo(FILES);
  const texts = { 'svc/h.go': source('H'), 'svc/h_test.go': check('H'), 'svc/g.go': '', 'svc/g_test.go': '' };
  const options = under(repo, texts);
  expect(verdictsOf(await recordSuite(options))).toEqual({ TestF: 'pass', TestH: 'pass' });
  expect(verdictsOf(await recordSuite(options))).toEqual({});
  const outcome = await runAffected({ ...under(repo, { ...texts, 'svc/h.go': source('H', 2) }), record: true });
  expect(verdictsOf(outcome)).toEqual({ TestH: 'fail' });
  expect(outcome.selection.notes.filter(({ level }) => level === 'warning')).toEqual([]);
});

test('a recording does not excuse an overlaid file that is embedded', async () => {
  const embeds =
    'package m\n\nimport _ "embed"\n\n//go:embed data\nvar data string\n\nfunc F() int { return len(data) }\n';
  const repo = goRepo({ ...FILES, 'svc/f.go': embeds, 'svc/data': 'x' });
  await recordSuite({ cwd: repo.root, env: testEnv });
  expect(verdictsOf(await runAffected(under(repo, { 'svc/data': 'xx' })))).toEqual({ TestF: 'fail' });
});

test.each([
  [undefined, /cannot be read/],
  ['{', /is not JSON/],
  ['{ "Replace": { "a.go": 1 } }', /has another shape/],
])('the overlay %s is refused', async (text, message) => {
  const repo = goRepo({ ...FILES, ...(text && { 'o.json': text }) });
  await expect(runAffected({ cwd: repo.root, env: testEnv, goFlags: ['-overlay=o.json'] })).rejects.toThrow(message);
});
