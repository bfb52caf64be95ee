import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { recordSuite, runAffected } from '../../src/index.ts';
import { runCli } from '../support/cli.ts';
import { folder, goRepo, MODULE, tempDir, testEnv } from '../support/repo.ts';

const sign = (name) => ({
  [`${name}/sign.go`]: `package ${name}

func Sign(n int) int {
	if n < 0 {
		return -1
	}
	return 1
}
`,
  [`${name}/sign_test.go`]: `package ${name}

import "testing"

func TestSign(t *testing.T) {
	for name, n := range map[string]int{"minus": -3, "plus": 3} {
		t.Run(name, func(t *testing.T) {
			if Sign(n)*n < 0 {
				t.Fail()
			}
		})
	}
}
`,
});

const record = async (repo, options = {}) => {
  const notices = [];
  const onEvent = (event) => event.type === 'notice' && notices.push(event.text);
  const outcome = await recordSuite({ cwd: repo.root, env: testEnv, onEvent, ...options });
  return { ...outcome, notices: notices.join('\n'), ran: outcome.results.packages.map(({ dir }) => dir) };
};

const select = async (repo, options = {}) => {
  const { selection } = await runAffected({ cwd: repo.root, env: testEnv, since: 'main', dryRun: true, ...options });
  const names = selection.packages.flatMap(({ dir, cases }) => cases.map(({ name }) => `${dir}:${name}`));
  return { names, notes: selection.notes.map(({ text }) => text).join('\n'), insight: selection.insight };
};

test('recording again runs only the packages that changed, and keeps the others usable', async () => {
  const repo = goRepo({ ...sign('a'), ...sign('b') });
  expect((await record(repo)).ran).toEqual(['a', 'b']);
  expect(repo.git('status', '--porcelain', '--ignored')).toBe('');
  expect((await record(repo)).ran).toEqual([]);
  repo.edit('a/sign.go', 'n < 0', '0 > n');
  expect((await record(repo)).ran).toEqual(['a']);

  repo.edit('a/sign.go', 'return 1', 'return 2');
  // This moves the numbers of b's blocks, and leaves its traces valid.
  repo.edit('b/sign.go', 'func Sign', 'func Unused() {}\n\nfunc Sign');
  expect((await record(repo, { packages: ['./a'] })).ran).toEqual(['a']);
  repo.git('branch', '-f', 'main', repo.commit());
  for (const name of ['a', 'b']) repo.edit(`${name}/sign.go`, 'return -1', 'return -2');
  expect((await select(repo)).names).toEqual(['a:TestSign/minus', 'b:TestSign/minus']);

  repo.edit('b/sign.go', 'func Unused() {}', 'func Unused() { missing() }');
  repo.edit('b/sign.go', 'return -2', 'return -1');
  const broken = await record(repo);
  expect(broken.status).toBe(1);
  expect(broken.results.packages.find(({ dir }) => dir === 'b').failure.output).toContain('missing');
});

test('a recording holds in a shallow clone at another path, and only in its own setting', async () => {
  const repo = goRepo(sign('a'));
  const recording = path.join(tempDir(), 'recording');
  await record(repo, { recording });
  const clone = folder(tempDir());
  clone.git('clone', '-q', '--depth=1', '-b', 'main', `file://${repo.root}`, '.');
  clone.edit('a/sign.go', 'return -1', 'return -2');

  const used = await select(clone, { recording });
  expect(used.names).toEqual(['a:TestSign/minus']);
  expect(used.notes).toMatch(/spared 1 case\.[\s\S]*1 of 7 blocks/);
  expect(used.insight.durationOf({ dir: 'a' }, '')).toBeGreaterThan(0);
  expect((await select(clone, { recording: false })).names).toEqual(['a:TestSign']);
  const tagged = await select(clone, { recording, goFlags: ['-tags=x'] });
  expect(tagged.names).toEqual(['a:TestSign']);
  expect(tagged.notes).toContain('was made with other flags');

  const bytes = fs.readFileSync(recording);
  for (const [damaged, words] of [
    [bytes.subarray(0, -20), 'is damaged'],
    [Buffer.from(bytes.toString('latin1').replace('recording 3', 'recording 4'), 'latin1'), 'from a newer release'],
  ]) {
    fs.writeFileSync(recording, damaged);
    expect(await select(clone, { recording })).toMatchObject({
      names: ['a:TestSign'],
      notes: expect.stringContaining(words),
    });
  }
});

