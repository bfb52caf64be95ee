import { spawnSync } from 'node:child_process';
import { expect, test } from 'vitest';
import manifest from '../../package.json' with { type: 'json' };
import { runCli } from '../support/cli.ts';
import { goRepo, MODULE, tempDir, testEnv } from '../support/repo.ts';
import { junitCases } from '../support/xml.ts';

const TABLE = `package sum

import "testing"

func TestSum(t *testing.T) {
	for _, tc := range []struct {
		name       string
		a, b, want int
	}{
		{"small", 1, 1, 2},
		{"it's $big", 5, 5, 10},
	} {
		t.Run(tc.name, func(t *testing.T) {
			if got := tc.a + tc.b; got != tc.want {
				t.Errorf("got %d", got)
			}
		})
	}
}
`;
const posixTest = test.skipIf(process.platform === 'win32');
const paste = (lines, cwd) => spawnSync('sh', ['-ec', lines], { cwd, env: testEnv, encoding: 'utf8' });

function withRow(row) {
  const repo = goRepo({ 'sum/sum_test.go': TABLE, 'other/other.go': 'package other\n' });
  repo.edit('sum/sum_test.go', '5, 5, 10', row);
  return repo;
}

test('--version and --help need no repository', () => {
  const cwd = tempDir();
  expect(runCli(['--version'], { cwd })).toMatchObject({ status: 0, stdout: `${manifest.version}\n`, stderr: '' });
  const help = runCli(['--help'], { cwd });
  expect(help).toMatchObject({ status: 0, stderr: '' });
  expect(help.stdout).toMatch(/--since.*Examples:.*affected-tests --since main/s);
});

test('nothing affected: status 0 and an empty report', () => {
  const repo = goRepo({ 'sum/sum_test.go': TABLE });
  const { status, stdout } = runCli(['--junit', 'out/junit.xml'], { cwd: repo.root });
  expect(stdout).toContain('No tests are affected');
  expect(status).toBe(0);
  expect(junitCases(repo.read('out/junit.xml'))).toEqual([]);
});

posixTest('a failure: status 1, a position from the current folder, and a command that reruns only it', () => {
  const repo = withRow('5, 5, 11');
  const cwd = repo.at('other');
  const { status, stdout } = runCli(['--junit', 'junit.xml'], { cwd });
  expect(stdout).toContain('    ../sum/sum_test.go:15: got 10\n');
  expect(status).toBe(1);
  expect(junitCases(repo.read('other/junit.xml'))).toContainEqual(
    expect.objectContaining({ classname: `${MODULE}/sum`, name: "TestSum/it's_$big", verdict: 'fail' }),
  );
  const rerun = paste(`export GOFLAGS=-v; ${/rerun: (.*)/.exec(stdout)[1]}`, cwd);
  expect(rerun.stdout.match(/(?<=RUN +)\S+/g)).toEqual(['TestSum', "TestSum/it's_$big"]);
});

posixTest('--dry-run prints only commands, which work from the current folder', () => {
  const repo = withRow('5, 5, 11');
  const cwd = repo.at('other');
  const { status, stdout, stderr } = runCli(['--dry-run'], { cwd });
  expect(status).toBe(0);
  expect(stderr).toContain('Selected');
  expect(stdout).toMatch(/^(\(cd .* && go .*\)\n)+$/);
  expect(paste(stdout, cwd)).toMatchObject({ status: 1, stdout: expect.stringContaining('got 10') });
});

test('--json keeps standard output for one document, also in a real run', () => {
  const repo = withRow('5, 5, 11');
  const { status, stdout, stderr } = runCli(['--json'], { cwd: repo.root });
  expect(status).toBe(1);
  expect(stderr).toContain('got 10');
  expect(JSON.parse(stdout)).toMatchObject({
    version: 1,
    base: repo.git('rev-parse', 'main'),
    selected: [{ package: `${MODULE}/sum`, reasons: [expect.any(String)] }],
    commands: [{ dir: '.', args: expect.arrayContaining(['test', './sum']) }],
    results: { passed: false, counts: { failed: 1 } },
  });
});

test('values stay text, the last of a repeated flag counts, and every package is kept', () => {
  const repo = withRow('5, 6, 11');
  repo.git('branch', '1e3');
  const args = ['./sum', './other', '--since', 'nowhere', '--since', '1e3', '--no-recording', '--dry-run', '--json'];
  const { stdout } = runCli([...args, '--', '-tags', '1.0', '-args', '0x10', '--json'], { cwd: repo.root });
  expect(JSON.parse(stdout).commands[0].args.join(' ')).toMatch(/-tags[= ]1\.0 .*\.\/sum .*0x10 --json$/);
});

test('--strict and its setting select the package whole, in one shard, and the last flag overrides the setting', () => {
  const repo = goRepo({
    'sum/sum_test.go': `${TABLE}\nfunc TestOther(t *testing.T) {}\n`,
    'other/other.go': 'package other\n',
  });
  repo.edit('sum/sum_test.go', '5, 5, 10', '5, 6, 11');
  const selected = (...args) =>
    JSON.parse(runCli(['--dry-run', '--json', ...args], { cwd: repo.root }).stdout).selected.map(({ name }) => name);
  expect(selected('--strict', './sum')).toEqual(['']);

  repo.write({ '.git/info/exclude': '.affected-tests.json', '.affected-tests.json': '{ "strict": true }' });
  expect([selected('--shard', '1/2'), selected('--shard', '2/2')]).toEqual([[''], []]);
  expect(selected('--strict', '--no-strict')).toEqual(["TestSum/it's_$big"]);
});
