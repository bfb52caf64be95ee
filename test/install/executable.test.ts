import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { afterAll, beforeAll, beforeEach, expect, test } from 'vitest';
import { parse } from 'yaml';
import { pathWith } from '../hook/fixture.ts';
import { runCli } from '../support/cli.ts';
import { folder, tempDir } from '../support/repo.ts';
import { junitCases } from '../support/xml.ts';
import { startWatching } from '../watch/support.ts';
import {
  blockIn,
  checkout,
  exampleRepo,
  expectHook,
  expectMainJob,
  expectRecording,
  expectSchema,
  expectStatus,
  findProgram,
  run,
  skipUnless,
} from './support.ts';

const RELEASES = /https:\/\/github\.com\/[\w-]+\/affected-tests\/releases\/(latest\/download|download\/v[\d.]+)/;
const SHELL_TOOLS = ['sh', 'uname', 'curl', 'mkdir', 'mktemp', 'tar', 'gzip', 'rm'];
const canBuild = process.platform === 'linux' && fs.readFileSync(process.execPath).includes('NODE_SEA_FUSE');

const release = folder(fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), 'affected tests '))));
const executable = release.at('affected-tests');
const archive = `affected-tests-Linux-${os.machine()}.tar.gz`;
let env = {};
const tool = (args, cwd, more = {}) => run(executable, args, { cwd, env: { ...env, ...more } });

beforeAll(() => {
  if (canBuild) checkout.run(process.execPath, 'scripts/package-executable.mjs', '--out', release.root);
});
afterAll(() => fs.rmSync(release.root, { recursive: true, force: true }));
beforeEach((context) => {
  skipUnless(canBuild, 'Linux, and a Node that is one file', context);
  env = { PATH: pathWith('go', 'git', 'sh'), CGO_ENABLED: '0' };
  expect(run('sh', ['-c', 'command -v node'], { env }).stdout).toBe('');
});

test('runs the main job', () => expectMainJob(tool));

test('records', () => expectRecording(tool));

test('prints the schema that the settings name', () => {
  expectSchema({ ...env, PATH: release.root + path.delimiter + env.PATH });
});

test('lists, completes and helps as the package does', () => {
  const cwd = exampleRepo().root;
  for (const args of [
    ['list'],
    ['completion', 'bash'],
    ['--help'],
    ['--version'],
    ['--inspect'],
    ['-v', '--dry-run'],
  ]) {
    const { status, stdout, stderr } = runCli(args, { cwd, env });
    expect(tool(args, cwd), args.join(' ')).toMatchObject({ status, stdout, stderr });
  }
});

test('runs the row at a position, audits, and prints a command that reruns a failure', () => {
  const repo = exampleRepo();
  expect(expectStatus(tool(['at', 'cart/cart_test.go:21'], repo.root), 0).stdout).toContain('TestTotal/one_mug');
  repo.editRow();
  expect(JSON.parse(expectStatus(tool(['audit', '--json'], repo.root), 0).stdout)).toMatchObject({
    missed: [],
    selection: { passed: 1 },
  });
  repo.breakRow();
  const [rerun] = /go test .*/.exec(expectStatus(tool([], repo.root), 1).stdout);
  const again = expectStatus(run('sh', ['-c', rerun], { cwd: repo.root, env }), 1);
  expect(again.stdout).toContain('FAIL: TestTotal/welcome_coupon');
});

test('watches', async () => {
  const repo = exampleRepo();
  const watcher = startWatching(repo, { tool: [executable], env });
  await watcher.run();
  repo.editRow();
  expect(await watcher.run()).toContain('TestTotal/welcome_coupon');
});

test('started by name, installs a hook that finds it with a bare PATH, and says so when it has gone', () => {
  const copy = path.join(tempDir(), 'affected-tests');
  fs.linkSync(executable, copy);
  const install = ({ root }) => {
    const PATH = path.dirname(copy) + path.delimiter + env.PATH;
    expectStatus(run('sh', ['-c', 'affected-tests hook install'], { cwd: root, env: { PATH } }), 0);
  };
  const { repo, push } = expectHook(install, { ...env, PATH: pathWith('git') });
  fs.rmSync(copy);
  expect(expectStatus(push(), 1).output).toContain(`because ${copy} has gone`);
  expect(tool(['hook', 'uninstall'], repo.root).stdout).toContain('Removed');
});

