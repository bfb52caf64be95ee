import { expect, test } from 'vitest';
import { listCases, runAt } from '../../src/index.ts';
import { folder, goModule, goRepo, testEnv } from '../support/repo.ts';

const moduleAt = (dir) => ({
  [`${dir}/go.mod`]: `module example.com/${dir}\n\ngo 1.22\n`,
  [`${dir}/a_test.go`]: 'package a\n\nimport "testing"\n\nfunc TestA(t *testing.T) {}\n',
});
const FILES = {
  '.gitignore': '/wt\n/scratch\n/.worktrees\n',
  'a.go': 'package m\n\nfunc F() {}\n',
  'a_test.go': 'package m\n\nimport "testing"\n\nfunc TestF(t *testing.T) { F() }\n',
};

function crowded() {
  const repo = goRepo(FILES);
  for (const dir of ['wt/feature', '.worktrees/x', 'unignored']) repo.git('worktree', 'add', '-q', '--detach', dir);
  repo.git('clone', '-q', '.', 'clone');
  repo.write({ ...moduleAt('scratch/one'), ...moduleAt('scratch/two'), ...moduleAt('untracked') });
  return repo;
}

async function listed(repo, cwd, paths) {
  const cases = await listCases({ cwd: repo.at(cwd), paths, env: testEnv });
  return cases.map(({ absoluteFile }) => absoluteFile.slice(repo.root.length + 1).replaceAll('\\', '/')).sort();
}

test('list and at leave out ignored folders, work trees and clones', async () => {
  const repo = crowded();
  expect(await listed(repo, '.')).toEqual(['a_test.go', 'untracked/a_test.go']);
  const { selection } = await runAt({ file: 'a.go', line: 3 }, { cwd: repo.root, env: testEnv, dryRun: true });
  expect(selection.packages.map(({ dir }) => dir)).toEqual(['.']);
});

test('such a folder is listed when it is named, or is the current one', async () => {
  const repo = crowded();
  expect(await listed(repo, 'wt/feature')).toEqual(['wt/feature/a_test.go']);
  expect(await listed(repo, '.', ['.worktrees/x'])).toEqual(['.worktrees/x/a_test.go']);
  expect(await listed(repo, '.', ['scratch'])).toEqual(['scratch/one/a_test.go', 'scratch/two/a_test.go']);
  expect(await listed(repo, '.', ['untracked', 'clone'])).toEqual(['clone/a_test.go', 'untracked/a_test.go']);
  expect(await listed(repo, 'scratch/one')).toEqual(['a_test.go', 'scratch/one/a_test.go', 'untracked/a_test.go']);
});

test('submodules stay, and so do the modules that go.work uses', async () => {
  const repo = goRepo(FILES);
  const library = goRepo(moduleAt('lib'));
  repo.git('-c', 'protocol.file.allow=always', 'submodule', '-q', 'add', library.root, 'sub');
  repo.write({ ...moduleAt('scratch/one'), ...moduleAt('scratch/two'), 'go.work': 'go 1.22\n\nuse ./scratch/one\n' });
  expect(await listed(repo, '.')).toEqual(['a_test.go', 'scratch/one/a_test.go', 'sub/lib/a_test.go']);
});

test('outside a repository, clones are listed without what each ignores', async () => {
  const parent = goModule({ ...moduleAt('one'), ...moduleAt('one/wt'), 'one/.gitignore': 'wt\n', ...moduleAt('two') });
  folder(parent.at('one')).git('init', '-q');
  expect(await listed(parent, '.')).toEqual(['one/a_test.go', 'two/a_test.go']);
});

test('a repository that git cannot read is listed all the same', async () => {
  const module = goModule({ ...FILES, '.git': 'gitdir: nowhere\n' });
  expect(await listed(module, '.')).toEqual(['a_test.go']);
});
