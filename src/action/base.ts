// The base for each event.
//   - pull_request: the first parent of GitHub's merge commit or, if the head is checked out, the merge base with the
//     base branch.
//   - push: `before`. For a new branch, or if a force push has removed that, the merge base with the default branch. On
//     the default branch itself there is then none, and a tag has none.
//   - merge_group: the merge base with `base_ref`, so that the entries ahead in the queue count too.
//
// To find a merge base, a shallow clone is deepened by at most 2,048 commits. No ref moves, and a full clone stays
// full.

import type { Base } from '../git/base.ts';
import { ToolError } from '../support/errors.ts';
import type { Clone } from './clone.ts';
import type { WorkflowEvent } from './event.ts';

export const FULL_SHA = /^([0-9a-f]{40}|[0-9a-f]{64})$/;

/** The base that suits the event. */
export async function baseForEvent(clone: Clone, event: WorkflowEvent): Promise<Base> {
  if (event.name === 'pull_request') return pullRequestBase(clone, event);
  if (event.name === 'merge_group') return forkPoint(clone, event.baseBranch);
  if (event.name === 'push') return pushBase(clone, event);
  return none(`the ${event.name} event has no base to compare with; the input \`since\` can name one`);
}

/** The merge base of HEAD and the input `since`, which a shallow clone may never have heard of. */
export async function baseSince(clone: Clone, since: string): Promise<Base> {
  if (/^0+$/.test(since)) return none('`since` is all zeros, as `before` is for a new branch');
  const [, name = '', steps = ''] = /^([^~^]*)(.*)$/s.exec(since) ?? [];
  const { tip, isAmbiguous } = await tipNamed(clone, name);
  // An abbreviated commit cannot be asked for, but may turn up in the history of HEAD.
  if (tip === undefined && !/^[0-9a-f]{4,}$/.test(name)) {
    if (clone.trouble) return unreachable(clone, since);
    throw new ToolError(
      `The input \`since\` is "${since}", which neither the checkout nor its remote knows. Name a branch, a tag or a commit.`,
    );
  }
  const sha = await clone.mergeBase(`${tip ?? name}${steps}`, tip);
  const base = sha ? unlessHead(clone, sha, since) : unreachable(clone, since);
  if (!isAmbiguous) return base;
  const warning = `A tag and a branch are both named ${name}. Comparing with the tag; for the other, use \`since: refs/heads/${name}\`.`;
  return base.sha === undefined ? none(`${base.why}. ${warning}`) : { ...base, warning };
}

/** The commit of a name, here or on the remote. As in git, a tag goes before a branch of the same name. */
async function tipNamed(clone: Clone, name: string): Promise<{ tip?: string; isAmbiguous?: boolean }> {
  const [local, localTag] = await Promise.all([clone.resolve(name), clone.resolve(`refs/tags/${name}`)]);
  if (local && !localTag) return { tip: local };
  if (FULL_SHA.test(name)) return { tip: name };
  const ofOrigin = /^(?:refs\/remotes\/)?origin\/(.*)/s.exec(name)?.[1];
  const short = ofOrigin ?? name;
  const [exact, tag, branch] = await clone.askRemote([short, `refs/tags/${short}`, `refs/heads/${short}`]);
  if (ofOrigin !== undefined && !local) return { tip: exact ?? branch ?? tag };
  return { tip: local ?? exact ?? tag ?? branch, isAmbiguous: Boolean((localTag ?? tag) && branch) };
}

/** Exactly the base that the plan had, or none if it had none. */
export async function baseOfPlan(clone: Clone, sha: string | undefined): Promise<Base> {
  if (sha === undefined) return none('the plan selects everything');
  if (await clone.obtain(sha)) return { sha, ref: sha };
  throw new ToolError(`The plan's base, ${sha}, cannot be fetched (${clone.trouble}). Run all jobs again.`);
}

async function pullRequestBase(clone: Clone, event: WorkflowEvent): Promise<Base> {
  const [first, second] = await clone.parentsOfHead();
  // The pull request's own tip can be a merge too, and then its first parent is part of the pull request.
  const isTestMerge = clone.head !== event.head && (second === event.head || clone.head === event.sha);
  if (!first || !second || !isTestMerge) return forkPoint(clone, event.baseBranch);
  const ref = event.baseBranch ?? 'the base branch';
  return (await clone.obtain(first)) ? { sha: first, ref } : unreachable(clone, ref);
}

async function pushBase(clone: Clone, { ref, before = '', defaultBranch }: WorkflowEvent): Promise<Base> {
  if (ref?.startsWith('refs/tags/')) return none('a tag was pushed');
  const existed = FULL_SHA.test(before) && !/^0+$/.test(before);
  if (existed && (await clone.obtain(before))) return unlessHead(clone, before, 'the tip before the push');
  const cause = existed
    ? `the tip before the push (${before.slice(0, 7)}) cannot be fetched, as after a force push`
    : 'the branch is new';
  if (!defaultBranch || ref === `refs/heads/${defaultBranch}`) {
    return none(clone.trouble ? `${cause} (${clone.trouble})` : cause);
  }
  const base = await forkPoint(clone, defaultBranch);
  return base.sha === undefined ? none(`${cause}, and ${base.why}`) : base;
}

async function forkPoint(clone: Clone, branch: string | undefined): Promise<Base> {
  if (!branch) return none('the event names no base branch');
  const [current] = await clone.askRemote([`refs/heads/${branch}`]);
  const tip = current ?? (await clone.resolve(`refs/remotes/origin/${branch}`));
  if (!tip && !clone.trouble) return none(`the remote has no branch ${branch}`);
  const sha = tip && (await clone.mergeBase(tip, tip));
  return sha ? unlessHead(clone, sha, branch) : unreachable(clone, branch);
}

/** HEAD is its own base under `since: main` on main, or after the merge. That empty diff would pass without a test. */
function unlessHead(clone: Clone, sha: string, ref: string): Base {
  return sha === clone.head ? none(`HEAD is already part of ${ref}, so there is no change to select by`) : { sha, ref };
}

function unreachable(clone: Clone, ref: string): Base {
  const cause = clone.trouble
    ? `the history shared with ${ref} could not be fetched (${clone.trouble})`
    : `no merge base with ${ref} was found in the history fetched`;
  return none(`${cause}; \`fetch-depth: 0\` on actions/checkout fetches all of it`);
}

function none(why: string): Base {
  return { sha: undefined, why };
}