test('the verdicts are those of a plain run, and what cannot be recorded falls back to reach', async () => {
  const repo = goRepo({
    ...sign('failing'),
    ...sign('clashing'),
    ...sign('crashing'),
    ...sign('unvetted'),
    'failing/more_test.go':
      'package failing\n\nimport "testing"\n\nfunc TestBroken(t *testing.T) { t.Fatal("broken", Sign(1)) }\n',
    'clashing/more.go': 'package clashing\n\nvar _sourceSeen int\n',
    'crashing/more_test.go':
      'package crashing\n\nimport (\n\t"os"\n\t"testing"\n)\n\nfunc TestExit(t *testing.T) { os.Exit(3) }\n',
    'unvetted/more.go': 'package unvetted\n\nimport "fmt"\n\nvar _ = func() { fmt.Printf("%d", "x") }\n',
  });
  const junit = path.join(tempDir(), 'junit.xml');
  const { status, output } = runCli(['record', '--junit', junit], { cwd: repo.root });
  expect(status).toBe(1);
  expect(output).toContain(`Could not record ${MODULE}/clashing and ${MODULE}/unvetted`);
  expect(output).toContain('wrong type string');
  const suites = [...fs.readFileSync(junit, 'utf8').matchAll(/<testsuite name="[^"]*\/(\w+)"[^>]* failures="(\d+)"/g)];
  expect(suites.map(([, name, failures]) => `${name} ${failures}`)).toEqual([
    'clashing 0',
    'crashing 1',
    'failing 1',
    'unvetted 1',
  ]);

  for (const name of ['failing', 'clashing']) repo.edit(`${name}/sign.go`, 'return -1', 'return -2');
  expect((await select(repo)).names).toEqual(['clashing:TestSign', 'failing:TestBroken', 'failing:TestSign/minus']);
});

test('a trace holds only while the programs that its case looked for are there, or missing', async () => {
  const files = sign('a');
  const looks = files['a/sign.go']
    .replace('\n\nfunc', '\n\nimport "os/exec"\n\nfunc')
    .replace('\treturn 1', '\tif _, err := exec.LookPath("frob"); err == nil {\n\t\treturn 2\n\t}\n\treturn 1');
  const repo = goRepo({ ...files, 'a/sign.go': looks });
  await record(repo);
  repo.edit('a/sign.go', 'return 2', 'return -2');
  const tools = folder(tempDir());
  const env = { ...testEnv, PATH: tools.root + path.delimiter + testEnv.PATH };
  expect((await select(repo, { env })).names).toEqual([]);
  tools.write({ frob: '' });
  expect((await select(repo, { env })).names).toEqual(['a:TestSign/plus']);
});

test("a case that starts a program and names .git does not depend on the repository's own", async () => {
  const files = sign('a');
  const starts =
    'func TestGit(t *testing.T) { exec.Command("git", "check-ref-format", filepath.Join(".git", "config")).Run(); a.Sign(1) }';
  const imports = ['os/exec', 'path/filepath', 'testing', `${MODULE}/a`].map((name) => `import "${name}"\n`).join('');
  const repo = goRepo({ ...files, 'git_test.go': `package m\n\n${imports}\n${starts}\n` });
  await record(repo);
  repo.edit('a/sign.go', 'return -1', 'return -2');
  expect((await select(repo)).names).toEqual(['a:TestSign/minus']);
});

test('a stopped run leaves the last good recording', async () => {
  const repo = goRepo(sign('a'));
  await record(repo);
  const file = repo.at('.git/affected-tests/recording');
  const before = fs.readFileSync(file);
  repo.edit('a/sign.go', 'return 1', 'return 2');
  const stopper = new AbortController();
  const onEvent = ({ type }) => type === 'case-started' && stopper.abort();
  await expect(record(repo, { signal: stopper.signal, onEvent })).rejects.toThrow();
  expect(fs.readFileSync(file)).toEqual(before);
  expect(fs.readdirSync(path.dirname(file))).toEqual(['durations.json', 'recording']);
});

test('hits in another module of the repository are recorded', async () => {
  const { 'lib/sign.go': source, 'lib/sign_test.go': tests } = sign('lib');
  const repo = goRepo({
    'lib/go.mod': 'module example.com/lib\n\ngo 1.0\n',
    'lib/sign.go': source,
    'app/go.mod':
      'module example.com/app\n\ngo 1.22\n\nrequire example.com/lib v0.0.0\n\nreplace example.com/lib => ../lib\n',
    'app/sign_test.go': tests
      .replace('package lib', 'package app_test')
      .replace('"testing"', '(\n\t. "example.com/lib"\n\t"testing"\n)'),
  });
  expect((await record(repo)).notices).not.toContain('Could not');
  repo.edit('lib/sign.go', 'return -1', 'return -2');
  expect((await select(repo)).names).toEqual(['app:TestSign/minus']);
});

test('a recording that cannot be written is refused before any test runs', async () => {
  const repo = goRepo(sign('a'));
  const { status, output } = runCli(['record', '--recording', 'go.mod/recording'], { cwd: repo.root });
  expect(status).toBe(2);
  expect(output).toMatch(/^[^\n]*Cannot write the recording .*writable folder\.\n$/);
});

test('a shard keeps a case with the one that left it a result', async () => {
  const repo = goRepo({
    'a.go': `package m

import "os"

func Do(file string, put bool) int {
	if put {
		os.WriteFile(file, []byte("abc"), 0o600)
		return 0
	}
	text, _ := os.ReadFile(file)
	return len(text)
}
`,
    'a_test.go': `package m

import (
	"os"
	"testing"
)

func TestPut(t *testing.T) { Do("left", true) }

func TestGet(t *testing.T) {
	defer os.Remove("left")
	t.Log(Do("left", false))
}

func TestApart(t *testing.T) { t.Log(Do("absent", false)) }
`,
  });
  await record(repo);
  repo.edit('a.go', 'return len(text)', 'return len(text) + 0');
  const { selection } = await runAffected({ cwd: repo.root, env: testEnv, since: 'main', dryRun: true });
  const groups = selection.insight.independentGroups(selection.packages[0]);
  expect(groups.map((group) => group.map(({ name }) => name))).toEqual([['TestPut', 'TestGet'], ['TestApart']]);
});

test.each([
  ['a panic', 'panic("no")'],
  ['an exit', 'os.Exit(3)'],
  ['a time-out', 'time.Sleep(time.Minute)'],
])('%s costs only its own case', async (_, crash) => {
  const repo = goRepo({
    'a/sign.go': sign('a')['a/sign.go'],
    'a/testdata/x': '1',
    'a/a_test.go': `package a

import (
	"os"
	"testing"
	"time"
)

var _ = time.Now

func read() { os.ReadFile("testdata/x") }

func TestBefore(t *testing.T) { Sign(1) }

func TestReads(t *testing.T) { Sign(1); read() }

func TestRows(t *testing.T) {
	t.Run("first", func(t *testing.T) { Sign(1) })
	t.Run("crash", func(t *testing.T) { Sign(1); ${crash} })
	t.Run("last", func(t *testing.T) { Sign(1) })
}

func TestAfter(t *testing.T) { Sign(1) }

func TestMinus(t *testing.T) { Sign(-1) }
`,
  });
  expect((await record(repo, { goFlags: ['-timeout=2s'] })).status).toBe(1);
  repo.edit('a/sign.go', 'return -1', 'return -2');
  expect((await select(repo)).names).toEqual(['a:TestRows/crash', 'a:TestMinus']);
  repo.write({ 'a/testdata/x': '2' });
  expect((await select(repo)).names).toEqual(['a:TestReads', 'a:TestRows/crash', 'a:TestMinus']);
});

test('coverage in GOFLAGS does not keep `record` from recording', async () => {
  const repo = goRepo(sign('a'));
  const profile = path.join(tempDir(), 'cover.out');
  const { status, notices } = await record(repo, { env: { ...testEnv, GOFLAGS: `-cover -coverprofile=${profile}` } });
  expect({ status, notices }).toEqual({ status: 0, notices: expect.not.stringContaining('Could not') });
  expect(fs.readFileSync(profile, 'utf8')).toMatch(/sign\.go:.* 1\n/);
  repo.edit('a/sign.go', 'return -1', 'return -2');
  expect((await select(repo)).names).toEqual(['a:TestSign/minus']);
});

test('a file that tests share outside TMPDIR ties them together, and one that they only read does not', async () => {
  const [shared, TMPDIR] = [tempDir(), tempDir()];
  const repo = goRepo({
    'a.go': `package m

import "os"

func render() string { return "ok" }

func Load(file string) {
	os.Stat(os.DevNull)
	if _, err := os.Stat(file); err != nil {
		os.WriteFile(file, []byte(render()), 0o600)
	}
}
`,
    'a_test.go': `package m

import (
	"os"
	"testing"
)

const page = ${JSON.stringify(path.join(shared, 'page'))}

func TestFirst(t *testing.T) { Load(page) }

func TestSecond(t *testing.T) { Load(page); os.Remove(page) }

func TestApart(t *testing.T) { Load(os.DevNull) }
`,
  });
  expect(runCli(['record'], { cwd: repo.root, env: { TMPDIR } }).status).toBe(0);
  repo.edit('a.go', '"ok"', '"bad"');
  expect((await select(repo)).names).toEqual(['.:TestFirst', '.:TestSecond']);
});

test('a file whose times a test sets back has not been edited', async () => {
  const repo = goRepo({
    'a/sign.go': sign('a')['a/sign.go'],
    'a/testdata/x': '',
    'a/a_test.go': `package a

import (
	"os"
	"testing"
	"time"
)

func TestTimes(t *testing.T) {
	os.Chtimes("testdata/x", time.Unix(2, 0), time.Unix(2, 0))
	os.ReadFile("testdata/x")
	Sign(1)
}
`,
  });
  fs.utimesSync(repo.at('a/testdata/x'), 1000, 1000);
  await record(repo);
  repo.edit('a/sign.go', 'return -1', 'return -2');
  expect((await select(repo)).names).toEqual([]);
});
