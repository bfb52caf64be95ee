// pre-commit reads git's input itself, and names the first ref that it finds worth checking in variables.
import { resolveCommit, shortName } from '../git/refs.ts';
import type { Repository } from '../git/repository.ts';
import { ToolError } from '../support/errors.ts';
import type { RefUpdate } from './input.ts';

export function isUnderPreCommit(env: NodeJS.ProcessEnv): boolean {
  return env.PRE_COMMIT === '1';
}

/** The ref that pre-commit names. `pre-commit run` names none, unless it is given `--to-ref`. */
export async function preCommitUpdate(repo: Repository, env: NodeJS.ProcessEnv): Promise<RefUpdate | undefined> {
  const { PRE_COMMIT_LOCAL_BRANCH: branch, PRE_COMMIT_REMOTE_BRANCH: remoteRef, PRE_COMMIT_FROM_REF: from } = env;
  // A push that includes the root commit has no range.
  const tip = env.PRE_COMMIT_TO_REF || branch;
  if (!isUnderPreCommit(env) || !tip) return undefined;
  const [localId, fromId, tracked] = await Promise.all([
    resolveCommit(repo, tip),
    from ? resolveCommit(repo, from) : undefined,
    remoteRef && resolveCommit(repo, `refs/remotes/${env.PRE_COMMIT_REMOTE_NAME}/${shortName(remoteRef)}`),
  ]);
  if (!localId) throw new ToolError(`pre-commit names ${JSON.stringify(tip)} as pushed, which is not a commit.`);
  // For a new branch, the range starts at any commit that the remote has, which no test may ever have passed on.
  const isOldTip = !remoteRef || fromId === tracked;
  return {
    localRef: branch || tip,
    localId,
    remoteRef: remoteRef || from || tip,
    remoteId: isOldTip ? fromId : undefined,
  };
}
