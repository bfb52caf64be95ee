import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { git } from '../git/process.ts';
import type { Repository } from '../git/repository.ts';
import { listIgnored, syncIgnored } from './ignored.ts';
import type { CheckoutOptions } from './options.ts';
import { findSubmodule } from './submodule.ts';

/** What a commit holds at a path. */
export interface Entry {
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

export async function listTree(repo: Repository, commit: string): Promise<Map<string, Entry>> {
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
