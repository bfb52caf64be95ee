import { expect, test } from 'vitest';
import { runCli } from '../support/cli.ts';
import { goModule, goRepo } from '../support/repo.ts';

const SOURCE = `package m

import (
	"os"
	"testing"
)

var shared = []struct{ name string }{
	{"both"},
}

var ready bool

func TestAdd(t *testing.T) {
	ready = true
	for _, row := range shared {
		t.Run(row.name, func(t *testing.T) { Add(1, 2) })
	}
}

func BenchmarkPlain(b *testing.B) {
	for i := 0; i < b.N; i++ {
		Add(1, 2)
	}
}

func BenchmarkTable(b *testing.B) {
	for _, row := range []struct {
		name string
		x    int
	}{
		{"a+b (small)", 1},
		{"large", 1000},
	} {
		b.Run(row.name, func(b *testing.B) {
			for i := 0; i < b.N; i++ {
				Add(row.x, i)
			}
		})
	}
}

func BenchmarkShared(b *testing.B) {
	for _, row := range shared {
		b.Run(row.name, func(b *testing.B) {})
	}
}

func BenchmarkUnready(b *testing.B) {
	if !ready {
		b.Fatal("not ready")
	}
}

func BenchmarkExit(b *testing.B) { os.Exit(3) }
`;
const FILES = { 'a.go': 'package m\n\nfunc Add(x, y int) int { return x + y }\n', 'a_test.go': SOURCE };

const lineOf = (text) => SOURCE.split('\n').findIndex((line) => line.includes(text)) + 1;
const at = (text, ...flags) =>
  runCli(['at', `a_test.go:${lineOf(text)}`, '-benchtime=1x', ...flags], { cwd: goModule(FILES).root });
const namesIn = ({ stdout }) =>
  JSON.parse(stdout).results.packages.flatMap(({ cases }) => cases.map(({ name }) => name));

test('list gives benchmarks the names that Go does, and counts them apart', () => {
  const module = goModule({ ...FILES, 'a_test.go': SOURCE.replace('os.Exit(3)', '_ = os.Args') });
  const { cases } = JSON.parse(runCli(['list', '--json'], { cwd: module.root }).stdout);
  const ran = module.run('go', 'test', '-v', '-bench=.', '-benchtime=1x').match(/(?<=^=== RUN +)\S+|^Benchmark\S+$/gm);
  expect(cases.map(({ name, exact }) => exact && name)).toEqual(ran);
  expect(runCli(['list'], { cwd: module.root }).stdout).toContain(
    '1 test, 1 subtest, 5 benchmarks and 3 sub-benchmarks in 1 package',
  );
});

test('at runs one row of a benchmark, and shows its figures', () => {
  const result = at('(small)', '--json');
  expect(namesIn(result)).toEqual(['BenchmarkTable', 'BenchmarkTable/a+b_(small)']);
  expect(JSON.parse(result.stdout).results.packages[0].benchmarks.at(-1)).toMatch(/\(small\)\S*\s+1\s.* ns\/op/);
  expect(result).toMatchObject({ status: 0, stderr: expect.stringMatching(/ns\/op.*1 passed/s) });
});

test("at runs a benchmark under a -run of the user's, and no test", () => {
  expect(namesIn(at('func BenchmarkPlain', '--json', '-run', 'TestAdd'))).toEqual(['BenchmarkPlain']);
  expect(at('func BenchmarkPlain', '--dry-run').stdout).toContain("-run '^$' '-bench=^BenchmarkPlain$'");
});

test("a row that a test shares with a benchmark is the test's", () => {
  expect(namesIn(at('"both"', '--json'))).toEqual(['TestAdd', 'TestAdd/both']);
});

test.each(['BenchmarkUnready', 'BenchmarkExit'])('%s fails at its place, and is not confirmed', (name) => {
  const result = at(`func ${name}`);
  expect(result.status).toBe(1);
  expect(result.output).toContain(`a_test.go:${lineOf(`func ${name}`)}`);
  expect(result.output).not.toMatch(/confirm/i);
});

test('the main command, and at in a source file, run no benchmark unasked', () => {
  const repo = goRepo(FILES);
  repo.edit('a.go', 'x + y', 'y + x');
  repo.edit('a_test.go', '1000', '2000');
  for (const args of [[], ['at', 'a.go:3']])
    expect(namesIn(runCli([...args, '--json'], { cwd: repo.root }))).toEqual(['TestAdd', 'TestAdd/both']);
});
