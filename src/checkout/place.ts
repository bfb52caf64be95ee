import path from 'node:path';
import type { Repository } from '../git/repository.ts';
import { ToolError } from '../support/errors.ts';
import { checkOut, type TreeEntry } from './checkout.ts';
import { type LockOptions, withLock } from './lock.ts';
import { Mirror } from './mirror.ts';
import { connectNeighbours } from './neighbours.ts';
import type { CheckoutOptions } from './options.ts';

/** A folder that holds a commit, and the environment for its tests. */
export interface CheckoutPlace {
  root: string;
  env: NodeJS.ProcessEnv;
}

export interface Commit {
  sha: string;
  entries: Map<string, TreeEntry>;
}

/** Calls `work` in a checkout of our own, which holds the commit and nothing that an earlier call left there. */
export async function withCheckout<T>(
  repo: Repository,
  commit: Commit,
  options: CheckoutOptions & LockOptions,
  work: (place: CheckoutPlace) => Promise<T>,
): Promise<T> {
  const mirror = new Mirror(checkoutFolder(repo), repo.root);
  let prepared = false;
  return withLock(lockFolder(repo), options, async () => {
    mirror.reset();
    await checkOut(repo, commit.sha, mirror.checkout, options);
    const env = connectNeighbours(mirror, commit.entries, options.env);
    prepared = true;
    return work({ root: mirror.checkout, env });
  }).catch((error: NodeJS.ErrnoException) => {
    if (prepared || !error.syscall) throw error;
    throw new ToolError(
      `Cannot check out the commit ${commit.sha.slice(0, 7)}: ${error.message}. Free some space or remove ${checkoutFolder(repo)}, then try again.`,
    );
  });
}

/** Each linked work tree has its own, which git removes with it. */
export function checkoutFolder(repo: Repository): string {
  return path.join(repo.gitDir, 'affected-tests', 'checkout');
}

export function lockFolder(repo: Repository): string {
  return path.join(repo.gitDir, 'affected-tests', 'checkout-lock');
}
