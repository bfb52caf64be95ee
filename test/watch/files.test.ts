import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import { expect, onTestFinished, test, vi } from 'vitest';
import { openRepository } from '../../src/git/repository.ts';
import { watchFiles } from '../../src/watch/files.ts';
import { BIN } from '../support/cli.ts';
import { folder, goRepo, tempDir, testEnv } from '../support/repo.ts';
import { shop } from '../support/shop.ts';
import { startWatching } from './support.ts';

/** Gives a function that does something, waits until a file is reported, and gives all that was. */
async function watching(repo) {
  const seen = new Set();
  const listener = { onSettled: (files) => files.map((file) => seen.add(file)), onError: (error) => seen.add(error) };
  onTestFinished(await watchFiles(await openRepository({ cwd: repo.root, env: testEnv }), listener));
  return async (file, act = () => repo.write({ [file]: String(Math.random()) })) => {
    seen.clear();
    act();
    await vi.waitFor(() => expect([...seen]).toContain(file), { timeout: 30_000 });
    return [...seen];
  };
}

test('a folder that is swapped, made again or removed counts as its files, and is watched afterwards', async () => {
  const repo = goRepo({ 'a/b/old.go': '' });
  const outside = folder(tempDir());
  outside.write({ 'new/b/new.go': '' });
  fs.symlinkSync('go.mod/through/a/file', repo.at('dangling'));
  const sees = await watching(repo);
  const swap = () => {
    fs.renameSync(repo.at('a'), outside.at('old'));
    fs.renameSync(outside.at('new'), repo.at('a'));
  };
  expect(await sees('a/b/new.go', swap)).toContain('a/b/old.go');
  await sees('a/b/new.go');
  await sees('a/b/third.go', () => [repo.remove('a'), repo.write({ 'a/b/third.go': '' })]);
  await sees('a/b/third.go');
  await sees('a/b/third.go', () => fs.renameSync(repo.at('a'), outside.at('gone')));
});

test("git's rules for ignoring are followed as they change", async () => {
  const repo = goRepo({ '.gitignore': '/one/\n/forced/\n' });
  repo.write({ '.git/info/exclude': '/two/\n', 'one/a.go': '', 'two/a.go': '', 'forced/a.go': '' });
  const sees = await watching(repo);
  expect(await sees('go.mod', () => repo.write({ 'one/a.go': 'x', 'go.mod': 'x' }))).toEqual(['go.mod']);
  await sees('one/a.go', () => repo.write({ '.gitignore': '/forced/\n' }));
  await sees('two/a.go', () => repo.write({ '.git/info/exclude': '' }));
  await sees('forced/a.go', () => repo.git('add', '-f', 'forced'));
  for (const file of ['one/a.go', 'two/a.go', 'forced/a.go']) await sees(file);
});

test('a save is seen though it keeps the size and the time', async () => {
  const repo = goRepo({ 'a.go': 'one' });
  fs.utimesSync(repo.at('a.go'), 1e9, 1e9);
  const sees = await watching(repo);
  await sees('a.go', () => [repo.write({ 'a.go': 'two' }), fs.utimesSync(repo.at('a.go'), 1e9, 1e9)]);
});

test.skipIf(process.platform === 'win32')('a tree of many files and folders needs few descriptors', async () => {
  const repo = shop(Object.fromEntries(Array.from({ length: 1200 }, (_, n) => [`data/${n % 400}/${n}.txt`, ''])));
  const tool = ['sh', '-c', 'ulimit -n 256; exec "$@"', 'sh', process.execPath, BIN];
  const watch = startWatching(repo, { args: ['--no-record'], tool });
  await watch.run();
  repo.edit('a/a_test.go', '2, 2, 4', '3, 1, 4');
  expect(await watch.run()).toContain('✓ 1 passed');
});

test('a rebase that stops at a conflict takes a line, and resolving it runs all that differs from the base', async () => {
  const repo = shop();
  repo.edit('a/a.go', 'x - y', '-y + x');
  repo.edit('c/c_test.go', '{}', '{ t.Log() }');
  repo.commit();
  repo.git('checkout', '-q', 'main');
  repo.edit('a/a.go', 'x - y', 'x + -y');
  repo.commit();
  repo.git('checkout', '-q', 'topic');
  const watch = startWatching(repo, { args: ['--no-record'] });
  await watch.run();
  watch.child.kill('SIGSTOP');
  spawnSync('git', ['rebase', 'main'], { cwd: repo.root, env: testEnv });
  watch.child.kill('SIGCONT');
  expect(await watch.run()).toBe('\n✗ a/a.go:11: a conflict is not resolved yet\nWatching for changes.\n');
  repo.git('checkout', '--theirs', 'a/a.go');
  expect(await watch.until(/✓ \d passed.*\n/)).toMatch(/TestSub.*TestC.*✓ 2 passed/s);
});
