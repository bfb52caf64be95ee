import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { hintAtSplit } from '../../src/pipeline/schedule.ts';
import { parseGoFlags } from '../../src/toolchain/flags.ts';
import { runCli } from '../support/cli.ts';
import { goRepo, tempDir, testEnv } from '../support/repo.ts';
import { selectionOf, testFile } from '../support/selection.ts';

const SOURCE = 'package m\n\nfunc One() int { return 1 }\n';
const DURATIONS = '.git/affected-tests/durations.json';

test('a run notes durations, and --explain gives the seconds of each rule, largest first', () => {
  const body =
    'func TestOne(t *testing.T) { One() }\n\nfunc TestEdited(t *testing.T) { t.Log(1) }\n\nfunc TestRest(t *testing.T) {}';
  const repo = goRepo({ 'a.go': SOURCE, 'a_test.go': testFile(body) });
  const tool = (...args) => runCli(args, { cwd: repo.root });
  tool('--all', '-count=1');
  expect(Object.keys(JSON.parse(repo.read(DURATIONS)).packages['.']).sort()).toEqual([
    '',
    'TestEdited',
    'TestOne',
    'TestRest',
  ]);

  repo.edit('a.go', 'return 1', 'return 2');
  repo.edit('a_test.go', 'Log(1)', 'Log(2)');
  repo.write({ [DURATIONS]: JSON.stringify({ packages: { '.': { '': 9, TestOne: 1, TestEdited: 3, TestRest: 5 } } }) });
  expect(tool('--dry-run', '--explain').stderr).toContain('Test time by rule: edited 3.0 s, reach 1.0 s.');
  repo.write({ [DURATIONS]: '{"packages": {".": null}}' });
  expect(tool('--dry-run', '--explain')).toMatchObject({ status: 0, stderr: expect.not.stringContaining('by rule') });
});

test('a row that runs as a companion costs its own time, and not that of its test', () => {
  const cache = `package m

var known = map[string]int{}

func Length(key string) int {
	if hit, ok := known[key]; ok {
		return hit
	}
	known[key] = len(key)
	return len(key)
}
`;
  const tests = `package m

import (
	"testing"
	"time"
)

func TestFirst(t *testing.T) {
	t.Run("fills", func(t *testing.T) { Length("abc") })
	t.Run("waits", func(t *testing.T) { time.Sleep(time.Second) })
}

func TestAgain(t *testing.T) { Length("abc") }
`;
  const repo = goRepo({ 'a.go': cache, 'a_test.go': tests });
  runCli(['record'], { cwd: repo.root });
  repo.edit('a.go', 'return hit', 'return hit + 0');
  const { stderr } = runCli(['--dry-run', '--explain'], { cwd: repo.root });
  expect(stderr).toMatch(/\[companion\][^←]*TestFirst\/fills/);
  expect(stderr).not.toMatch(/companion [1-9]/);
});

test.skipIf(process.platform === 'win32')('a large package is compiled before its tests are known', () => {
  const repo = goRepo({
    'a.go': `${SOURCE}\n${'// A line of comment that makes the package large.\n'.repeat(1200)}`,
    'a_test.go': testFile('func TestOne(t *testing.T) { One() }'),
  });
  const bin = tempDir();
  const go = path.join(repo.run('go', 'env', 'GOROOT'), 'bin', 'go');
  fs.writeFileSync(path.join(bin, 'go'), `#!/bin/sh\necho "$1 $2" >> '${bin}/calls'\nexec '${go}' "$@"\n`, {
    mode: 0o755,
  });
  repo.edit('a.go', 'return 1', 'return missing');
  const { status, stdout } = runCli([], { cwd: repo.root, env: { PATH: `${bin}${path.delimiter}${testEnv.PATH}` } });
  expect([status, stdout.match(/undefined: missing/g)?.length]).toEqual([1, 1]);
  expect(fs.readFileSync(path.join(bin, 'calls'), 'utf8')).toMatch(/^list -export\n.*^test -json/ms);
});

test.each([
  ['waits in many tests', [4, 4, 4], 1.5, {}, true],
  ['waits in one', [11, 1], 1.5, {}, false],
  ['computes', [4, 4, 4], 0.2, {}, false],
  ['is quick', [1, 1, 1], 1.5, {}, false],
  ['waits, under --no-split', [4, 4, 4], 1.5, { split: false }, false],
])('the advice to split, after a package that %s', (_, times, idleCores, options, isGiven) => {
  const seconds = times.reduce((sum, each) => sum + each);
  const results = {
    seconds,
    packages: [{ importPath: 'm', seconds, cases: times.map((each) => ({ seconds: each })) }],
  };
  const project = { settings: { split: false }, workspace: { flags: parseGoFlags([], '') } };
  const said = [];
  hintAtSplit(
    { results, selection: selectionOf([]) },
    idleCores,
    { project },
    { ...options, onEvent: (event) => said.push(event) },
  );
  expect(said).toEqual(isGiven ? [{ type: 'notice', text: expect.stringContaining('--split') }] : []);
});
