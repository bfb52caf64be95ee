import { expect, test } from 'vitest';
import { runCli } from '../support/cli.ts';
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