test.skipIf(Number.parseInt(process.versions.node, 10) < 24)('leaves NODE_OPTIONS to the tests', () => {
  const NODE_OPTIONS = '--require ./missing.js --no-such-flag';
  const repo = exampleRepo();
  repo.write({
    'env/env_test.go': `package env\n\nimport ("os"; "testing")\n\nfunc TestEnv(t *testing.T) { t.Log(os.Getenv("NODE_OPTIONS")) }\n`,
  });
  expect(expectStatus(tool(['-v'], repo.root, { NODE_OPTIONS }), 0).stdout).toContain(NODE_OPTIONS);
});

test("its archive holds the licences, Node's too", () => {
  const notices = release.run('tar', '-xzOf', archive, 'LICENSE', 'THIRD-PARTY-NOTICES.txt');
  expect(notices).toContain(checkout.read('LICENSE'));
  for (const name of ['yargs', 'tree-sitter-go', 'Node.js']) expect(notices).toMatch(new RegExp(`^${name} \\d`, 'm'));
  expect(notices).toContain('Copyright Node.js contributors');
});

/** Runs the manual's lines with the files in `from` as the release. */
function download(from, checker, context) {
  skipUnless([...SHELL_TOOLS, checker].every(findProgram), `curl, tar and ${checker}`, context);
  const lines = blockIn('docs/install.md', 'uname');
  expect(lines).toMatch(RELEASES);
  const [home, cwd] = [tempDir(), tempDir()];
  const script = lines.replace(RELEASES, pathToFileURL(from).href);
  const result = run('sh', ['-c', script], { cwd, env: { HOME: home, PATH: pathWith(...SHELL_TOOLS, checker) } });
  return { ...result, installed: path.join(home, 'go/bin/affected-tests'), left: fs.readdirSync(cwd) };
}

test.for(['sha256sum', 'shasum'])("the manual's lines install it, with %s", (checker, context) => {
  const { installed, left } = expectStatus(download(release.root, checker, context), 0);
  expect(left).toEqual([]);
  expect(run(installed, ['--version'], { env }).stdout.trim()).toBe(JSON.parse(checkout.read('package.json')).version);
});

test("the manual's lines install nothing if the checksum differs", (context) => {
  const altered = folder(tempDir());
  fs.linkSync(release.at(archive), altered.at(archive));
  altered.write({ [`${archive}.sha256`]: `${'0'.repeat(64)}  ${archive}\n` });
  const { installed, output } = expectStatus(download(altered.root, 'sha256sum', context), 1);
  expect(output).toContain('FAILED');
  expect(fs.existsSync(installed)).toBe(false);
});

test('the GitLab job runs each affected case on one machine, and fails where the broken one runs', (context) => {
  skipUnless([...SHELL_TOOLS, 'sha256sum'].every(findProgram), 'curl, tar and sha256sum', context);
  const job = parse(checkout.read('examples/gitlab-ci.yml'))['affected-tests'];
  expect(job.variables.RELEASE).toMatch(RELEASES);
  const repo = exampleRepo();
  repo.editRow();
  repo.breakRow();
  repo.edit('shipping/shipping_test.go', '"letter"', '"postcard"');
  repo.commit();
  const machines = Array.from({ length: job.parallel }, (_, index) => {
    const variables = {
      PATH: pathWith(...SHELL_TOOLS, 'sha256sum', 'go', 'git'),
      TMPDIR: tempDir(),
      RELEASE: pathToFileURL(release.root).href,
      CI_PROJECT_DIR: repo.root,
      CI_MERGE_REQUEST_DIFF_BASE_SHA: repo.git('rev-parse', 'main'),
      CI_NODE_INDEX: `${index + 1}`,
      CI_NODE_TOTAL: `${job.parallel}`,
    };
    const script = [...job.before_script, ...job.script].join('\n');
    const result = run('sh', ['-ec', script], { cwd: repo.root, env: { ...env, ...variables } });
    const report = job.artifacts.reports.junit;
    expect(repo.git('status', '--porcelain'), result.output).toBe(`?? ${report}`);
    const rows = junitCases(repo.read(report)).filter(({ name }) => name.includes('/'));
    repo.remove(report);
    expectStatus(result, rows.some(({ verdict }) => verdict === 'fail') ? 1 : 0);
    return rows.map(({ name, verdict }) => `${name} ${verdict}`);
  });
  expect(machines.flat().sort()).toEqual(['TestCost/postcard pass', 'TestTotal/welcome_coupon fail']);
});
