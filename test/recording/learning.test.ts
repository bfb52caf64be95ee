import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { recordSuite } from '../../src/index.ts';
import { runCli } from '../support/cli.ts';
import { goRepo, tempDir, testEnv } from '../support/repo.ts';
import { land, runRecording, selected } from './support.ts';

const FILE = '.git/affected-tests/recording';
const SIGN = `package m

func Sign(n int) int {
	if n < 0 {
		return -1
	}
	if n == 0 {
		return 0
	}
	return 1
}
`;
const testFile = (body, imports = []) =>
  `package m\n\nimport (\n${['testing', ...imports].map((name) => `\t"${name}"\n`).join('')})\n\n${body}\n`;
const table = (name = 'c.name', imports = []) =>
  testFile(
    `func TestSign(t *testing.T) {
	for _, c := range []struct {
		name string
		n    int
	}{
		{"minus", -3},
		{"zero", 0},
		{"plus", 3},
	} {
		t.Run(${name}, func(t *testing.T) {
			if Sign(c.n)*c.n < 0 {
				t.Fail()
			}
		})
	}
}`,
    imports,
  );
const USER = {
  'user/user_test.go': testFile(
    'func TestDebit(t *testing.T) { m.Sign(-1) }\n\nfunc TestCredit(t *testing.T) { m.Sign(1) }',
    ['example.com/m'],
  ).replace('package m', 'package user'),
};

async function recorded(files) {
  const repo = goRepo({ 'sign.go': SIGN, ...files });
  expect((await recordSuite({ cwd: repo.root, env: testEnv })).status).toBe(0);
  return repo;
}

test('a run leaves nothing to do, and the next edit runs only what executes it', async () => {
  const repo = goRepo({ 'sign.go': SIGN, 'sign_test.go': table(), ...USER });
  repo.edit('sign.go', 'return -1', 'return -2');
  expect((await runRecording(repo)).ran).toHaveLength(5);
  expect(repo.git('status', '--porcelain', '--ignored')).toBe('M sign.go');
  expect(await selected(repo)).toEqual([]);

  land(repo);
  repo.edit('sign.go', 'return 1', 'return 2');
  expect((await runRecording(repo)).ran).toEqual(['TestSign/plus', 'user:TestCredit']);
  expect(await selected(repo)).toEqual([]);
  // Both edits are in the diff, and what passed was another binary.
  repo.edit('sign.go', 'return -2', 'return -3');
  expect(await selected(repo)).toEqual(['TestSign/minus', 'TestSign/plus', 'user:TestCredit', 'user:TestDebit']);
});

test('a disturbed case that did not run stays disturbed, and the others go on sparing', async () => {
  const repo = await recorded({ 'sign_test.go': table(), ...USER });
  repo.edit('sign.go', 'return -1', 'return -2');
  expect((await runRecording(repo, { packages: ['.'] })).ran).toEqual(['TestSign/minus']);
  expect(await selected(repo)).toEqual(['user:TestDebit']);
  land(repo);
  repo.edit('sign.go', 'return 0', 'return 0 * n');
  expect(await selected(repo)).toEqual(['TestSign/zero', 'user:TestDebit']);
});

test('edited and new rows run until they have passed, and the other rows still answer for their blocks', async () => {
  const repo = await recorded({ 'sign_test.go': table() });
  repo.edit('sign_test.go', '{"plus", 3},', '{"plus", 4},\n\t\t{"debt", -9},');
  expect((await runRecording(repo)).ran).toEqual(['TestSign/debt', 'TestSign/plus']);
  expect(await selected(repo)).toEqual([]);

  repo.edit('sign.go', 'return -1', 'return -2');
  expect(await selected(repo)).toEqual(['TestSign/debt', 'TestSign/minus', 'TestSign/plus']);
  repo.edit('sign.go', 'return -2', 'return -1');
  land(repo);
  repo.edit('sign_test.go', '{"plus", 4}', '{"plus", 5}');
  expect(await selected(repo)).toEqual(['TestSign/plus']);
  repo.edit('sign_test.go', 'c.n < 0', 'c.n <= 0');
  expect((await runRecording(repo)).ran).toContain('TestSign/zero');
});

