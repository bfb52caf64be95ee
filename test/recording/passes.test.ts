import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { recordSuite } from '../../src/index.ts';
import { runCli } from '../support/cli.ts';
import { folder, goRepo, tempDir, testEnv } from '../support/repo.ts';
import { testFile } from '../support/selection.ts';
import { runRecording, selected } from './support.ts';

const ONE = 'package m\n\nfunc One() int { return 1 }\n';

/** A repository whose function `One` has been edited. */
function edited(files) {
  const repo = goRepo({ 'one.go': ONE, ...files });
  repo.edit('one.go', 'return 1', 'return 2 - 1');
  return repo;
}

async function record(repo, options = {}) {
  const { status, results } = await recordSuite({ cwd: repo.root, env: testEnv, ...options });
  return { status, ran: results.packages.flatMap(({ cases }) => cases.map(({ name }) => name)) };
}

test('a pass is reused only on the same terms', async () => {
  const outside = path.join(tempDir(), 'outside');
  fs.writeFileSync(outside, 'old');
  const repo = edited({
    '.gitignore': 'ignored\n',
    ignored: 'old',
    'conf/unread': 'old',
    'a_test.go': testFile(
      `func TestA(t *testing.T) { One(); os.ReadFile("ignored"); os.ReadFile(${JSON.stringify(outside)}) }`,
      'os',
    ),
  });
  await runRecording(repo);
  expect(await selected(repo)).toEqual([]);
  // The cache is that of one build of the tool.
  runCli(['--since', 'main', '--record'], { cwd: repo.root });
  const { output } = runCli(['--since', 'main'], { cwd: repo.root });
  expect(output).toContain('1 earlier pass reused');
  expect(output).not.toContain('No tests are affected');
  expect(runCli(['--why', 'TestA'], { cwd: repo.root }).output).toContain('has passed on this machine');

  const withEnv = (more) => ({ env: { ...testEnv, ...more } });
  const asking = ['-count=1', '-shuffle=on', '-cover', '-cpuprofile=cpu', '-bench=.', '-v', '-timeout=1m', '-own'];
  for (const options of [
    ...asking.map((flag) => ({ goFlags: [flag] })),
    withEnv({ GOFLAGS: '-count=1' }),
    withEnv({ READ_BY_SOME_INIT: '1' }),
    withEnv({ PATH: `${tempDir()}${path.delimiter}${testEnv.PATH}` }),
    { shard: { index: 1, count: 1 } },
    { recording: false },
  ])
    expect.soft(await selected(repo, options), JSON.stringify(options).slice(0, 80)).toEqual(['TestA']);
  for (const file of [repo.at('ignored'), repo.at('conf/unread'), outside]) {
    fs.writeFileSync(file, 'new');
    expect.soft(await selected(repo), file).toEqual(['TestA']);
    fs.writeFileSync(file, 'old');
  }
  expect(await selected(repo, withEnv({ SHLVL: '9' }))).toEqual([]);

  // The recording alone excuses nothing.
  const clone = folder(tempDir());
  clone.git('clone', '-q', '-b', 'main', repo.root, '.');
  clone.write({ ignored: 'old' });
  clone.edit('one.go', 'return 1', 'return 2 - 1');
  expect(await selected(clone, { recording: repo.at('.git/affected-tests/recording') })).toEqual(['TestA']);
});

test('a pass under flags that Go does not cache is not reused under the same flags', async () => {
  const repo = edited({ 'a_test.go': testFile('func TestA(t *testing.T) { One() }') });
  await runRecording(repo, { goFlags: ['-count=2'] });
  expect(await selected(repo, { goFlags: ['-count=2'] })).toEqual(['TestA']);
});

test('a skip, a case that starts a program and one under `always` run again, and cost only themselves', async () => {
  const repo = edited({
    '.affected-tests.json': '{ "always": [{ "package": ".", "test": "TestAlways" }] }',
    'a_test.go': testFile(
      `func TestPasses(t *testing.T) { One() }

func TestSkips(t *testing.T) { One(); t.Skip() }

func TestStarts(t *testing.T) { One(); exec.Command("git", "version").Run() }

func TestAlways(t *testing.T) { One() }`,
      'os/exec',
    ),
  });
  const again = ['TestAlways', 'TestSkips', 'TestStarts'];
  expect((await record(repo)).ran).toHaveLength(4);
  expect(await selected(repo)).toEqual(again);
  expect(await selected(repo, { strict: true })).toEqual(['*']);
  for (const _ of [1, 2]) expect((await record(repo)).ran.sort()).toEqual(again);
});

test('nothing is reused of a package that was flaky, or that has failed since', async () => {
  const flag = path.join(tempDir(), 'flag');
  const fails = `os.Getenv("FAIL") != "" || os.Mkdir(${JSON.stringify(flag)}, 0o700) == nil`;
  const repo = edited({
    'a_test.go': testFile(
      `func TestA(t *testing.T) { One() }\n\nfunc TestB(t *testing.T) {\n\tif One() > 0 && (${fails}) {\n\t\tt.Fail()\n\t}\n}`,
      'os',
    ),
  });
  expect((await runRecording(repo, { retries: 1 })).status).toBe(0);
  expect((await runRecording(repo)).ran).toEqual(['TestA', 'TestB']);
  expect(await selected(repo)).toEqual([]);
  expect(runCli(['--since', 'main'], { cwd: repo.root, env: { FAIL: '1' } }).status).toBe(1);
  expect(await selected(repo)).toEqual(['TestA', 'TestB']);
});

test('`record` runs a package under `inputs` again, and one that has lost a test which another needs', async () => {
  const repo = goRepo({
    '.affected-tests.json': '{ "inputs": { "db/**": "./store" } }',
    'store/a_test.go': testFile('func TestStore(t *testing.T) {}'),
    'a_test.go': testFile(
      'var ready bool\n\nfunc TestSetUp(t *testing.T) { ready = true }\n\nfunc TestUse(t *testing.T) {\n\tif !ready {\n\t\tt.Fail()\n\t}\n}',
    ),
  });
  await record(repo);
  expect(await record(repo)).toEqual({ status: 0, ran: ['TestStore'] });
  repo.edit('a_test.go', 'func TestSetUp(t *testing.T) { ready = true }', '');
  await record(repo, { packages: ['./store'] });
  expect(await record(repo, { packages: ['.'] })).toEqual({ status: 1, ran: ['TestUse'] });
});

test('what an initialiser reads counts for every trace of its binary', async () => {
  const repo = goRepo({
    'conf/rate': '1',
    'a/a.go': `package m

import "os"

const rateFile = "../conf/rate"

func setting(name string) string { return os.Getenv(name) }

var mode, currency = setting("SHOP_MODE"), os.Getenv("SHOP_CURRENCY")
var rate, _ = os.ReadFile(rateFile)

func Price() int {
	if mode+currency+string(rate) != "1" {
		return 2
	}
	return 1
}
`,
    'a/a_test.go': testFile('func TestPrice(t *testing.T) { Price() }'),
  });
  await record(repo);
  repo.edit('a/a.go', 'return 2', 'return 3');
  expect(await selected(repo)).toEqual([]);
  for (const name of ['SHOP_MODE', 'SHOP_CURRENCY'])
    expect(await selected(repo, { env: { ...testEnv, [name]: 'x' } })).toEqual(['a:TestPrice']);
  repo.write({ 'conf/rate': '2' });
  repo.git('commit', '-qm', 'rate', 'conf/rate');
  repo.git('branch', '-f', 'main');
  expect(await selected(repo)).toEqual(['a:TestPrice']);
});
