import { expect, test } from 'vitest';
import { runCli } from '../support/cli.ts';
import { shop } from '../support/shop.ts';

function edited() {
  const repo = shop();
  repo.edit(
    'a/a.go',
    '\treturn x + y\n',
    '\tif x < 0 {\n\t\ty = -y\n\n\t\t// Never negative.\n\t\treturn y\n\t}\n\treturn y + x\n',
  );
  repo.write({
    'a/more.go': 'package a\n\nfunc init() { start() }\n\nfunc start() {}\n\nfunc Unused() int {\n\treturn 1\n}\n',
  });
  return repo;
}

test('a run that records ends with the changed lines that no test executed, also when it has nothing left to run', () => {
  const repo = edited();
  const lines = /Changed lines that no test executed:\n {2}a\/a.go:8-11 {2}a.Add\n {2}a\/more.go:8 {2}a.Unused\n✓/;
  const first = runCli(['--record'], { cwd: repo.root });
  expect(first.stdout).toMatch(lines);
  expect(first.status).toBe(0);
  const second = runCli(['--record'], { cwd: repo.root });
  expect(second.stdout).toMatch(lines);
  expect(second.stdout).toMatch(/\d earlier passes reused/);
});

test('any other run names the changed functions that no test reaches', () => {
  const { stdout, status } = runCli(['--json'], { cwd: edited().root });
  expect(JSON.parse(stdout).untested).toEqual({
    kind: 'functions',
    places: [{ file: 'a/more.go', line: 7, endLine: 9, function: 'a.Unused' }],
  });
  expect(status).toBe(0);
});

test('the first line and the last agree, and the last says what was left out', () => {
  const repo = shop();
  repo.edit('a/a_test.go', '2, 2, 4', '2, 3, 5');
  expect(runCli([], { cwd: repo.root }).stdout).toMatch(
    /^Selected 1 case in 1 package.*\n✓ 1 passed in 1 package \(.*\) · left out 2 subtests, 1 test and 2 packages\n$/s,
  );
  expect(runCli(['--granularity', 'test'], { cwd: repo.root }).stdout).toMatch(/^Selected 3 cases .*\n✓ 3 passed /s);
});

test('a recording tells the time saved', () => {
  const slow =
    'package c\n\nimport (\n\t"testing"\n\t"time"\n)\n\nfunc TestC(t *testing.T) { time.Sleep(300 * time.Millisecond) }\n';
  const repo = shop({ 'c/c_test.go': slow });
  runCli(['record'], { cwd: repo.root });
  repo.edit('a/a.go', 'x - y', '-y + x');
  const { stdout, stderr } = runCli(['--json'], { cwd: repo.root });
  expect(JSON.parse(stdout).leftOut.seconds).toBeGreaterThanOrEqual(0.3);
  expect(stderr).toMatch(/left out 1 test and 2 packages, which saved about \S+ of test time\n$/);
});