test('a row that came with the base and never ran is not spared', async () => {
  const repo = await recorded({ 'sign_test.go': table() });
  repo.edit('sign_test.go', '{"zero", 0},', '{"zero", 0},\n\t\t{"debt", -9},');
  land(repo);
  repo.edit('sign_test.go', '{"plus", 3}', '{"plus", 4}');
  expect((await runRecording(repo)).ran).toEqual(['TestSign/plus']);
  land(repo);
  repo.edit('sign.go', 'return 0', 'return 0 * n');
  expect(await selected(repo)).toEqual(['TestSign/debt', 'TestSign/zero']);
});

test('a parent that ran with one row does not vouch for the others', async () => {
  const repo = goRepo({ 'sign.go': SIGN, 'sign_test.go': table() });
  repo.edit('sign_test.go', '{"plus", 3}', '{"plus", 4}');
  expect((await runRecording(repo)).ran).toEqual(['TestSign/plus']);
  expect(await selected(repo)).toEqual([]);
  land(repo);
  repo.edit('sign.go', 'return -1', 'return -2');
  expect(await selected(repo)).toEqual(['TestSign/minus', 'TestSign/zero']);
});

test('rows that are named at run time are merged by those names, and found again when they change', async () => {
  const repo = await recorded({
    'testdata/minus': '',
    'testdata/plus': '+',
    'sign_test.go': testFile(
      `func TestSign(t *testing.T) {
	entries, _ := os.ReadDir("testdata")
	for _, entry := range entries {
		t.Run(entry.Name(), func(t *testing.T) {
			text, _ := os.ReadFile("testdata/" + entry.Name())
			Sign(2*len(text) - 1)
		})
	}
}

func TestOther(t *testing.T) {}`,
      ['os'],
    ),
  });
  repo.edit('sign.go', 'return -1', 'return -2');
  expect((await runRecording(repo)).ran).toEqual(['TestSign/minus']);
  land(repo);
  repo.edit('sign.go', 'return 1', 'return 2');
  expect((await runRecording(repo)).ran).toEqual(['TestSign/plus']);

  repo.write({ 'testdata/more': '++' });
  land(repo);
  repo.edit('sign_test.go', 'TestOther(t *testing.T) {}', 'TestOther(t *testing.T) { t.Log() }');
  expect((await runRecording(repo)).ran).toEqual(['TestOther']);
  repo.edit('sign.go', 'return 2', 'return 3');
  expect((await runRecording(repo)).ran).toContain('TestSign/more');
});

test('a case that filled a cache because it ran alone answers for the branch that finds it full', async () => {
  const repo = goRepo({
    'a.go': `package m

var cache = map[int]int{}

func Square(n int) int {
	if known, ok := cache[n]; ok {
		return known
	}
	cache[n] = n * n
	return n * n
}
`,
    'a_test.go': testFile(
      'func TestFirst(t *testing.T) { Square(2) }\n\nfunc TestSecond(t *testing.T) { t.Log(Square(2), 1) }',
    ),
  });
  repo.edit('a_test.go', ', 1)', ', 2)');
  await runRecording(repo);
  land(repo);
  repo.edit('a.go', 'return known', 'return known + 1');
  expect(await selected(repo)).toEqual(['TestFirst', 'TestSecond']);
});

test('a failure that one test causes in another fails again', async () => {
  const repo = await recorded({
    'mode.go': 'package m\n\nvar Mode = "a"\n',
    'sign_test.go': testFile(`func TestWrites(t *testing.T) { t.Log() }

func TestReads(t *testing.T) {
	if Mode != "a" {
		t.Fail()
	}
}`),
  });
  repo.edit('sign_test.go', 't.Log()', 'Mode = "b"');
  for (const _ of [1, 2]) expect((await runRecording(repo)).status).toBe(1);
});

test('under strict, a narrowed pass excuses nothing, and a whole one does', async () => {
  const repo = await recorded({ 'sign_test.go': table() });
  repo.edit('sign.go', 'return -1', 'return -2');
  await runRecording(repo);
  expect(await selected(repo, { strict: true })).toEqual(['*']);
  await runRecording(repo, { strict: true });
  expect(await selected(repo, { strict: true })).toEqual([]);
});

