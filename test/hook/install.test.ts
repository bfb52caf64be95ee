import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { installHook, uninstallHook } from '../../src/hook/install.ts';
import { BIN, runCli } from '../support/cli.ts';
import { folder, tempDir, testEnv } from '../support/repo.ts';
import { clone, expectBlocked, expectPassed, pathWith, push } from './fixture.ts';

const HOOK = '.git/hooks/pre-push';
const LINE = 'affected-tests hook run "$@" || exit $?';
const install = (repo, options = {}) => installHook({ cwd: repo.root, env: testEnv, tool: BIN, ...options });
const uninstall = (repo) => uninstallHook({ cwd: repo.root, env: testEnv });

function emptyRepo() {
  const repo = folder(tempDir());
  repo.git('init', '-q');
  return repo;
}

test('installs and uninstalls twice without harm, before the first commit and without a hooks folder', async () => {
  const repo = emptyRepo();
  fs.rmSync(repo.at('.git/hooks'), { recursive: true, force: true });
  expect(await install(repo)).toContain('Installed');
  const script = repo.read(HOOK);
  expect(await install(repo)).toContain('Updated');
  expect(repo.read(HOOK)).toBe(script);
  expect(await uninstall(repo)).toContain('Removed');
  expect(await uninstall(repo)).toContain('No pre-push hook');
  expect(fs.readdirSync(repo.at('.git/hooks'))).toEqual([]);
});

test("installs from a subfolder of a linked work tree, into the repository's hooks", async () => {
  const repo = clone({ 'docs/a.md': '' }, { install: false });
  repo.git('worktree', 'add', '-q', '../linked');
  expect(await install(repo, { cwd: repo.around.at('linked/docs') })).toContain(repo.at(HOOK));
  repo.commitNote();
  expectPassed(push(repo.around.at('linked'), ['origin', 'topic']), 'Testing topic');
});

test('follows a core.hooksPath inside the repository', async () => {
  const repo = clone({}, { install: false });
  repo.git('config', 'core.hooksPath', 'tools/hooks');
  expect(await install(repo)).toContain(`${repo.at('tools/hooks/pre-push')}. It names paths of this machine`);
  repo.commitNote();
  expectPassed(repo.push('origin', 'topic'), 'Testing topic');
});

test("leaves someone else's hook alone, and gives a line that works in it", async () => {
  const repo = clone({}, { install: false });
  repo.write({ [HOOK]: '#!/bin/sh\n' });
  fs.chmodSync(repo.at(HOOK), 0o755);
  const { status, stderr } = runCli(['hook', 'install'], { cwd: repo.root });
  expect([status, stderr.endsWith(`: ${LINE}\n`)]).toEqual([2, true]);
  expect(await uninstall(repo)).toContain('left as it is');
  expect(repo.read(HOOK)).toBe('#!/bin/sh\n');

  repo.write({ [HOOK]: `#!/bin/sh\n${LINE}\necho more\n` });
  expect(await install(repo)).toContain('already runs');
  repo.around.write({ 'bin/affected-tests': `#!/bin/sh\nexec "${process.execPath}" "${BIN}" "$@"\n` });
  fs.chmodSync(repo.around.at('bin/affected-tests'), 0o755);
  repo.breakRow();
  repo.commit();
  const PATH = repo.around.at('bin') + path.delimiter + testEnv.PATH;
  expectBlocked(push(repo.root, ['origin', 'topic'], { env: { PATH } }));
});

test('gives lines that leave the input and the verdict of a hook with commands as they were', () => {
  const repo = clone({}, { install: false });
  const own = 'exec grep -q refs/heads/topic\n';
  repo.write({ [HOOK]: `#!/bin/sh\n${own}` });
  fs.chmodSync(repo.at(HOOK), 0o755);
  const { status, stdout, stderr } = runCli(['hook', 'install'], { cwd: repo.root });
  expect({ status, stderr }).toEqual({ status: 2, stderr: expect.stringContaining('above its first command') });
  repo.write({
    [HOOK]: `#!/bin/sh\n${stdout.replace('affected-tests hook', `"${process.execPath}" "${BIN}" hook`)}${own}`,
  });
  repo.commitNote();
  expectPassed(repo.push('origin', 'topic'), 'Testing topic');
  expect(repo.push('origin', 'HEAD:refs/heads/other').status).toBe(1);
  repo.breakRow();
  repo.commit();
  expectBlocked(repo.push('origin', 'topic'));
});

