import fs from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { recordSuite, runAffected } from '../../src/index.ts';
import { profileIn, sumOf } from '../../src/run/coverage.ts';
import { runCli } from '../support/cli.ts';
import { testFile } from '../support/go-source.ts';
import { folder, goRepo, MODULE, tempDir, testEnv } from '../support/repo.ts';

const SOURCE = `package a

var table = map[int]func() string{
	1: func() string { return "é" }, 2: func() string { return "two" },
}

func init() { table[3] = func() string { return "three" } }

func Kind(n int) (kind string) {
	if n < 0 {
		kind = "negative"
	} else if n == 0 {
		kind = "zero"
	} else if f := table[n]; f != nil {
		return f()
	}
	switch {
	case n == 4:
	case n == 5:
		kind = "five"
	}
	return kind
}

func Count(n int) int {
	if n > 9 {
		goto done
	}
	n++
again:
	n++
	if n < 3 {
		goto again
	}
done:
	return n
}
`;
const rowsTest = (rows) => `package a

import "testing"

func TestKind(t *testing.T) {
	for _, tc := range []struct{ name string; n int }{
${rows.map((n) => `\t\t{"n${n}", ${n}},\n`).join('')}	} {
		t.Run(tc.name, func(t *testing.T) { Kind(tc.n) })
	}
}
`;

function project(rows = [-1, 1, 5]) {
  const repo = goRepo({
    'a/a.go': SOURCE,
    'a/a_test.go': rowsTest(rows),
    'a/count_test.go': testFile('a', [], { TestCount: 'Count(10)' }),
    'b/b.go': `package b\r\n\r\nimport "${MODULE}/a"\r\n\r\nfunc B() int {\r\n\treturn a.Count(0)\r\n}\r\n`,
    'b/b_test.go': testFile('b', [], { TestB: 'B()' }),
    'untested/u.go': 'package untested\n\nfunc U() int { return 1 }\n',
  });
  const out = folder(tempDir());
  const options = { cwd: repo.root, env: testEnv, since: 'main' };
  const covered = ({ mode, blocks }) => ({
    mode,
    blocks: Object.fromEntries([...blocks].map(([at, { statements, count }]) => [at, [statements, count > 0]])),
  });
  const ofGo = (flags = []) => {
    repo.run('go', 'test', `-coverprofile=${out.at('go')}`, ...flags, './...');
    return covered(profileIn(out.at('go')));
  };
  const ours = async (more = {}) => {
    const outcome = await runAffected({ ...options, coverage: out.at('ours'), ...more });
    const ran = outcome.results.packages.flatMap(({ cases }) => cases.flatMap(({ name, leaf }) => (leaf ? name : [])));
    return { ...outcome, ran: ran.sort(), raw: profileIn(out.at('ours')), profile: covered(profileIn(out.at('ours'))) };
  };
  return { repo, out, options, covered, ofGo, ours };
}

test.each([[[]], [['-coverpkg=./...']], [['-coverpkg=./a', '-covermode=count']]])(
  "one row runs, and the profile is Go's own at today's lines, with %j",
  async (goFlags) => {
    const { repo, options, ofGo, ours } = project();
    await recordSuite(options);
    repo.edit('a/a.go', 'kind = "five"', 'kind = "5"');
    repo.edit('a/a.go', 'package a\n', '// Package a has moved down.\npackage a\n');
    const { ran, profile } = await ours({ goFlags });
    expect(ran).toEqual(['TestKind/n5']);
    expect(profile).toEqual(ofGo(goFlags));
  },
);

test("whichever rows were recorded, and whichever there are now, the profile is Go's own", async () => {
  const rows = fc.uniqueArray(fc.integer({ min: -1, max: 6 }), { minLength: 1, maxLength: 4 });
  const check = async (before, now) => {
    const { repo, options, ofGo, ours } = project(before);
    await recordSuite(options);
    expect(await ours()).toMatchObject({ ran: [], profile: ofGo() });
    // The base moves too, so that no diff shows the edit.
    repo.write({ 'a/a_test.go': rowsTest(now) });
    repo.git('branch', '-f', 'main', repo.commit());
    expect((await ours()).profile).toEqual(ofGo());
  };
  await fc.assert(fc.asyncProperty(rows, rows, check), { seed: 22, numRuns: 3, endOnFailure: true });
});

