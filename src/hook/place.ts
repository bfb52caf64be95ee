// Where a pushed commit is tested. The user's work tree has Go's warm caches, and all that lies around it, so it is
// used if it holds exactly the commit. But the user goes on working, so a run there counts only if nothing was written
// meanwhile. Otherwise the verdict comes from a checkout of our own.
//
// If the tests themselves write into the work tree, all later pushes go straight to the checkout, until `hook
// uninstall`.
import fs from 'node:fs';
import path from 'node:path';
import { listIgnored } from '../checkout/ignored.ts';
import type { LockOptions } from '../checkout/lock.ts';
import type { CheckoutOptions } from '../checkout/options.ts';
import { type CheckoutPlace, type Commit, withCheckout } from '../checkout/place.ts';
import { changesSince } from '../git/changes.ts';
import { openRepository, type Repository } from '../git/repository.ts';
import { entriesIn } from '../support/paths.ts';

export interface PlaceOptions extends CheckoutOptions, LockOptions {
  /** Called when a run in the work tree does not count, with a path that was written during it. */
  onWritten(name: string): void;
}

/** Calls `work` where the commit is. `isRepeat` says that an earlier call may have seen other files than it thought. */
export async function withCommit<T>(
  repo: Repository,
  commit: Commit,
  options: PlaceOptions,
  work: (place: CheckoutPlace, isRepeat: boolean) => Promise<T>,
): Promise<T> {
  const inCheckout = () => withCheckout(repo, commit, options, (place) => work(place, false));
  if (fs.existsSync(testsWriteMark(repo))) return inCheckout();
  const ignored = new Set(await listIgnored(repo));
  // Before the comparison, so that no write falls between the two.
  const findWritten = noticeWrites(repo.root, ignored);
  if (!(await workTreeHolds(repo, commit.sha, options))) return inCheckout();

  // An error counts no more than a verdict does: it may come from a file that was half saved.
  const inPlace = work({ root: repo.root, env: options.env }, false);
  await Promise.allSettled([inPlace]);
  options.signal?.throwIfAborted();
  const written = findWritten();
  if (written === undefined) return inPlace;

  options.onWritten(written);
  return withCheckout(repo, commit, options, async (place) => {
    const findWrittenByTests = noticeWrites(place.root, ignored);
    const result = await work(place, true);
    if (findWrittenByTests() !== undefined) fs.writeFileSync(testsWriteMark(repo), '');
    return result;
  });
}

/** This file says that the tests write among their own files. In the work tree, they would run twice at every push. */
export function testsWriteMark(repo: Repository): string {
  return path.join(repo.gitDir, 'affected-tests', 'tests-write');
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

/**
 * Gives a function that finds a file or folder that has been written since this call. It goes by the time of the last
 * change, which no program can set back: so it sees an edit that was undone, and in its folder a file that came and went.
 */
function noticeWrites(root: string, ignored: ReadonlySet<string>): () => string | undefined {
  const stampOf = (name: string): string | undefined => {
    try {
      const { ino, size, mtimeMs, ctimeMs } = fs.lstatSync(path.join(root, name));
      return `${ino} ${size} ${mtimeMs} ${ctimeMs}`;
    } catch {
      return undefined;
    }
  };
  const stamps: [name: string, stamp: string | undefined][] = [];
  const visit = (folder: string): void => {
    const stamp = stampOf(folder);
    for (const entry of entriesIn(path.join(root, folder))) {
      const name = `${folder}${entry.name}${entry.isDirectory() ? '/' : ''}`;
      if (entry.name === '.git' || ignored.has(name)) continue;
      if (entry.isDirectory()) visit(name);
      else stamps.push([name, stampOf(name)]);
    }
    // After its files, which say more to the user.
    stamps.push([folder || './', stamp]);
  };
  visit('');
  return () => stamps.find(([name, stamp]) => stampOf(name) !== stamp)?.[0];
}
