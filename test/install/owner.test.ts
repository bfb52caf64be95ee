import { expect, test } from 'vitest';
import { blockIn, copyOfProject, expectStatus, run } from './support.ts';

test("the contributors' command puts the owner everywhere, and can change it again", () => {
  const project = copyOfProject();
  project.init();
  project.commit();
  const owner = () => JSON.parse(project.read('package.json')).repository.url.split('/').at(-2);
  const first = owner();
  const setOwner = (name) => run(process.execPath, ['scripts/set-owner.mjs', name], { cwd: project.root });

  expectStatus(run('sh', ['-ec', blockIn('CONTRIBUTING.md', 'set-owner')], { cwd: project.root }), 0);
  expect(owner()).toBe('acme');
  expect(project.read('examples/workflows/pull-request.yml')).toContain(`uses: ${owner()}/affected-tests@v1`);
  // Only the explanation may still speak of the placeholder.
  const placeholder = 'owner'.toUpperCase();
  expect(project.git('grep', '-wh', placeholder).split('\n')).toEqual([expect.stringContaining('the placeholder')]);

  expect(expectStatus(setOwner('a/b'), 2).stderr).toContain('one GitHub user');
  expectStatus(setOwner(first), 0);
  expect(project.git('status', '--porcelain')).toBe('');
});
