// What a push must test: the tip of each ref, against what the remote has already. A commit that several refs push is
// tested once, against the earliest of their bases.
//   - More commits on a branch are compared with its old tip. After a merge of the default branch they are compared
//     with the merge base with that, so that its changes are not tested again.
//   - A new branch or tag, a force push, or a remote tip that was never fetched is compared with that merge base too.
//   - An empty remote, unrelated history or a shallow clone without the merge base gives no base.
//   - A deletion, a commit that the default branch has, or a ref without a Go module runs nothing.

import { type Base, mergeBase } from '../git/base.ts';
import { isShallow, resolveCommit, shortName } from '../git/refs.ts';
import type { Repository } from '../git/repository.ts';
import type { RefUpdate } from './input.ts';
import type { Remote } from './remote.ts';

/** A commit to test. */
export interface PushedCommit {
  commit: string;
  /** The refs that push it. */
  names: string[];
  base: Base;
}

/** Each pushed commit once, with what the remote already has of its history. */
export async function findTargets(repo: Repository, updates: RefUpdate[], remote: Remote): Promise<PushedCommit[]> {
  const targets = new Map<string, PushedCommit>();
  for (const update of updates) {
    const commit = await resolveCommit(repo, update.localId);
    if (commit === undefined) {
      // A tag may point at a blob or a tree. An id that names nothing at all is an error.
      await repo.git(['cat-file', '-t', update.localId]);
      continue;
    }
    const base = await baseOf(repo, commit, update, remote);
    const known = targets.get(commit);
    targets.set(commit, {
      commit,
      names: [...new Set([...(known?.names ?? []), shortName(update.localRef)])],
      base: known ? await earlier(repo, known.base, base) : base,
    });
  }
  return [...targets.values()];
}

async function baseOf(repo: Repository, commit: string, update: RefUpdate, remote: Remote): Promise<Base> {
  const oldTip = update.remoteId && (await resolveCommit(repo, update.remoteId));
  const shared = oldTip ? (await mergeBase(repo, oldTip, commit))?.sha : undefined;
  const oldName = `${shortName(update.remoteRef)} on ${remote.label}`;
  const defaultName = `the default branch of ${remote.label}`;
  const tracked = await remote.trackedDefault();
  const goesToDefault = tracked === `refs/remotes/${remote.label}/${shortName(update.remoteRef)}`;
  if (shared !== undefined && shared === oldTip) {
    const merged = goesToDefault ? undefined : await mergedSince(repo, shared, commit, remote);
    return merged === undefined ? { sha: shared, ref: oldName } : { sha: merged, ref: defaultName };
  }

  // Our copy of the very branch that the remote lacks is left from before it was emptied or replaced.
  const stale = !update.remoteId && goesToDefault;
  const branch = (stale ? undefined : tracked) ?? (await remote.askDefault());
  const forked = branch === undefined ? undefined : (await mergeBase(repo, branch, commit))?.sha;
  if (forked !== undefined) return { sha: forked, ref: defaultName };
  if (shared !== undefined) return { sha: shared, ref: oldName };
  return { sha: undefined, why: await whyNoBase(repo, remote, branch) };
}

/** The newest commit of the default branch that came in after the old tip. What that brought is not the pusher's to answer for. */
async function mergedSince(
  repo: Repository,
  oldTip: string,
  commit: string,
  remote: Remote,
): Promise<string | undefined> {
  const hasMerge = async () => (await repo.git(['rev-list', '--merges', '-1', commit, `^${oldTip}`, '--'])) !== '';
  const branch = (await remote.trackedDefault()) ?? ((await hasMerge()) ? await remote.askDefault() : undefined);
  const forked = branch === undefined ? undefined : (await mergeBase(repo, branch, commit))?.sha;
  return forked !== undefined && (await mergeBase(repo, forked, oldTip))?.sha !== forked ? forked : undefined;
}

async function whyNoBase(repo: Repository, { label }: Remote, branch: string | undefined): Promise<string> {
  if (branch === undefined) {
    return `there is no base: ${label} has no default branch yet, or it was never fetched (\`git fetch\` gets it)`;
  }
  const cause = (await isShallow(repo))
    ? 'this clone is shallow (`git fetch --unshallow` mends that)'
    : 'their histories are unrelated';
  return `there is no merge base with the default branch of ${label}: ${cause}`;
}

/** One base that covers what is new to both refs. */
async function earlier(repo: Repository, a: Base, b: Base): Promise<Base> {
  if (a.sha === undefined || b.sha === undefined) return a.sha === undefined ? b : a;
  const sha = (await mergeBase(repo, a.sha, b.sha))?.sha;
  if (sha === undefined) return { sha, why: 'the refs that it is pushed to share no history' };
  return [a, b].find((base) => base.sha === sha) ?? { sha, ref: `what ${a.ref} and ${b.ref} share` };
}
