import fs from 'node:fs';
import { expect, test } from 'vitest';
import { runCli } from '../../support/cli.ts';
import { testFile } from '../../support/go-source.ts';
import { folder, goRepo, MODULE, tempDir } from '../../support/repo.ts';

const LIMIT = 'if data, _ := os.ReadFile(os.Getenv("LIMIT_FILE")); string(data) != "10" { t.Fatalf("limit %s", data) }';
const FAILS_ONCE = 'if os.Mkdir(os.Getenv("MARKER"), 0o755) == nil { t.Fatal("first time") }';

function audit(repo, env = {}, args = []) {
  const { status, stdout, stderr } = runCli(['audit', '--since', 'main', '--json', ...args], { cwd: repo.root, env });
  expect(stdout, stderr).not.toBe('');
  return { status, text: stderr, ...JSON.parse(stdout) };
}
const names = (failures) => failures.map(({ name }) => name);

test('tells a miss from a flaky test and an old failure, and names the change and a setting that works', () => {
  const repo = goRepo({
    'config/limit[1].txt': '10',
    'docs/a.md': 'a',
    'docs/b.md': 'b',
    'calc/calc.go': 'package calc\n\nfunc One() int { return 1 }\n',
    'calc/calc_test.go': testFile('calc', [], { TestOne: 'if One() != 1 { t.Fail() }' }),
    'quota/quota_test.go': testFile('quota', ['os'], { TestLimit: LIMIT }),
    'old/old_test.go': testFile('old', ['os'], { TestOld: 't.Fatal("always")', TestFlaky: FAILS_ONCE }),
  });
  repo.write({ 'config/limit[1].txt': '20', 'docs/a.md': 'A', 'docs/c.md': 'c' });
  repo.remove('docs/b.md');
  repo.edit('calc/calc.go', 'return 1', 'return 2 - 1');
  const state = () => [repo.git('diff', 'HEAD'), repo.git('ls-files', '-o'), repo.git('worktree', 'list')];
  const before = [...state(), fs.readFileSync(repo.at('.git/index'))];
  const env = { LIMIT_FILE: repo.at('config/limit[1].txt'), MARKER: `${tempDir()}/marker` };

  const found = audit(repo, env, ['--', '-failfast']);
  expect(found).toMatchObject({
    status: 1,
    version: 1,
    base: repo.git('rev-parse', 'main'),
    missed: [{ package: `${MODULE}/quota`, name: 'TestLimit', changes: ['config/limit[1].txt'], ignoredBy: [] }],
    flaky: [{ name: 'TestFlaky' }],
    alreadyFailing: [{ name: 'TestOld' }],
    selection: { status: 0, passed: 1, failed: 0 },
  });
  expect(found.seconds.everything).toBeGreaterThan(0);
  expect(found.text).toMatch(/MISSED .*TestLimit.*\n.*limit 20\n {2}change: config\/limit\[1\].txt\n.*"inputs"/);
  expect(found.text).toMatch(/FLAKY .*TestFlaky.*\nALREADY FAILING .*TestOld[\s\S]*Time saved: .*\n.*missed 1 failure/);
  expect([fs.readFileSync(repo.at('.git/index')), ...state()]).toEqual([before.at(-1), ...before.slice(0, -1)]);

  repo.write({ '.affected-tests.json': JSON.stringify(found.missed[0].setting) });
  const covered = audit(repo, env, ['./quota']);
  expect(covered).toMatchObject({ status: 0, missed: [], selection: { status: 1, failed: 1 } });
  expect(covered.text).toContain('Nothing was missed; the selection caught');
});

test('flaky and old failures alone leave the status at 0', () => {
  const repo = goRepo({
    'README.md': 'a',
    'old/old_test.go': testFile('old', ['os'], { TestOld: 't.Fatal("always")', TestFlaky: FAILS_ONCE }),
    'broken/broken.go': 'package broken\n\nvar X int = ""\n',
  });
  repo.write({ 'README.md': 'b' });
  const marker = folder(tempDir()).at('marker');
  const { status, stdout, stderr } = runCli(['audit'], { cwd: repo.at('old'), env: { MARKER: marker } });
  expect({ status, stderr }).toEqual({ status: 0, stderr: '' });
  expect(stdout).toMatch(/FLAKY .*TestFlaky/);
  expect(stdout).toMatch(/ALREADY FAILING .*broken › build or vet/);
  expect(stdout).toContain('✓ Nothing was missed\n');
});

test('a build that an ignored file breaks is a miss, and the glob is named', () => {
  const repo = goRepo({
    '.affected-tests.json': '{ "ignore": ["docs/**", "**/*.gen.go"] }',
    'api/api.gen.go': 'package api\n\nconst Size = 1\n',
  });
  repo.edit('api/api.gen.go', '= 1', '= missing');
  const { status, missed, text } = audit(repo);
  expect({ status, missed }).toMatchObject({
    status: 1,
    missed: [{ kind: 'build', name: '', changes: ['api/api.gen.go'], ignoredBy: ['**/*.gen.go'] }],
  });
  expect(missed[0].setting).toEqual({ always: [{ package: './api' }] });
  expect(text).toContain('out of "**/*.gen.go" in "ignore"');
});

test('a failure that needs the rest of its package is a miss, not a flake, and strict covers it', () => {
  const repo = goRepo({
    'p/p_test.go': testFile('p', ['os'], {
      TestWrites: 'os.WriteFile(os.Getenv("SHARED"), []byte("good"), 0o644)',
      TestReads:
        'if data, _ := os.ReadFile(os.Getenv("SHARED")); os.Remove(os.Getenv("SHARED")) == nil && string(data) == "bad" { t.Fail() }',
    }),
  });
  repo.edit('p/p_test.go', '"good"', '"bad"');
  const env = { SHARED: `${tempDir()}/shared` };
  const { status, missed, flaky, text } = audit(repo, env);
  expect({ status, flaky: names(flaky), missed }).toMatchObject({
    status: 1,
    flaky: [],
    missed: [{ name: 'TestReads', changes: ['p/p_test.go'], setting: { strict: true } }],
  });
  expect(text).toContain('add "strict": true\n');
  expect(audit(repo, env, ['--strict'])).toMatchObject({ status: 0, missed: [], selection: { status: 1 } });
});

test('the importers of a package that the selection found broken are no misses', () => {
  const repo = goRepo({
    'lib/lib.go': 'package lib\n\nfunc One() int { return 1 }\n\nfunc unused() int { return 2 }\n',
    'app/app_test.go': testFile('app', [`${MODULE}/lib`], { TestApp: 'lib.One()' }),
  });
  repo.edit('lib/lib.go', 'return 2', 'return missing');
  expect(audit(repo)).toMatchObject({ status: 0, missed: [], alreadyFailing: [], selection: { status: 1 } });
});

test('a mistake is status 2, never 1', () => {
  const { status, stderr } = runCli(['audit', '--since', 'mian'], { cwd: goRepo({ 'a.go': 'package a\n' }).root });
  expect(status).toBe(2);
  expect(stderr).toContain('"mian"');
});
