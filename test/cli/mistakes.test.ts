import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { runCli } from '../support/cli.ts';
import { goModule, goRepo, tempDir } from '../support/repo.ts';

const FILES = { 'a_test.go': 'package m\n\nimport "testing"\n\nfunc TestA(t *testing.T) {}\n' };

function expectMistake({ status, stdout, stderr }, message) {
  expect(stderr).toMatch(/^affected-tests: [^\n]+\n$/);
  expect(stderr).toMatch(message);
  expect({ status, stdout }).toEqual({ status: 2, stdout: '' });
}

test.each([
  [['--dry-runn'], /Unknown flag --dry-runn\. Did you mean --dry-run\?/],
  [['--colour'], /Unknown flag --colour\. See `affected-tests --help`/],
  [['-update=1'], /Unknown flag -update\. .* as in `affected-tests -- -update=1`/],
  [['-sinse', 'main'], /Did you mean --since\?/],
  [['-rase'], /Did you mean -race\?/],
  [['--debug'], /It belongs to `affected-tests at`/],
  [['lsit'], /Unknown command lsit\. Did you mean `affected-tests list`\?/],
  [['watch'], /Did you mean `affected-tests --watch`\?/],
  [['hook', 'instal'], /Did you mean `affected-tests hook install`\?/],
  [['-run'], /-run needs a value/],
  [['--retries', 'two'], /--retries cannot be "two"\. Give a whole number/],
  [['--retries=-1'], /--retries cannot be "-1"/],
  [['--why'], /--why needs a value/],
  [['--watch', '--json'], /--watch cannot be used with --json\. Leave one/],
  [['--failed', '--all'], /--failed cannot be used with --all/],
  [['--watch'], /not in a git repository/],
  [['completion', 'csh'], /no completion for the shell "csh"\. Write bash, zsh or fish/],
  [['--since'], /--since needs a value/],
  [['--since', ''], /--since needs a value/],
  [['--no-since'], /--since needs a value/],
  [['--since', '--foo'], /--foo looks like an option/],
  [['--dry-run=yes'], /--dry-run takes no value/],
  [['--granularity', 'row'], /Use case, test or package/],
  [['--shard', '0/2'], /Write I\/N/],
  [['--shard', '3/2'], /Write I\/N/],
  [['--shard', '1/2\nx\x1b[2J'], /"1\/2 x\\x1b\[2J"/],
])('the command line %j', (args, message) => {
  expectMistake(runCli(args, { cwd: tempDir() }), message);
});

test.each([
  [['--since', '0123'], /Unknown ref "0123"/],
  [['--since=--output=x'], /looks like an option/],
  [['--all', '--junit', 'go.mod/junit.xml'], /cannot be written .* Give --junit another path/],
])('in a repository, %j', (args, message) => {
  const repo = goRepo(FILES);
  expectMistake(runCli(args, { cwd: repo.root }), message);
  expect(repo.git('status', '--porcelain')).toBe('');
});

test('no repository', () => {
  expectMistake(runCli([], { cwd: goModule(FILES).root }), /git/);
});

test('no commits', () => {
  const module = goModule(FILES);
  module.git('init', '-q');
  expectMistake(runCli([], { cwd: module.root }), /commit/);
});

test('no module', () => {
  const repo = goRepo(FILES);
  repo.remove('go.mod');
  expectMistake(runCli([], { cwd: repo.root }), /go mod init/);
});

test.skipIf(process.platform === 'win32')('no Go', () => {
  const PATH = tempDir();
  fs.symlinkSync(execFileSync('sh', ['-c', 'command -v git'], { encoding: 'utf8' }).trim(), path.join(PATH, 'git'));
  expectMistake(
    runCli([], { cwd: goRepo(FILES).root, env: { PATH, AFFECTED_TESTS_PATH: '' } }),
    /Go was not found.*Install/,
  );
});

test('an unexpected error has no stack trace, unless one is asked for', () => {
  const cwd = goRepo(FILES).root;
  const fault = "import fs from 'node:fs'; fs.realpathSync.native = () => { throw new Error('out of\\nluck'); };";
  const NODE_OPTIONS = `--import=data:text/javascript,${encodeURIComponent(fault)}`;
  expectMistake(runCli([], { cwd, env: { NODE_OPTIONS } }), /Unexpected error: out of luck\./);
  expect(runCli([], { cwd, env: { NODE_OPTIONS, AFFECTED_TESTS_TRACE: '1' } }).stderr).toMatch(/\n +at /);
});
