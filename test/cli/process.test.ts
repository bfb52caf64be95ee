import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import { text } from 'node:stream/consumers';
import { setTimeout } from 'node:timers/promises';
import { expect, onTestFinished, test, vi } from 'vitest';
import { BIN, runCli } from '../support/cli.ts';
import { testFile } from '../support/go-source.ts';
import { goRepo, tempDir, testEnv } from '../support/repo.ts';

const WAITS = `package m

import (
	"fmt"
	"os"
	"testing"
	"time"
)

func TestFails(t *testing.T) { t.Error("early") }

func TestWaits(t *testing.T) {
	os.WriteFile("pid", fmt.Append(nil, os.Getpid()), 0o666)
	time.Sleep(2 * time.Minute)
}
`;
const start = (args, cwd) => spawn(process.execPath, [BIN, ...args], { cwd, env: testEnv });
const oneTest = (body) => ({ 'a_test.go': `package m\n\nimport "testing"\n\nfunc TestA(t *testing.T) { ${body} }\n` });

test.skipIf(process.platform === 'win32').each([
  ['SIGINT', 130],
  ['SIGTERM', 143],
  ['SIGHUP', 129],
])('%s stops the tests, gives status %d, and loses no failure', async (signal, expected) => {
  const repo = goRepo({ 'a_test.go': WAITS });
  const child = start(['--all', '--junit', 'junit.xml'], repo.root);
  const stderr = text(child.stderr);
  let stdout = '';
  child.stdout.on('data', (chunk) => {
    stdout += chunk;
  });
  const pid = await vi.waitUntil(() => fs.existsSync(repo.at('pid')) && Number(repo.read('pid')), 120_000);
  await vi.waitUntil(() => stdout.includes('early'), 120_000);
  child.kill(signal);
  child.kill(signal);
  expect(await once(child, 'close')).toEqual([expected, null]);
  expect(stdout).toMatch(/Failed so far:\n.*TestFails.*\nStill running:\n.*TestWaits\n$/);
  expect(await stderr).toBe(`affected-tests: Stopped by ${signal}.\n`);
  expect(fs.existsSync(repo.at('junit.xml'))).toBe(false);
  await vi.waitFor(() => expect(() => process.kill(pid, 0)).toThrow('ESRCH'), 20_000);
});

test.skipIf(process.platform === 'win32')(
  'Go gets to remove its temporary folder, though a test ignores the signal',
  async () => {
    const ignoring = WAITS.replace('"os"', '"os"; "os/signal"').replace(
      'os.WriteFile',
      'signal.Ignore(os.Interrupt); $&',
    );
    const [repo, TMPDIR] = [goRepo({ 'a_test.go': ignoring }), tempDir()];
    const child = spawn(process.execPath, [BIN, '--all'], {
      cwd: repo.root,
      env: { ...testEnv, TMPDIR, GOTMPDIR: '' },
    });
    await vi.waitUntil(() => fs.existsSync(repo.at('pid')), 120_000);
    const folders = () => fs.readdirSync(TMPDIR).filter((name) => name.startsWith('go-build'));
    expect(folders()).toHaveLength(1);
    child.kill('SIGINT');
    await once(child, 'exit');
    expect(folders()).toEqual([]);
  },
);

/** Each test takes all the steps that it may, so one analysis is busy for far longer than the limit below. */
function slowRepo() {
  const body = `${'for range 30 {'.repeat(4)} t.Run("a", func(*testing.T) {}) ${'}'.repeat(4)}`;
  const text = (pkg, first) =>
    testFile(pkg, [], Object.fromEntries(Array.from({ length: 64 }, (_, index) => [`Test${index}`, first + body])));
  const files = (first) =>
    Object.fromEntries(
      ['a', 'b', 'c', 'd'].map((pkg) => [`${pkg}/a_test.go`, `${text(pkg, first)}\nfunc helper() {}\n`]),
    );
  const repo = goRepo(files(''));
  repo.write(files('helper();'));
  return repo;
}

test.skipIf(process.platform === 'win32').each([
  ['list', 'SIGTERM', 143],
  ['--since HEAD', 'SIGINT', 130],
  ['at a/a_test.go:1', 'SIGHUP', 129],
])('`%s` stops on %s in the middle of its analysis', async (args, signal, expected) => {
  const repo = slowRepo();
  const cache = repo.at('.git/cache');
  const env = { ...testEnv, AFFECTED_TESTS_CACHE: cache };
  const child = spawn(process.execPath, [BIN, ...args.split(' ')], { cwd: repo.root, env });
  onTestFinished(() => child.kill('SIGKILL'));
  const [stderr, closed] = [text(child.stderr), once(child, 'close')];
  // The first facts are kept just before the tests are walked.
  await vi.waitUntil(() => fs.existsSync(`${cache}/facts`), 120_000);
  await setTimeout(1500);
  child.kill(signal);
  expect(await Promise.race([closed, setTimeout(10_000, 'still running')])).toEqual([expected, null]);
  expect(await stderr).toBe(`affected-tests: Stopped by ${signal}.\n`);
});

test('a reader that goes away changes neither the verdict nor the report', async () => {
  const repo = goRepo(oneTest('t.Fail()'));
  const child = start(['--all', '--junit', 'junit.xml'], repo.root);
  child.stdout.destroy();
  const [stderr, [status]] = await Promise.all([text(child.stderr), once(child, 'exit')]);
  expect({ status, stderr }).toEqual({ status: 1, stderr: '' });
  expect(repo.read('junit.xml')).toContain('<failure');
});

test('output larger than a pipe is written in full before the exit', () => {
  const repo = goRepo(oneTest('for range 5000 { t.Run("row", func(*testing.T) {}) }'));
  const { stdout } = runCli(['--all', '--json'], { cwd: repo.root });
  expect(JSON.parse(stdout).results.packages[0].cases).toHaveLength(5001);
});
