// A checkout of our own, for the hook and `audit`. It keeps its path and its unchanged files, so that Go's caches stay
// warm. It adds no branch, and two users take turns in it. Beside the commit, it gets:
//   - copies of ignored files, kept up to date. Files over 256 MB are linked, and so are the contents of node_modules,
//     venv, target and folders that start with . or _, past 2,000 files;
//   - for a go.work that is ignored, above the repository or named by GOWORK, a copy that leads here, without the
//     modules that the commit lacks;
//   - links to the real folders of `replace ../x`, `use ../x` and symbolic links that leave the repository;
//   - each submodule at its commit, from the user's clone of it. One that is missing there gets a warning, and is not
//     fetched.

import fs, { existsSync } from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { git, tryGit } from '../git/process.ts';
import { resolveCommit } from '../git/refs.ts';
import type { Repository } from '../git/repository.ts';
import { openRepository } from '../git/repository.ts';
import { listIgnored, syncIgnored } from './ignored.ts';
import type { CheckoutOptions } from './options.ts';

/** What a commit holds at a path. */
export interface TreeEntry {
  mode: string;
  id: string;
}

/** The user's own settings for their work tree must not start hooks or daemons here, or leave files out. */
const SETTINGS = [
  `core.hooksPath=${os.devNull}`,
  'core.fsmonitor=false',
  'core.sparseCheckout=false',
  'core.ignoreStat=false',
  'core.longpaths=true',
  'core.logAllRefUpdates=false',
  'submodule.recurse=false',
].flatMap((setting) => ['-c', setting]);

/**
 * Makes `dir` hold `commit` of `source`, with its submodules and the files that `source` ignores. Files that are
 * already right are not written again, which keeps Go's test cache warm.
 */
export async function checkOut(
  source: Repository,
  commit: string,
  dir: string,
  options: CheckoutOptions,
): Promise<void> {
  const [entries, ignored] = await Promise.all([listTree(source, commit), listIgnored(source)]);
  const submodules = [...entries].filter(([, { mode }]) => mode === '160000');
  const untracked = await writeCommit(source.commonDir, commit, dir, options);
  syncIgnored({ from: source.root, to: dir, ignored, entries, untracked });
  for (const [name, { id }] of submodules) {
    const submodule = await findSubmodule(source, { name, pinned: id, parentDir: dir }, options);
    const folder = path.join(dir, name);
    if (submodule?.repo) await checkOut(submodule.repo, submodule.commit, folder, options);
    else if (submodule) await writeCommit(submodule.commonDir, submodule.commit, folder, options);
    else {
      fs.rmSync(folder, { recursive: true, force: true });
      fs.mkdirSync(folder, { recursive: true });
    }
  }
}

export async function listTree(repo: Repository, commit: string): Promise<Map<string, TreeEntry>> {
  const records = (await repo.git(['ls-tree', '-r', '-z', commit])).matchAll(/(\d+) \w+ (\w+)\t([^\0]+)\0/g);
  return new Map([...records].map(([, mode = '', id = '', name = '']) => [name, { mode, id }]));
}

/** Gives the untracked files that remain, all of them ignored. */
async function writeCommit(
  commonDir: string,
  commit: string,
  dir: string,
  options: CheckoutOptions,
): Promise<string[]> {
  const gitDir = path.join(dir, '.git');
  // Named outright, so that git can never fall back on the user's repository, which lies above.
  const env = { ...options.env, GIT_DIR: gitDir, GIT_WORK_TREE: dir };
  const run = (...args: string[]): Promise<Buffer> => git([...SETTINGS, ...args], { ...options, env, cwd: dir });
  const attempt = async (): Promise<string[]> => {
    attach(gitDir, commonDir, commit);
    if (fs.existsSync(path.join(gitDir, 'reftable'))) await run('update-ref', '--no-deref', 'HEAD', commit);
    await run('read-tree', '--reset', '-u', commit);
    await run('clean', '-ffdq');
    return (await run('ls-files', '-z', '--others')).toString().split('\0').slice(0, -1);
  };
  return attempt().catch(() => {
    // A kill or a test may have left anything here, and nothing here is precious.
    options.signal?.throwIfAborted();
    fs.rmSync(dir, { recursive: true, force: true });
    return attempt();
  });
}

/**
 * A git folder with a `commondir` file is a linked work tree (see gitrepository-layout): it shares objects, refs,
 * settings and filters. It is not entered under `worktrees/`, so `git worktree list` does not show it.
 */
function attach(gitDir: string, commonDir: string, commit: string): void {
  fs.mkdirSync(gitDir, { recursive: true });
  if (fs.existsSync(path.join(commonDir, 'reftable'))) fs.mkdirSync(path.join(gitDir, 'reftable'), { recursive: true });
  fs.writeFileSync(path.join(gitDir, 'commondir'), `${commonDir}\n`);
  fs.writeFileSync(path.join(gitDir, 'HEAD'), `${commit}\n`);
  fs.rmSync(path.join(gitDir, 'index.lock'), { force: true });
}

interface Gitlink {
  name: string;
  /** The commit that the parent asks for. */
  pinned: string;
  /** The parent's checkout, which has the .gitmodules of the pushed commit. */
  parentDir: string;
}

interface SubmoduleSource {
  commonDir: string;
  commit: string;
  /** Absent if the user's work tree does not have the submodule now. */
  repo?: Repository;
}

/** Where this machine has a submodule's history. A hook never fetches, so it warns of what is missing. */
async function findSubmodule(
  parent: Repository,
  { name, pinned, parentDir }: Gitlink,
  options: CheckoutOptions,
): Promise<SubmoduleSource | undefined> {
  const cwd = path.join(parent.root, name);
  if (existsSync(path.join(cwd, '.git'))) {
    const repo = await openRepository({ ...options, cwd });
    if (await resolveCommit(repo, pinned)) return { repo, commonDir: repo.commonDir, commit: pinned };
    options.warn(
      `the submodule ${name} lacks the commit ${pinned.slice(0, 7)}, so its HEAD is used; \`git submodule update\` gets it`,
    );
    return { repo, commonDir: repo.commonDir, commit: await repo.git(['rev-parse', 'HEAD']) };
  }
  // Git keeps the history of a submodule that only another branch has.
  for (const commonDir of await storesOf(parent, name, parentDir)) {
    const env = { ...options.env, GIT_DIR: commonDir, GIT_WORK_TREE: parentDir };
    const { exitCode } = await tryGit(['cat-file', '-e', pinned], { ...options, cwd: parentDir, env });
    if (exitCode === 0) return { commonDir, commit: pinned };
  }
  options.warn(`the submodule ${name} is empty; \`git submodule update --init\` gets it`);
  return undefined;
}

async function storesOf(parent: Repository, name: string, parentDir: string): Promise<string[]> {
  const { stdout } = await parent.tryGit(['config', '-z', '--file', path.join(parentDir, '.gitmodules'), '--list']);
  const paths = [...stdout.toString().matchAll(/submodule\.([^\n]+)\.path\n([^\0]*)\0/g)];
  const key = paths.find(([, , value]) => value === name)?.[1];
  const gitDirs = new Set([parent.gitDir, parent.commonDir]);
  return key === undefined ? [] : [...gitDirs].map((dir) => path.join(dir, 'modules', key));
}
