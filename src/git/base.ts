import { ToolError } from '../support/errors.ts';
import { gitFailure } from './process.ts';
import { defaultBranch, isShallow, refsNamed, remoteBranches, resolveCommit, shortName } from './refs.ts';
import type { Repository } from './repository.ts';

/** The commit to compare with and the name that led to it, or the reason that there is none, with its remedy. */
export type Base = { sha: string; ref: string; warning?: string } | { sha: undefined; why: string };

/** The merge base of HEAD and `since`, or else of HEAD and the default branch. */
export async function findBase(repo: Repository, since?: string): Promise<Base> {
  if (since?.startsWith('-')) {
    throw new ToolError(
      `The ref ${JSON.stringify(since)} looks like an option. Give a branch, tag or commit, as in --since main.`,
    );
  }
  const ref = since ?? (await defaultBranch(repo));
  // Only a failure is looked into.
  const [base, warning] =
    ref === undefined
      ? []
      : await Promise.all([mergeBase(repo, ref, 'HEAD'), ambiguityOf(repo, ref, since === undefined)]);
  if (base?.sha !== undefined) return { ...base, ...(warning && { warning }) };
  if (base) return warning ? { ...base, why: `${base.why}. ${warning}` } : base;

  if (!(await resolveCommit(repo, 'HEAD'))) {
    throw new ToolError('This branch has no commits yet, so there is nothing to compare with. Make a first commit.');
  }
  const shallow = await isShallow(repo);
  if (since === undefined) {
    if (shallow) return { sha: undefined, why: `this shallow clone has no default branch to compare with; ${DEEPEN}` };
    throw new ToolError(
      'Found no default branch: no origin/HEAD, main or master. Name the branch to compare with, as in --since develop.',
    );
  }
  // As `git switch` does, take `main` for `origin/main` where only that exists.
  const [remoteRef] = await remoteBranches(repo, since);
  const remoteBase = remoteRef && (await mergeBase(repo, remoteRef, 'HEAD'));
  if (remoteBase) return remoteBase;
  const remedy = shallow ? `This clone is shallow: ${DEEPEN}` : 'Check its spelling, or get it with `git fetch`';
  throw new ToolError(`Unknown ref ${JSON.stringify(since)}: it names no commit here. ${remedy}.`);
}

/** Git takes a tag before a branch of the same name. The default branch is given by its full name. */
async function ambiguityOf(repo: Repository, ref: string, isDefault: boolean): Promise<string | undefined> {
  const name = (isDefault ? shortName(ref) : ref).replace(/([~^]|@\{).*/, '');
  const [tag, branch] = /^(HEAD$|refs\/|$)/.test(name) ? [] : await refsNamed(repo, name);
  if (!branch || !tag?.startsWith('refs/tags/')) return undefined;
  const [taken, other] = isDefault ? ['branch', tag] : ['tag', branch];
  return `A tag and a branch are both named ${name}. Comparing with the ${taken}; for the other, use --since ${other}.`;
}

const DEEPEN = 'fetch the base branch and its history (`git fetch --unshallow`, or `fetch-depth: 0` in GitHub Actions)';

/** The merge base of `ref` and `head`. Undefined if either names no commit. */
export async function mergeBase(repo: Repository, ref: string, head: string): Promise<Base | undefined> {
  const args = ['merge-base', ref, head];
  const result = await repo.tryGit(args);
  const name = shortName(ref);
  if (result.exitCode === 0) return { sha: result.stdout.toString().trim(), ref: name };
  if (result.exitCode === 1) {
    const why = (await isShallow(repo))
      ? `this shallow clone holds no merge base with ${name}; ${DEEPEN}`
      : `there is no merge base with ${name}, whose history is unrelated; compare with a ref that shares history (--since)`;
    return { sha: undefined, why };
  }
  const commits = await Promise.all([resolveCommit(repo, ref), resolveCommit(repo, head)]);
  if (commits.every(Boolean)) throw gitFailure(args, result);
  return undefined;
}
