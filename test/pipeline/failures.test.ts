import fs from 'node:fs';
import { expect, test } from 'vitest';
import { runCli } from '../support/cli.ts';
import { goRepo } from '../support/repo.ts';
import { testFile } from '../support/selection.ts';
import { leavesOf, shop } from '../support/shop.ts';

const report = (repo, ...args) => JSON.parse(runCli(['--json', ...args], { cwd: repo.root }).stdout);

test('--failed runs the cases that failed until they pass, and their packages start first', () => {
  const repo = shop();
  repo.edit('a/a.go', 'x + y', 'x + y + x/2');
  repo.edit('a/a_test.go', '2, 2, 4', '2, 2, 5');
  repo.edit('a/a_test.go', '1, 1, 2', '1, 1, 3');
  expect(report(repo).results.counts.failed).toBe(2);
  expect(leavesOf(report(repo, '--failed'))).toEqual(['a:TestAdd/one', 'b:TestTwice']);

  repo.edit('a/a_test.go', '1, 1, 3', '1, 1, 2');
  expect(report(repo, '--failed', './a').results.passed).toBe(true);
  expect(report(repo, '--all', '--dry-run').commands[0].args.slice(-3)).toEqual(['./b', './a', './c']);

  repo.remove('b/b_test.go');
  expect(report(repo, '--failed').selected).toEqual([]);
  expect(report(repo, '--failed').notes[0].text).toContain('No case failed');
  expect(repo.git('status', '--porcelain', '--ignored')).not.toMatch(/\?\?|!!/);
});

test('a failure that needs two tests is kept until they pass together, under the same flags', () => {
  const body = `var rate = 1

func TestSets(t *testing.T) { if !testing.Short() { rate = 2 } }

func TestReads(t *testing.T) { if rate != 1 { t.Fail() } }`;
  const repo = goRepo({ 'a_test.go': testFile(body) });
  const passes = (...args) => report(repo, ...args).results.passed;
  expect([passes('--all'), passes('--failed', '-short'), passes('--failed')]).toEqual([false, true, false]);

  // Go lists nothing now, which is no sign that the test has gone.
  repo.edit('go.mod', 'module', 'modul');
  expect(passes('--failed')).toBe(false);
  repo.edit('go.mod', 'modul', 'module');
  expect(passes('--failed')).toBe(false);

  repo.edit('a_test.go', 'rate = 2', 'rate = 1');
  expect(leavesOf(report(repo, '--failed'))).toEqual(['m:TestReads']);
  expect(report(repo, '--failed').selected).toEqual([]);
});

test('a module that Go cannot list fails under --failed until it can, whatever ran meanwhile', () => {
  const repo = goRepo({ 'a_test.go': testFile('func TestA(t *testing.T) {}') });
  const status = (...args) => runCli(args, { cwd: repo.root }).status;
  repo.edit('go.mod', 'module', 'modul');
  expect([status(), status('--failed')]).toEqual([1, 1]);
  repo.commit();
  expect([status('--since', 'HEAD'), status('--failed')]).toEqual([0, 1]);

  repo.edit('go.mod', 'modul', 'module');
  expect(status('--failed')).toBe(0);
  expect(report(repo, '--failed').notes[0].text).toContain('No case failed');
});

test('the failures that the release ab429aa stored still run', () => {
  const repo = shop();
  repo.write({
    '.git/affected-tests/failures.json': '{"version":1,"failures":[{"dir":"a","names":["TestAdd/one"]}]}\n',
  });
  expect(leavesOf(report(repo, '--failed'))).toEqual(['a:TestAdd/one']);
  expect(report(repo, '--failed').selected).toEqual([]);
});

test('--failed takes no pass from the cache that is older than the failure', () => {
  const repo = goRepo({
    'testdata/limit': '0',
    'a_test.go': `package m

import (
	"os"
	"testing"
)

func TestLimit(t *testing.T) {
	if b, _ := os.ReadFile("testdata/limit"); b[0] > '5' {
		t.Error("too high")
	}
}
`,
  });
  const setLimit = (limit) => {
    repo.write({ 'testdata/limit': limit });
    fs.utimesSync(repo.at('testdata/limit'), 1e9, 1e9);
  };
  setLimit('9');
  expect(report(repo).results.passed).toBe(false);
  const [{ args }] = report(repo, '--failed', '--dry-run').commands;
  setLimit('1');
  repo.run('go', ...args.filter((word) => word !== '-count=1'));
  setLimit('9');
  expect(report(repo, '--failed').results.passed).toBe(false);
});

test.each(['--failed', '--all'])('--since beside %s is said to have no effect', (flag) => {
  const texts = report(shop(), '--since', 'main', flag, '--dry-run').notes.map(({ text }) => text);
  expect(texts).toContain(`--since has no effect beside ${flag}.`);
});

test('a package that did not build is remembered with the cases that it was to run', () => {
  const repo = shop();
  repo.edit('a/a.go', 'x - y', 'x - z');
  expect(report(repo).results.passed).toBe(false);
  repo.edit('a/a.go', 'x - z', 'x - y');
  expect(leavesOf(report(repo, '--failed'))).toEqual(['a:TestSub']);
});

test.each(['', '{"failures": [{"dir": 1}]}', '[null]'])('a damaged file of failures is ignored: %s', (text) => {
  const repo = shop();
  repo.write({ '.git/affected-tests/failures.json': text });
  expect(report(repo, '--failed')).toMatchObject({ selected: [], results: { passed: true } });
});
