import fs from 'node:fs';
import http from 'node:http';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { execaSync } from 'execa';
import { expect, onTestFinished, test } from 'vitest';
import { runAffected } from '../../src/index.ts';
import { goRepo, tempDir, testEnv } from '../support/repo.ts';

const LIBRARY = 'example.com/Lib';
/** The module cache and a proxy write a capital as `!` and the small letter. */
const ESCAPED = 'example.com/!lib';

/** A repository that has upgraded a library whose two versions differ in a comment, with a module cache of its own. */
function upgraded({ workspace = false } = {}) {
  const [proxy, cache] = [tempDir(), tempDir()];
  const versions = path.join(proxy, ESCAPED, '@v');
  fs.mkdirSync(versions, { recursive: true });
  for (const version of ['v1.0.0', 'v1.1.0']) {
    const library = goRepo({
      'go.mod': `module ${LIBRARY}\n\ngo 1.22\n`,
      'a.go': `package lib\n\nconst N = 1 // ${version}\n`,
    });
    library.git('archive', `--prefix=${LIBRARY}@${version}/`, '-o', path.join(versions, `${version}.zip`), 'HEAD');
    fs.copyFileSync(library.at('go.mod'), path.join(versions, `${version}.mod`));
    fs.writeFileSync(path.join(versions, `${version}.info`), JSON.stringify({ Version: version }));
  }
  const own = { GOMODCACHE: cache, GOFLAGS: '-modcacherw', GOPROXY: pathToFileURL(proxy).href, GOSUMDB: 'off' };
  const env = { ...testEnv, ...own };
  const repo = goRepo({
    'a_test.go': `package m\n\nimport (\n\t"testing"\n\n\t"${LIBRARY}"\n)\n\nfunc TestN(t *testing.T) { t.Log(lib.N) }\n`,
    ...(workspace && { 'go.work': 'go 1.22\n\nuse .\n' }),
  });
  const use = (version) => {
    for (const args of [`get ${LIBRARY}@${version}`, 'mod tidy'])
      execaSync('go', args.split(' '), { cwd: repo.root, env });
    return repo.commit();
  };
  const base = use('v1.0.0');
  use('v1.1.0');
  const select = async (more) => {
    const { selection } = await runAffected({ cwd: repo.root, since: base, dryRun: true, env: { ...env, ...more } });
    expect(repo.git('status', '--porcelain', '--ignored')).toBe('');
    return {
      dirs: selection.packages.map(({ dir }) => dir),
      notes: selection.notes.map(({ text }) => text).join('\n'),
    };
  };
  const evict = (...names) => {
    for (const name of names) fs.rmSync(path.join(cache, name), { recursive: true });
  };
  return { select, evict };
}

const FOLDER = `${ESCAPED}@v1.0.0`;
const ZIP = `cache/download/${ESCAPED}/@v/v1.0.0.zip`;

test.each([
  ['its folder', {}, [], {}],
  ['its zip file', {}, [FOLDER], {}],
  ['a workspace', { workspace: true }, [], {}],
  ['a run with -mod=mod', {}, [], { GOFLAGS: '-modcacherw -mod=mod' }],
])('the old version is compared, and no file is written: %s', async (_, shape, evicted, env) => {
  const { select, evict } = upgraded(shape);
  evict(...evicted);
  expect(await select(env)).toEqual({ dirs: [], notes: expect.stringContaining('the same code') });
});

test('an old version that is not on this machine is not fetched, and its users run', async () => {
  const { select, evict } = upgraded();
  evict(FOLDER, ZIP);
  const asked = [];
  const server = http.createServer(({ url }, response) => asked.push(url) && response.writeHead(404).end());
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  onTestFinished(() => server.close());
  const { dirs, notes } = await select({ GOPROXY: `http://127.0.0.1:${server.address().port}` });
  expect(dirs).toEqual(['.']);
  expect(notes).toContain(`Every test that links ${LIBRARY} runs, since the old version is not in the module cache.`);
  expect(asked.filter((url) => url.includes('v1.0.0'))).toEqual([]);
});

test("the user's own overlay is not replaced by ours", async () => {
  const overlay = path.join(tempDir(), 'overlay.json');
  fs.writeFileSync(overlay, '{"Replace":{}}');
  const { dirs, notes } = await upgraded().select({ GOFLAGS: `-modcacherw -overlay=${overlay}` });
  expect(dirs).toEqual(['.']);
  expect(notes).toContain('-overlay is in use');
});
