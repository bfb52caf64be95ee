import type { LockOptions } from '../checkout/lock.ts';
import type { CheckoutOptions } from '../checkout/options.ts';
import { type Commit, type Place, withCheckout } from '../checkout/place.ts';
import { changesSince } from '../git/changes.ts';
import { openRepository, type Repository } from '../git/repository.ts';

/** Calls `work` in the user's work tree if that holds exactly the commit, and otherwise in a checkout of our own. */
export async function withCommit<T>(
  repo: Repository,
  commit: Commit,
  options: CheckoutOptions & LockOptions,
  work: (place: Place) => Promise<T>,
): Promise<T> {
  if (await workTreeHolds(repo, commit.sha, options)) return work({ root: repo.root, env: options.env });
  return withCheckout(repo, commit, options, work);
}

async function workTreeHolds(repo: Repository, sha: string, { env, signal }: CheckoutOptions): Promise<boolean> {
  const [found, sparse, changes] = await Promise.all([
    // After `git --git-dir=X push`, the repository cannot be found without the variables that tests must not get.
    openRepository({ cwd: repo.root, env, signal }).catch(() => undefined),
    repo.tryGit(['config', '--bool', 'core.sparseCheckout']),
    changesSince(repo, sha),
  ]);
  return found?.gitDir === repo.gitDir && !sparse.stdout.includes('true') && changes.length === 0;
}