test('`record` at the present tree leaves nothing to do, and runs again what passed only narrowed', async () => {
  const repo = await recorded({
    'sign_test.go': table(),
    'limit.go': 'package m\n\nvar limit = 1\n\nfunc init() { println(limit) }\n',
  });
  const record = async () => (await recordSuite({ cwd: repo.root, env: testEnv })).results.packages.length;
  repo.edit('sign.go', 'return -1', 'return -2');
  await runRecording(repo);
  expect([await record(), await record()]).toEqual([1, 0]);
  repo.edit('limit.go', 'limit = 1', 'limit = 2');
  repo.write({ 'new_test.go': testFile('func TestNew(t *testing.T) {}') });
  await record();
  expect(await selected(repo)).toEqual([]);
});

test('an upgraded library costs one wide run', async () => {
  const repo = goRepo({
    'go.mod': 'module example.com/m\n\ngo 1.22\n\nrequire github.com/google/uuid v1.5.0\n',
    'sign.go': SIGN.replace('\n\n', '\n\nimport _ "github.com/google/uuid"\n\n'),
    'sign_test.go': table(),
  });
  repo.run('go', 'mod', 'tidy');
  land(repo);
  await recordSuite({ cwd: repo.root, env: testEnv });
  repo.run('go', 'get', 'github.com/google/uuid@v1.6.0');
  expect((await runRecording(repo)).ran).toHaveLength(3);
  expect(await selected(repo)).toEqual([]);
  land(repo);
  repo.edit('sign.go', 'return -1', 'return -2');
  expect(await selected(repo)).toEqual(['TestSign/minus']);
});

test.each([
  ['source', (repo) => repo.edit('limit.go', '= 2', '= 3')],
  ['data', (repo) => repo.write({ 'testdata/x': 'other' })],
  ['removed data', (repo) => repo.remove('testdata/x')],
  ['an embedded file', (repo) => repo.write({ 'text.txt': 'other' })],
])('an edit of %s while the tests run has not passed', async (_, edit) => {
  const repo = goRepo({
    'testdata/x': '',
    'text.txt': '',
    'limit.go': 'package m\n\nimport _ "embed"\n\nconst limit = 1\n\n//go:embed text.txt\nvar text string\n',
    'a_test.go': testFile('func TestA(t *testing.T) { os.ReadFile("testdata/x"); t.Log(limit, text) }', ['os']),
  });
  repo.edit('limit.go', '= 1', '= 2');
  await runRecording(repo, { onEvent: ({ type }) => type === 'case-ended' && edit(repo) });
  expect(await selected(repo)).toEqual(['TestA']);
});

test('two runs at once both end up in the file', async () => {
  const repo = goRepo({ 'sign.go': SIGN, 'sign_test.go': table(), ...USER });
  repo.edit('sign.go', 'return -1', 'return -2');
  await Promise.all(['.', './user'].map((pattern) => runRecording(repo, { packages: [pattern] })));
  expect(await selected(repo)).toEqual([]);
});

test('vet counts, and a build error leaves the recording as it was', async () => {
  const repo = await recorded({ 'sign_test.go': table() });
  const before = fs.readFileSync(repo.at(FILE));
  repo.edit('sign.go', 'return -1', 'fmt.Printf("%d", "x")\n\t\treturn -1');
  repo.edit('sign.go', 'package m\n', 'package m\n\nimport "fmt"\n');
  const { status, results } = await runRecording(repo);
  expect([status, results.packages[0].failure.output]).toEqual([1, expect.stringContaining('wrong type')]);
  expect(fs.readFileSync(repo.at(FILE))).toEqual(before);
});

