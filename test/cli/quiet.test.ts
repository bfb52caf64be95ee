import fs from 'node:fs';
import { expect, test } from 'vitest';
import { runCli } from '../support/cli.ts';
import { testFile } from '../support/go-source.ts';
import { goRepo, MODULE } from '../support/repo.ts';
import { shop } from '../support/shop.ts';

const cli = (repo, ...args) => runCli(['--since', 'main', ...args], { cwd: repo.root });
const timesIn = (text, word) => text.split(word).length - 1;

test('a pass is one line, also in the hook, and the document has no chains and no passing cases', () => {
  const repo = shop();
  repo.edit('a/a.go', 'x + y', 'y + x');
  expect(cli(repo, '--quiet').output).toMatch(/^✓ 4 passed in 2 packages.*\n$/);
  repo.commit();
  expect(runCli(['hook', 'run', '--head', '--quiet'], { cwd: repo.root }).output).toMatch(/^✓ .*\n$/);

  repo.edit('a/a_test.go', '2, 2, 4', '2, 2, 5');
  const { selected, results } = JSON.parse(cli(repo, '--quiet', '--json').stdout);
  expect(selected.flatMap(({ chains }) => chains)).toEqual([]);
  expect(results.counts).toMatchObject({ passed: 3, failed: 1 });
  expect(results.packages.flatMap(({ cases }) => cases.map(({ name }) => name))).toEqual([
    'TestAdd',
    'TestAdd/two_words',
  ]);
});

test('many loud failures fit in 100 lines and 8 KB, and the log has the rest', () => {
  const rows = `for i := 0; i < 40; i++ { t.Run(fmt.Sprint("row", i), func(t *testing.T) {
		fmt.Println("noise")
		for j := 0; j < 30; j++ { t.Log("step", j) }
		t.Errorf("wrong: %s", strings.Repeat("é", 3000))
	}) }`;
  const repo = goRepo({ 'a.go': 'package a\n' });
  repo.write({ 'a_test.go': testFile('a', ['fmt', 'strings'], { TestRows: rows }) });
  const { status, output } = cli(repo, '--quiet');
  expect(status).toBe(1);
  expect(timesIn(output, '\n')).toBeLessThanOrEqual(100);
  expect(Buffer.byteLength(output)).toBeLessThanOrEqual(8000);
  expect(output).toMatch(
    /^FAIL .*TestRows\/row0 {2}a_test.go:\d+\n.*step 0.*more lines.*wrong: é+…\n {2}rerun: go test/s,
  );
  expect(output).not.toContain('noise');
  const [, left, log] = /(\d+) more failures left out\. The whole log is in (.*)/.exec(output);
  expect(timesIn(output, 'FAIL ') + Number(left)).toBe(40);
  expect(timesIn(fs.readFileSync(log, 'utf8'), 'noise')).toBe(40);
});

test.each([[[]], [['--quiet']]])('a compile error and the dump of a time-out are printed once, with %j', (args) => {
  const user = (n) => [`p${n}/p_test.go`, testFile(`p${n}`, [`${MODULE}/core`], { TestIt: 'core.One()' })];
  const files = Object.fromEntries(Array.from({ length: 12 }, (_, n) => user(n)));
  const repo = goRepo({ ...files, 'core/core.go': 'package core\n\nfunc One() int { return 1 }\n' });
  repo.edit('core/core.go', 'return 1', 'return typo');
  const { output } = cli(repo, ...args);
  expect([timesIn(output, 'undefined: typo'), timesIn(output, 'FAIL')]).toEqual([1, 1]);
  expect(output).toContain('13 packages failed');

  const waits = 't.Parallel(); time.Sleep(time.Hour)';
  repo.git('checkout', '.');
  repo.write({ 'slow/a_test.go': testFile('slow', ['time'], { TestA: waits, TestB: waits }) });
  const timedOut = cli(repo, ...args, '-timeout=1s', '-parallel=2').output;
  expect([timesIn(timedOut, 'FAIL'), timesIn(timedOut, 'running tests:')]).toEqual([2, 1]);
});

test('a plain run names the changed lines that the recording knows to be untested', () => {
  const repo = shop();
  repo.edit('a/a_test.go', '\t\t{"large", 101, 1, 100},\n', '');
  repo.git('branch', '-f', 'main', repo.commit());
  expect(runCli(['record'], { cwd: repo.root }).status).toBe(0);
  repo.edit('a/a.go', 'return 100', 'return 99');
  repo.edit('a/a.go', 'x - y', '-y + x');
  expect(JSON.parse(cli(repo, '--json').stdout).untested).toEqual({
    kind: 'lines',
    places: [{ file: 'a/a.go', line: 5, endLine: 5, function: 'a.Add' }],
  });
});
