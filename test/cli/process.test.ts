import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import { text } from 'node:stream/consumers';
import { expect, test, vi } from 'vitest';
import { BIN, runCli } from '../support/cli.ts';
import { goRepo, testEnv } from '../support/repo.ts';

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
