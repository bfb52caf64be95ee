import fs from 'node:fs';
import { expect, test } from 'vitest';
import { withoutGitVariables } from '../../src/git/environment.ts';
import { runAffected } from '../../src/index.ts';
import { BIN, runCli } from '../support/cli.ts';
import { testFile } from '../support/go-source.ts';
import { folder, goRepo, tempDir, testEnv } from '../support/repo.ts';

const SEES_NONE = 'if os.Getenv("GIT_DIR")+os.Getenv("GIT_INDEX_FILE") != "" { t.Fatal("leaked") }; t.Log("old")';

function editedInHook() {
  const repo = goRepo({ 'a_test.go': testFile('m', ['os'], { TestEnv: SEES_NONE }) });
  repo.edit('a_test.go', '"old"', '"new"');
  return { repo, env: { GIT_DIR: repo.at('.git'), GIT_INDEX_FILE: repo.at('.git/index') } };
}

test('every variable that this git calls local is removed, and no other', () => {
  const local = goRepo({}).git('rev-parse', '--local-env-vars').split('\n');
  const kept = { GIT_SSH_COMMAND: 'ssh', GIT_CONFIG_GLOBAL: 'file', HOME: 'home' };
  expect(withoutGitVariables({ ...Object.fromEntries(local.map((name) => [name, '1'])), ...kept })).toEqual(kept);
});

test.each(['--since main', 'at', 'record', 'audit'])("`%s` keeps git's variables from the tests", (command) => {
  const { repo, env } = editedInHook();
  const line =
    repo
      .read('a_test.go')
      .split('\n')
      .findIndex((text) => text.includes('leaked')) + 1;
  const args = command === 'at' ? ['at', `a_test.go:${line}`] : command.split(' ');
  const { status, output } = runCli(args, { cwd: repo.root, env });
  expect(status, output).toBe(0);
  expect(output).toContain('1 passed');
});

test('the API finds a repository that only the variables name, and keeps them from the tests', async () => {
  const { repo } = editedInHook();
  const store = folder(tempDir()).at('store');
  fs.renameSync(repo.at('.git'), store);
  const env = { ...testEnv, GIT_DIR: store, GIT_WORK_TREE: repo.root };
  const { results } = await runAffected({ cwd: repo.root, env, since: 'main' });
  expect(results.packages[0].cases).toMatchObject([{ name: 'TestEnv', verdict: 'pass' }]);
});

test("from the user's hook in a linked work tree, a test's `git init --bare` leaves the repository alone", () => {
  const body = 'cmd := exec.Command("git", "init", "--bare"); cmd.Dir = t.TempDir(); t.Log("old", cmd.Run())';
  const repo = goRepo({ 'a_test.go': testFile('m', ['os/exec'], { TestScratch: body }) });
  const around = folder(tempDir());
  const linked = folder(around.at('linked'));
  repo.git('worktree', 'add', '-q', linked.root);
  const script = `#!/bin/sh\nexec '${process.execPath}' '${BIN}' --since HEAD > '${around.at('log')}'\n`;
  repo.write({ '.git/hooks/pre-commit': script });
  fs.chmodSync(repo.at('.git/hooks/pre-commit'), 0o755);
  linked.edit('a_test.go', '"old"', '"new"');
  linked.git('commit', '-qam', 'edit');
  expect(around.read('log')).toContain('1 passed');
  expect(repo.git('config', 'core.bare')).toBe('false');
});
