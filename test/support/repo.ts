import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { onTestFinished } from 'vitest';

export const MODULE = 'example.com/m';
/** The language version of the tests' modules. scripts/versions.mjs lowers it for an older Go. */
export const GO_LINE = process.env.TEST_GO_LINE || '1.22';

const LEFT_OUT = /^(GIT_|GITHUB_|FORCE_COLOR|NODE_EXTRA_CA_CERTS)/;

/** For a test that installs from npm. Loading these certificates doubles Node's start, so the others go without. */
export const registryEnv = { NODE_EXTRA_CA_CERTS: process.env.NODE_EXTRA_CA_CERTS };

/** Keeps the machine's git settings, and the variables of a hook that started the tests, out of them. */
export const testEnv = {
  ...Object.fromEntries(Object.entries(process.env).filter(([name]) => !LEFT_OUT.test(name))),
  // Git for Windows knows the null device by this name too.
  GIT_CONFIG_GLOBAL: '/dev/null',
  GIT_CONFIG_NOSYSTEM: '1',
  GIT_AUTHOR_NAME: 'test',
  GIT_AUTHOR_EMAIL: 'test@example.com',
  GIT_COMMITTER_NAME: 'test',
  GIT_COMMITTER_EMAIL: 'test@example.com',
  NO_COLOR: '1',
  AFFECTED_TESTS_CACHE: path.join(os.tmpdir(), 'affected-tests-test-cache'),
};

/** A folder that is removed when the test ends. */
export function tempDir() {
  const dir = fs.realpathSync.native(fs.mkdtempSync(path.join(os.tmpdir(), 'affected-tests-')));
  onTestFinished(() => fs.rmSync(dir, { recursive: true, force: true }));
  return dir;
}

/** Ways to change the files and the history in `root`. */
export function folder(root, env = testEnv) {
  const at = (name) => path.join(root, name);
  const run = (program, ...args) =>
    execFileSync(program, args, { cwd: root, env, encoding: 'utf8', stdio: 'pipe' }).trim();
  const git = (...args) => run('git', ...args);
  const read = (name) => fs.readFileSync(at(name), 'utf8');
  const write = (files) => {
    for (const [name, text] of Object.entries(files)) {
      fs.mkdirSync(path.dirname(at(name)), { recursive: true });
      fs.writeFileSync(at(name), text);
    }
  };
  const edit = (name, from, to) => {
    const parts = read(name).split(from);
    if (parts.length !== 2) throw new Error(`${name} holds ${JSON.stringify(from)} ${parts.length - 1} times`);
    write({ [name]: parts.join(to) });
  };
  const remove = (name) => fs.rmSync(at(name), { recursive: true });
  const commit = (message = 'step') => {
    git('add', '-A');
    git('commit', '-q', '--allow-empty', '-m', message);
    return git('rev-parse', 'HEAD');
  };
  // The oldest git that we support has no `init -b`.
  const init = () => {
    git('init', '-q');
    git('symbolic-ref', 'HEAD', 'refs/heads/main');
  };
  return { root, at, run, git, read, write, edit, remove, commit, init };
}

/** A Go module without git. It gets a go.mod unless `files` has one. */
export function goModule(files) {
  const module = folder(tempDir());
  const hasModule = Object.keys(files).some((name) => name.endsWith('go.mod'));
  module.write(hasModule ? files : { 'go.mod': `module ${MODULE}\n\ngo ${GO_LINE}\n`, ...files });
  return module;
}

/** A repository with `files` committed on `main`, and the branch `topic` checked out. */
export function goRepo(files) {
  const repo = goModule(files);
  repo.init();
  repo.commit('base');
  repo.git('checkout', '-q', '-b', 'topic');
  return repo;
}
