import { existsSync } from 'node:fs';
import path from 'node:path';
import { tryGit } from '../git/process.ts';
import { resolveCommit } from '../git/refs.ts';
import { openRepository, type Repository } from '../git/repository.ts';
import type { CheckoutOptions } from './options.ts';

export interface Gitlink {
  name: string;
  /** The commit that the parent asks for. */
  pinned: string;
  /** The parent's checkout, which has the .gitmodules of the pushed commit. */
  parentDir: string;
}

export interface SubmoduleSource {
  commonDir: string;
  commit: string;
  /** Absent if the user's work tree does not have the submodule now. */
  repo?: Repository;
}

/** Where this machine has a submodule's history. A hook never fetches, so it warns of what is missing. */
export async function findSubmodule(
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