test('a failure that counters cause does not count, and one that a second run would hide does', async () => {
  const repo = goRepo({ 'sign.go': SIGN, '.gitignore': 'golden\n' });
  const failsIf = (condition, imports) => ({
    'a_test.go': testFile(`func TestA(t *testing.T) {\n\tif ${condition} {\n\t\tt.Fail()\n\t}\n}`, imports),
  });
  repo.write(
    failsIf('info, _ := debug.ReadBuildInfo(); strings.Contains(info.String(), "dwarf")', ['runtime/debug', 'strings']),
  );
  expect(await runRecording(repo)).toMatchObject({ status: 0, said: expect.stringContaining('without the recording') });
  repo.write(failsIf('os.Mkdir("golden", 0o700) == nil', ['os']));
  expect(await runRecording(repo)).toMatchObject({ status: 1, said: expect.stringContaining('the failure counts') });
});

test('parallel cases stay parallel, and are told apart', async () => {
  const meet = (name, own, other, n) =>
    `func Test${name}(t *testing.T) {
	t.Parallel()
	for range 2 {
		${own} <- true
		select {
		case <-${other}:
		case <-time.After(800 * time.Millisecond):
			t.Fatal("alone")
		}
		Sign(${n})
	}
}\n\n`;
  const body = `var a, b = make(chan bool, 2), make(chan bool, 2)\n\n${meet('A', 'a', 'b', -1)}${meet('B', 'b', 'a', 1)}func TestC(t *testing.T) { Sign(0) }`;
  const repo = goRepo({ 'sign.go': SIGN, 'a_test.go': testFile(body, ['time']) });
  repo.edit('sign.go', 'return 0', 'return 0 * n');
  expect(await runRecording(repo, { goFlags: ['-parallel=2'] })).toMatchObject({
    status: 0,
    said: expect.not.stringContaining('again'),
  });
  land(repo);
  repo.edit('sign.go', 'return -1', 'return -2');
  expect(await selected(repo)).toEqual(['TestA']);
});

test('nothing is recorded with -cover, by a shard, with --no-record, or over a newer format', async () => {
  const repo = goRepo({ 'sign.go': SIGN, 'sign_test.go': table(), '.affected-tests.json': '{ "record": true }' });
  repo.edit('sign.go', 'return -1', 'return -2');
  const run = (...args) => {
    const { status, output } = runCli(['--since', 'main', ...args], { cwd: repo.root });
    expect(status, output).toBe(0);
    return output;
  };
  expect(run('--', '-cover')).toContain('Not recording, since counters would distort -cover');
  run('--shard', '1/1');
  run('--no-record');
  run('--no-recording');
  expect(fs.existsSync(repo.at(FILE))).toBe(false);

  const newer = path.join(tempDir(), 'recording');
  fs.writeFileSync(newer, 'affected-tests recording 99\n');
  run('--recording', newer);
  expect(fs.readFileSync(newer, 'utf8')).toBe('affected-tests recording 99\n');
  run();
  expect(await selected(repo)).toEqual(['TestSign/minus']);
});

test('a wide run with no recording says how to get one, and a narrow one does not', () => {
  const rows =
    'func TestMany(t *testing.T) {\n\tfor n := range 100 {\n\t\tt.Run("", func(t *testing.T) { Sign(n) })\n\t}\n}';
  const repo = goRepo({ 'sign.go': SIGN, 'sign_test.go': testFile(rows), ...USER });
  repo.edit('sign.go', 'return -1', 'return -2');
  const hints = (...args) => runCli(['--since', 'main', ...args], { cwd: repo.root }).output.includes('--record');
  expect([hints(), hints('./user'), hints('--no-record'), hints('--record')]).toEqual([true, false, false, false]);
});

test('what `leaked-state` adds runs again, unless its whole package has passed', async () => {
  const repo = await recorded({
    'mode.go': 'package m\n\nvar Mode = "a"\n',
    'sign_test.go': testFile(
      'func TestWrites(t *testing.T) { t.Log() }\n\nfunc TestReads(t *testing.T) { t.Log(Mode) }\n\nfunc TestApart(t *testing.T) {}',
    ),
  });
  repo.edit('sign_test.go', 't.Log()', 'Mode = "b"');
  expect((await runRecording(repo)).status).toBe(0);
  expect(await selected(repo)).toEqual(['TestReads', 'TestWrites']);
});
