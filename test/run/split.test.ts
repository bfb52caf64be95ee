import fs from 'node:fs';
import { expect, test } from 'vitest';
import { runCli } from '../support/cli.ts';
import { goRepo } from '../support/repo.ts';
import { testFile } from '../support/selection.ts';

const SOURCE = `package m

var Limit = 1

func Sign(n int) int {
	if n < 0 {
		return -1
	}
	return Limit
}

func Unused() int { return 0 }
`;

/** Each test notes its process and its binary. */
const TESTS = `func note(t *testing.T) {
	file, _ := os.OpenFile(os.Getenv("TRACE"), os.O_APPEND|os.O_CREATE|os.O_WRONLY, 0o666)
	binary, _ := os.Stat(os.Args[0])
	fmt.Fprintln(file, t.Name(), os.Getpid(), binary.Sys().(*syscall.Stat_t).Ino)
}

func TestMinus(t *testing.T) { note(t); t.Run("row", func(*testing.T) { Sign(-1) }) }

func TestSets(t *testing.T) { note(t); Limit = 2 }

func TestReads(t *testing.T) {
	if note(t); Sign(1) != 2 {
		t.Fail()
	}
}

func TestApart(t *testing.T) { note(t); t.Log(strings.ToLower(t.Name())) }
`;

function split(more, args, files = {}) {
  const repo = goRepo({
    'a.go': SOURCE,
    'a_test.go': testFile(TESTS + more, 'fmt', 'os', 'strings', 'syscall'),
    ...files,
  });
  const TRACE = repo.at('.git/trace');
  const { status, stdout, stderr } = runCli(['--all', '--json', ...args], { cwd: repo.root, env: { TRACE } });
  const noted = fs.readFileSync(TRACE, 'utf8').trim().split('\n');
  const [processes, binaries] = [1, 2].map((at) => new Set(noted.map((line) => line.split(' ')[at])).size);
  const processOf = (name) => noted.find((line) => line.startsWith(`${name} `)).split(' ')[1];
  return { repo, status, stderr, processes, binaries, processOf, pkg: JSON.parse(stdout).results.packages[0] };
}

const posix = test.skipIf(process.platform === 'win32');

posix('one binary runs in several processes, with the report and the coverage of one', () => {
  const { repo, status, processes, binaries, processOf, pkg } = split('', ['--split', '-coverprofile=split.out']);
  expect([status, processes, binaries]).toEqual([0, 2, 1]);
  expect(processOf('TestReads')).toBe(processOf('TestSets'));
  expect(
    pkg.cases
      .map(({ name }) => name)
      .sort()
      .join(' '),
  ).toBe('TestApart TestMinus TestMinus/row TestReads TestSets');

  const plain = repo.run('go', 'test', '-coverprofile=plain.out');
  expect(plain).toContain(`coverage: ${pkg.coverage.toFixed(1)}%`);
  const [ours, theirs] = ['split.out', 'plain.out'].map((file) => repo.read(file).split('\n').sort());
  expect(ours).toEqual(theirs);
});

posix('a failure that only the split causes is neither counted nor shown', () => {
  const needsOthers = `func TestCounts(t *testing.T) {
	text, _ := os.ReadFile(os.Getenv("TRACE"))
	if !strings.Contains(string(text), fmt.Sprintf("TestApart %d ", os.Getpid())) {
		t.Fail()
	}
}
`;
  const { status, stderr, binaries } = split(needsOthers, [], { '.affected-tests.json': '{ "split": ["./..."] }' });
  expect([status, binaries]).toEqual([0, 1]);
  expect(stderr).toContain('again in one process');
  expect(stderr).not.toContain('FAIL');
});

posix.each([
  ['--strict', '', ['--strict']],
  ['-failfast', '', ['-failfast']],
  ['a check in TestMain', 'func TestMain(m *testing.M) { m.Run(); println("checked") }', []],
])('%s keeps a package in one process', (_, more, args) => {
  const { status, processes } = split(more, ['--split', ...args]);
  expect([status, processes]).toEqual([0, 1]);
});