test('changed start-up code is counted afresh, and shards add up', async () => {
  const { repo, options, covered, ofGo, ours } = project();
  await recordSuite(options);
  repo.edit('a/a.go', 'func init() {', 'var ready bool\n\nfunc init() { ready = true }\n\nfunc init() {');
  expect((await ours()).profile).toEqual(ofGo());
  repo.edit('a/a.go', 'return n\n', 'return +n\n');
  const parts = [];
  for (const index of [1, 2]) parts.push((await ours({ shard: { index, count: 2 } })).raw);
  expect(covered(sumOf(parts))).toEqual(ofGo());
});

test('without a recording everything runs, and -coverprofile holds only what ran', async () => {
  const { repo, out, options, ofGo } = project();
  const cli = (...args) => runCli(['--since', 'main', '--coverage', 'whole.out', ...args], { cwd: repo.root });
  expect(cli().stdout).toMatch(/Running everything for --coverage, since there is no recording.*5 passed/s);
  await recordSuite(options);
  expect(cli(`-coverprofile=${out.at('part')}`).stdout).toMatch(/No tests are affected; coverage: \d+\.\d% of/);
  expect(out.read('part')).toBe('mode: set\n');
  expect(profileIn(repo.at('whole.out')).blocks.size).toBe(Object.keys(ofGo().blocks).length);
  expect(repo.run('go', 'tool', 'cover', '-func=whole.out')).toMatch(/\bB\s+100\.0%/);
  expect(cli('--coverage', 'no/such/folder')).toMatchObject({ status: 2, stderr: expect.stringContaining('writable') });
});

test('--fail-untested names changed statements that no test executes, and stores nothing', async () => {
  const { repo } = project([-1]);
  const gate = (...args) => runCli(['--since', 'main', '--fail-untested', ...args], { cwd: repo.root });
  repo.edit('a/a.go', 'kind = "negative"', 'kind = "minus"');
  repo.write({
    'b/made.go': '// Code generated by a tool. DO NOT EDIT.\n\npackage b\n\nfunc Made() int { return 1 }\n',
  });
  expect(gate().status).toBe(0);
  expect(fs.existsSync(repo.at('.git/affected-tests/recording'))).toBe(false);

  repo.edit('a/a.go', 'n == 0', '0 == n');
  repo.edit('untested/u.go', 'return 1', 'return 2');
  const failed = gate('--coverage', folder(tempDir()).at('out'));
  expect(failed.status).toBe(1);
  expect(failed.stdout).toMatch(
    /no test executed:\n {2}a\/a\.go:12 .*\n {2}untested\/u\.go:3 .*✗ Changed code is untested/s,
  );
  repo.write({ '.affected-tests.json': '{"allowUntested":["untested","a/a.go"]}', 'b/b_plan9.go': 'package b\n' });
  expect(gate()).toMatchObject({ status: 0, stdout: expect.stringContaining('cannot check b/b_plan9.go') });
  expect(gate('--shard', '1/2')).toMatchObject({ status: 2, stderr: expect.stringContaining('--shard') });
});

test('code that runs only in a child process does not fail the gate, and is named', () => {
  const child = `if os.Getenv("CHILD") != "" { Crash(); return }
	cmd := exec.Command(os.Args[0], "-test.run=TestCrash")
	cmd.Env = append(os.Environ(), "CHILD=1")
	if cmd.Run() == nil { t.Fail() }`;
  const repo = goRepo({
    'a.go': 'package a\n\nimport "os"\n\nfunc Crash() {\n\tos.Exit(3)\n}\n',
    'a_test.go': testFile('a', ['os', 'os/exec'], { TestCrash: child }),
  });
  repo.edit('a.go', 'Exit(3)', 'Exit(4)');
  const { status, stdout } = runCli(['--since', 'main', '--fail-untested', '--json'], { cwd: repo.root });
  expect([status, JSON.parse(stdout).untested]).toMatchObject([0, { places: [], unseen: [{ file: 'a.go', line: 6 }] }]);
});
