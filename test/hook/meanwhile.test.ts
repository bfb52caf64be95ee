import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { runCli } from '../support/cli.ts';
import { testEnv } from '../support/repo.ts';
import { clone, expectBlocked, expectPassed, goTest, pathWith, startPush } from './fixture.ts';

const READS_DATA = goTest('if text, _ := os.ReadFile("testdata/n"); string(text) != "2" { t.Fatal("not 2") }', ['os']);

/** A push during which the user runs `before` as the first `go test` starts, and `after` when it has ended. */
async function pushWhile(repo, before, after = ':') {
  const go = fs.readlinkSync(path.join(pathWith('go'), 'go'));
  repo.around.write({
    'bin/armed': '',
    'bin/go': `#!/bin/sh
[ "$1" = test ] && rm "$(dirname "$0")/armed" 2>/dev/null || exec '${go}' "$@"
(cd '${repo.root}' && ${before})
'${go}' "$@"
status=$?
(cd '${repo.root}' && ${after})
exit $status
`,
  });
  fs.chmodSync(repo.around.at('bin/go'), 0o755);
  const PATH = repo.around.at('bin') + path.delimiter + testEnv.PATH;
  const running = startPush(repo.root, ['origin', 'topic'], { PATH });
  const status = await running.status;
  expect(fs.existsSync(repo.around.at('bin/armed')), running.output).toBe(false);
  return { status, output: running.output, PATH };
}

test.each([
  ['a fix', 'git show main:m.go > m.go'],
  ['a fix that is undone, with its time', 'cp -p m.go .. && git show main:m.go > m.go', 'cp -p ../m.go .'],
  ['another branch', 'git checkout -q main', 'git checkout -q topic'],
])('%s does not let a broken commit through', async (_, before, after) => {
  const repo = clone();
  repo.edit('m.go', 'n * 2', 'n * 3');
  repo.commit();
  expectBlocked(await pushWhile(repo, before, after), 'm.go changed during it', 'fails TestDouble/one');
});

test('nor does a data file that comes and goes', async () => {
  const repo = clone({ 'testdata/n': '2', 'data_test.go': READS_DATA });
  repo.git('rm', '-q', 'testdata/n');
  repo.commit();
  fs.mkdirSync(repo.at('testdata'));
  expectBlocked(await pushWhile(repo, 'printf 2 > testdata/n', 'rm testdata/n'), 'testdata/ changed', 'TestExtra');
});

test('a pass that a saved fix brought about does not answer for the next push', async () => {
  const repo = clone({ 'testdata/n': '2', 'data_test.go': READS_DATA }, { install: false });
  expectPassed(runCli(['hook', 'install', '--record'], { cwd: repo.root }));
  repo.write({ 'testdata/n': '3' });
  repo.commit();
  const first = await pushWhile(repo, 'printf 2 > testdata/n', 'printf 3 > testdata/n');
  expectBlocked(first, 'fails TestExtra');
  const second = startPush(repo.root, ['origin', 'topic'], { PATH: first.PATH });
  expectBlocked({ status: await second.status, output: second.output }, 'fails TestExtra');
});

test('a break does not block a good commit, and the next push is tested in place', async () => {
  const repo = clone();
  repo.edit('m.go', 'n * 2', 'n + n');
  repo.commit();
  expectPassed(await pushWhile(repo, 'echo unfinished >> go.mod'), 'go.mod changed during it');
  expect(repo.read('go.mod')).toContain('unfinished');
  repo.git('checkout', '-q', '.');
  fs.rmSync(repo.checkout, { recursive: true });
  expectPassed(repo.push('origin', 'topic:again'));
  expect(fs.existsSync(repo.checkout)).toBe(false);
});

test('tests that write beside their files run twice only at the first push', () => {
  const repo = clone();
  repo.write({ 'w_test.go': goTest('os.WriteFile("scratch", nil, 0o666)\nos.Remove("scratch")', ['os']) });
  repo.commit();
  expectPassed(repo.push('origin', 'topic'), 'does not count');
  expect(repo.push('origin', 'topic:again')).toEqual({ status: 0, output: expect.not.stringContaining('not count') });
});
