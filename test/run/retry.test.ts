import { expect, test } from 'vitest';
import { runCli } from '../support/cli.ts';
import { goRepo } from '../support/repo.ts';
import { testFile } from '../support/selection.ts';

/** `tried` notes a try outside the repository, and tells how many there have been. */
const TRIED = `
func tried(t *testing.T) int {
	file, _ := os.OpenFile(os.Getenv("TRIES"), os.O_APPEND|os.O_CREATE|os.O_WRONLY, 0o666)
	file.WriteString(t.Name() + "\\n")
	text, _ := os.ReadFile(os.Getenv("TRIES"))
	return strings.Count(string(text), t.Name()+"\\n")
}
`;

function tryWith(body, args, files = {}) {
  const repo = goRepo({ 'a_test.go': testFile(body + TRIED, 'os', 'strings'), ...files });
  const TRIES = repo.at('.git/tries');
  const { status, stdout, stderr } = runCli(['--all', '--json', '--junit', 'junit.xml', ...args], {
    cwd: repo.root,
    env: { TRIES },
  });
  const { results } = JSON.parse(stdout);
  const tries = () => repo.read('.git/tries').trim().split('\n');
  return { status, stderr, results, tries, xml: repo.read('junit.xml') };
}

const ROWS = `func TestRows(t *testing.T) {
	t.Run("sound", func(t *testing.T) { tried(t) })
	if !t.Run("flaky", func(t *testing.T) {
		if n := tried(t); n < 3 {
			t.Error("unlucky on try", n)
		}
	}) {
		return
	}
	t.Run("cut off", func(t *testing.T) { tried(t) })
}

func TestOther(t *testing.T) { tried(t) }`;

test('a case that fails and then passes is flaky everywhere, and what it cut off gets its turn', () => {
  const { status, stderr, results, tries, xml } = tryWith(ROWS, ['--retries', '2']);
  expect(status).toBe(0);
  expect(tries().join(' ')).toBe(
    'TestRows/sound TestRows/flaky TestOther TestRows/sound TestRows/flaky TestRows/sound TestRows/flaky TestRows/cut_off',
  );
  expect(stderr).toMatch(/Flaky:\n {2}\S+ › TestRows\/flaky .*passed on try 3\n✓ 4 passed in 1 package; 1 flaky/);
  expect(results.packages[0].cases.filter(({ flaky }) => flaky)).toMatchObject([
    {
      name: 'TestRows/flaky',
      verdict: 'pass',
      flaky: [expect.stringContaining('try 1'), expect.stringContaining('try 2')],
    },
  ]);
  expect(xml.match(/<flakyFailure/g)).toHaveLength(2);
  expect(xml).not.toContain('<failure');
});

test('too few retries leave the failure, and the flag overrides the setting', () => {
  const setting = { '.affected-tests.json': '{ "retries": 1 }' };
  const flakyTries = ({ status, tries }) => [status, tries().filter((name) => name.endsWith('flaky')).length];
  expect(flakyTries(tryWith(ROWS, [], setting))).toEqual([1, 2]);
  expect(flakyTries(tryWith(ROWS, ['--retries', '0'], setting))).toEqual([1, 1]);
});

test('a case that an earlier test breaks every time is no flaky one', () => {
  const body = `var broken bool

func TestBreaks(t *testing.T) { broken = true }

func TestSuffers(t *testing.T) {
	if tried(t); broken {
		t.Fail()
	}
}`;
  const { status, tries } = tryWith(body, ['--retries', '1']);
  expect([status, tries().length]).toEqual([1, 2]);
});

test('a data race is not tried again', () => {
  const body = `func TestRace(t *testing.T) {
	n, done := tried(t), make(chan bool)
	if n == 1 {
		go func() { n++; done <- true }()
		n++
		<-done
	}
}`;
  const { status, tries, stderr } = tryWith(body, ['--retries', '2', '-race']);
  expect([status, tries()]).toEqual([1, ['TestRace']]);
  expect(stderr).toContain('since it has a data race');
});

test('a build failure is not tried again', () => {
  const { status, stderr } = tryWith('func TestA(t *testing.T) { missing() }', ['--retries', '2']);
  expect(status).toBe(1);
  expect(stderr).not.toContain('again');
});

test('a failure that TestMain overrules is not reported as one', () => {
  const body = `func TestMain(m *testing.M) { m.Run(); m.Run(); os.Exit(0) }

func TestCold(t *testing.T) {
	if tried(t) == 1 {
		t.Fail()
	}
}

func TestIgnored(t *testing.T) { t.Fail() }`;
  const { status, results, stderr } = tryWith(body, []);
  expect([status, results.counts.failed, results.flaky]).toEqual([0, 0, 1]);
  expect(stderr).toContain('warning: TestIgnored failed, but TestMain ended with status 0');
});

const GOLDEN = (folder) => `func TestGolden(t *testing.T) {
	if tried(t); os.WriteFile("run.log", nil, 0o666) != nil || os.Mkdir(${folder}, 0o777) == nil {
		t.Error("there was none")
	}
}`;

test.each([
  ['a folder that it made in the work tree', '"golden"', 1],
  ['one that git ignores', '"cache"', 1],
  ['only a log that git ignores', 'os.Getenv("TRIES") + ".mark"', 0],
])('a second try that may have read %s', (_, folder, expected) => {
  const { status, stderr } = tryWith(GOLDEN(folder), ['--retries', '2'], { '.gitignore': '*.log\ncache\n' });
  expect([status, stderr.includes('changed in the work tree')]).toEqual([expected, expected === 1]);
});

test('a second try after the first has deleted a file does not count', () => {
  const body = 'func TestStale(t *testing.T) { if tried(t); os.Remove("testdata/lock") == nil { t.Fail() } }';
  expect(tryWith(body, ['--retries', '1'], { 'testdata/lock': '' }).status).toBe(1);
});
