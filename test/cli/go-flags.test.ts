import { expect, test } from 'vitest';
import { sortArguments } from '../../src/cli/arguments.ts';
import { runCli } from '../support/cli.ts';
import { goRepo } from '../support/repo.ts';
import { testFile } from '../support/selection.ts';
import { leavesOf, shop } from '../support/shop.ts';

function edited() {
  const repo = shop();
  repo.edit('a/a.go', 'x + y', 'y + x');
  return repo;
}
const run = (repo, ...args) => runCli(args, { cwd: repo.root });

test.each([
  ['-race ./a -run X --since main', './a --since main -- -race -run X'],
  ['--count=2 -v -- -tags x ./b -update', './b -- --count=2 -v -tags x -update'],
  ['--why -race', '--why -race'],
  ['./a -args -v word', './a -- -args -v word'],
  ['at a.go:1 -v', 'at a.go:1 -- -v'],
  ['-h --json', '-h --json'],
])('the command line %s is read as %s', (typed, sorted) => {
  expect(sortArguments(typed.split(' ')).join(' ')).toBe(sorted);
});

test('-v shows each log under its own case, and keeps it in JSON and JUnit', () => {
  const repo = edited();
  const { stdout, stderr } = run(repo, '-v', './a', '--json', '--junit', 'junit.xml');
  expect(stderr).toMatch(/❯ \S+ › TestAdd\/two_words\n +a\/a_test.go:15: adding 2\n✓ \S+ › TestAdd\/two_words /);
  const cases = JSON.parse(stdout).results.packages[0].cases;
  expect(cases.find(({ name }) => name === 'TestAdd/one').output).toBe('    a_test.go:15: adding 1\n');
  expect(repo.read('junit.xml')).toMatch(/name="TestAdd\/one".*\n *<system-out><!\[CDATA\[ +a_test.go:15: adding 1\n/);
  expect(run(repo, './a').output).not.toContain('adding');
});

test('-v keeps the lines of parallel cases apart', () => {
  const body = `func TestBoth(t *testing.T) {
	turns := map[string]chan bool{"x": make(chan bool, 1), "y": make(chan bool, 1)}
	turns["x"] <- true
	for own, other := range map[string]string{"x": "y", "y": "x"} {
		t.Run(own, func(t *testing.T) {
			t.Parallel()
			for range 5 {
				<-turns[own]
				t.Log("from", own)
				turns[other] <- true
			}
		})
	}
}`;
  const { stdout } = run(goRepo({ 'a_test.go': testFile(body) }), '--all', '-v', '-parallel=2');
  const sections = [...stdout.matchAll(/^❯ .*TestBoth\/(\w)\n((?: .*\n)+)/gm)];
  const lines = sections.flatMap(([, name, text]) => text.match(/from \w/g).map((line) => `${name} ${line}`));
  expect(lines.sort()).toEqual([...Array(5).fill('x from x'), ...Array(5).fill('y from y')]);
});

test('-bench runs only the benchmarks that the change reaches, and prints lines that benchstat reads', () => {
  const repo = edited();
  const { stdout, stderr } = run(repo, '--json', '-run=^$', '-bench=.', '-benchtime=5x', '-count=2');
  expect(stderr.match(/^Benchmark\S+(?=\s+5\s+[\d.]+ ns\/op$)/gm).map((name) => name.replace(/-\d+$/, ''))).toEqual([
    'BenchmarkAdd',
    'BenchmarkAdd',
  ]);
  const report = JSON.parse(stdout);
  expect(leavesOf(report)).toEqual(['a:BenchmarkAdd']);
  expect(report.results.packages[0].benchmarks).toContain('pkg: example.com/m/a');
  const planned = (...args) =>
    JSON.parse(run(repo, '--json', '--dry-run', './a', ...args).stdout).selected.map(({ name }) => name);
  expect(planned('-bench=Sub')).toEqual(['TestAdd']);
  expect(planned('-bench=.')).toEqual(['TestAdd', 'BenchmarkAdd']);
});

test('-cover shows percentages and what they cover, and a relative -coverpkg starts at the current folder', () => {
  const { stdout } = runCli(['.', '-coverpkg=../a'], { cwd: edited().at('b') });
  expect(stdout).toMatch(/example.com\/m\/b .*coverage: 50.0% of statements\nnote: .* cover only the selected cases/);
});

test('-count gives the rate of failures, and the rerun command for -shuffle has the seed', () => {
  const body = 'var n int\n\nfunc TestThird(t *testing.T) {\n\tif n++; n%3 == 0 {\n\t\tt.Fail()\n\t}\n}';
  const repo = goRepo({ 'a_test.go': testFile(body) });
  const { stdout } = run(repo, '--all', '-count=10', '-shuffle=on', '--junit', 'junit.xml');
  expect(stdout).toMatch(/TestThird .* 3 of 10 failed/);
  expect(stdout).toMatch(/rerun: go test -count=10 -shuffle=\d+ \.\n/);
  expect(repo.read('junit.xml')).toContain('message="3 of 10 failed"');
});

test('-x and -work show what Go says, and hide no failure', () => {
  const repo = shop();
  repo.edit('a/a.go', 'x - y', 'x * y');
  const { stdout, status } = runCli(['-x', '-work'], { cwd: repo.root, env: { GOTMPDIR: repo.at('.git') } });
  expect(stdout).toMatch(/^WORK=.*go-build.*\/compile .*FAIL \S+ › TestSub .*: bad\n/ms);
  expect(status).toBe(1);
});

test('JUnit has a timestamp, attributes as properties, and a file for each of two tests with one name', () => {
  const repo = goRepo({
    'go.mod': 'module example.com/m\n\ngo 1.25\n',
    'in_test.go': testFile('func TestParse(t *testing.T) { t.Attr("owner", "a <b>") }'),
    'out_test.go': testFile('func TestParse(t *testing.T) { t.Fail() }').replace('package m', 'package m_test'),
  });
  run(repo, '--all', '--junit', 'junit.xml');
  const xml = repo.read('junit.xml');
  expect(Math.abs(Date.parse(/timestamp="(.*?)"/.exec(xml)[1]) - Date.now())).toBeLessThan(3600_000);
  expect(xml).toMatch(/file="in_test.go".*>\s*<properties>\s*<property name="owner" value="a &lt;b(>|&gt;)"\/>/);
  expect(xml).toMatch(/file="out_test.go".*>\s*<failure/);
});