test.each([
  ['a program in another language', { [HOOK]: '#!/usr/bin/env python3\nlint()\n' }, /pass its arguments and input/],
  ['lefthook before it has written its hook', { '.lefthook.toml': '[pre-push]\n' }, /lefthook manages/],
  ["a line in lefthook's own hook", { [HOOK]: `call_lefthook run\n${LINE}\n` }, /lefthook manages.*Remove the line/],
])('recognises %s', async (_, files, advice) => {
  const repo = emptyRepo();
  repo.write(files);
  await expect(install(repo)).rejects.toThrow(advice);
});

test('leaves its own hook alone once someone has added to it', async () => {
  const repo = emptyRepo();
  await install(repo);
  const edited = repo.read(HOOK).replace('tool=', 'make lint\ntool=');
  repo.write({ [HOOK]: edited });
  expect(await install(repo)).toContain('already runs');
  expect(await uninstall(repo)).toContain('by hand');
  expect(repo.read(HOOK)).toBe(edited);
});

test('does not write through a hook that is a link', async () => {
  const repo = emptyRepo();
  fs.symlinkSync('../../on-another-branch', repo.at(HOOK));
  await expect(install(repo)).rejects.toThrow(LINE);
  expect(fs.readlinkSync(repo.at(HOOK))).toBe('../../on-another-branch');
});

test.each(['core.hooksPath', 'a link', 'a global setting'])('keeps out of a folder shared by %s', async (way) => {
  const repo = emptyRepo();
  const shared = way === 'a global setting' ? repo.at('hooks') : tempDir();
  fs.mkdirSync(shared, { recursive: true });
  const env = { ...testEnv, GIT_CONFIG_GLOBAL: path.join(tempDir(), 'config') };
  if (way === 'a link') {
    repo.remove('.git/hooks');
    fs.symlinkSync(shared, repo.at('.git/hooks'));
  } else {
    repo.git(
      'config',
      '--file',
      way === 'core.hooksPath' ? '.git/config' : env.GIT_CONFIG_GLOBAL,
      'core.hooksPath',
      shared,
    );
  }
  await expect(install(repo, { env })).rejects.toThrow(/shared with other repositories.*hook run/);
  expect(fs.readdirSync(shared)).toEqual([]);
});

test("names husky's editable file, not its generated one", async () => {
  const repo = emptyRepo();
  repo.write({ '.husky/_/pre-push': '#!/bin/sh\n' });
  repo.git('config', 'core.hooksPath', '.husky/_');
  await expect(install(repo)).rejects.toThrow(`Add this line to ${repo.at('.husky/pre-push')}`);
});

test('works with neither the tool, Node nor Go on PATH, and keeps the flags that it was installed with', () => {
  const repo = clone({}, { install: false });
  runCli(['hook', 'install', '--', '-skip', "TestDouble/one|it's $HOME"], { cwd: repo.root });
  repo.edit('m.go', 'n * 2', 'n * 3');
  repo.commit();
  const result = push(repo.root, ['origin', 'topic'], { env: { PATH: pathWith('git', 'sh') } });
  expectBlocked(result, 'fails TestDouble/two.');
});

test('says what to do when the tool has gone', async () => {
  const repo = clone({}, { install: false });
  await install(repo, { tool: repo.around.at("it's gone/bin.js") });
  const { status, output } = push(repo.root, ['origin', 'topic'], { env: { PATH: pathWith('git', 'sh') } });
  expect(status).toBe(1);
  expect(output).toMatch(/it's gone\/bin.js has gone.*hook install.*remove the hook.*--no-verify/s);
});

test('a hook installed with --strict runs whole packages, until it is installed without', () => {
  const repo = clone({}, { install: false });
  repo.breakRow();
  repo.commit();
  runCli(['hook', 'install', '--strict', '--', '-short'], { cwd: repo.root });
  expectBlocked(repo.push('origin', 'topic'), '1 whole package', '1 failed, 1 passed', '-short');
  runCli(['hook', 'install'], { cwd: repo.root });
  expectBlocked(repo.push('origin', 'topic'), 'Selected 1 case');
});

test("the line for someone else's hook has --strict too", async () => {
  const repo = emptyRepo();
  repo.write({ [HOOK]: '#!/bin/sh\n' });
  await expect(install(repo, { strict: true })).rejects.toThrow('hook run "$@" --strict || exit $?');
  repo.write({ [HOOK]: `#!/bin/sh\n${LINE}\n` });
  expect(await install(repo, { strict: true })).toMatch(/left as it is.* --strict /);
});
