import fs from 'node:fs';
import { expect, test } from 'vitest';
import { packBuildCache, unpackBuildCache } from '../../src/action/build-cache.ts';
import { projectIn, repositoryOf } from '../../src/pipeline/project.ts';
import { folder, goRepo, tempDir, testEnv } from '../support/repo.ts';

test('what a run used reaches another Go cache, which then compiles nothing, and older entries stay behind', async () => {
  const repo = goRepo({ 'a.go': 'package a\n\nfunc A() int { return 1 }\n' });
  const [first, second, between] = [folder(tempDir()), folder(tempDir()), folder(tempDir())];
  const projectWith = async ({ root }) => {
    const options = { cwd: repo.root, env: { ...testEnv, GOCACHE: root } };
    return projectIn(await repositoryOf(options), options);
  };
  first.write({ 'ab/unused-d': 'old' });
  fs.utimesSync(first.at('ab/unused-d'), 1e9, 1e9);
  expect(await packBuildCache(between.root, await projectWith(first), [], Date.now())).toBeGreaterThan(0);
  expect(await unpackBuildCache(between.root, await projectWith(second))).toBe(true);

  const isStale = (cache) => folder(repo.root, { ...testEnv, GOCACHE: cache }).run('go', 'list', '-f={{.Stale}}');
  expect([isStale(second.root), isStale(tempDir())]).toEqual(['false', 'true']);
  expect([first, second].map(({ at }) => fs.existsSync(at('ab/unused-d')))).toEqual([true, false]);
});
