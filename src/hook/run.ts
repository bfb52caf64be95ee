import { realpathSync } from 'node:fs';
import path from 'node:path';
import { withoutGitVariables } from '../git/environment.ts';
import { resolveCommit, usualDestination } from '../git/refs.ts';
import { openRepository, type Repository } from '../git/repository.ts';
import { RECORDING_REF } from '../git/shared-file.ts';
import { printable } from '../report/text.ts';
import { ToolError } from '../support/errors.ts';
import { relativeTo } from '../support/paths.ts';
import { parseUpdates, type RefUpdate } from './input.ts';
import { isUnderPreCommit, preCommitUpdate } from './pre-commit.ts';
import { openRemote } from './remote.ts';
import { findTargets, type PushedCommit } from './targets.ts';
import { type PushContext, type PushFailure, testTarget } from './test-target.ts';

export interface HookOptions
  extends Pick<PushContext, 'env' | 'signal' | 'stream' | 'goFlags' | 'strict' | 'record' | 'recording' | 'quiet'> {
  cwd: string;
  /** The hook's first argument: a remote's name, or a URL. */
  remote?: string;
  /** What git wrote to the hook's standard input. Without it, the ref that pre-commit names is tested, or else HEAD. */
  input?: string;
}

/** Tests the commits of a push, and reports on `stream`. 1 means that the push must be blocked. */
export async function runHook(options: HookOptions): Promise<0 | 1> {
  const { env, stream, recording } = options;
  const say = (line: string): unknown => stream.write(`${printable(line)}\n`);
  const isBlank = options.input?.trim() === '';
  const input = isBlank && isUnderPreCommit(env) ? undefined : options.input;
  const updates = input === undefined ? undefined : parseUpdates(input);
  if (updates?.length === 0) {
    // Git names none when all is up to date. But a hook that has lost its input must not look as if it had tested.
    if (isBlank) say('Nothing to test: standard input names no pushed ref.');
    return 0;
  }

  const repo = await openRepository(options);
  const targets = await targetsOf(repo, updates, options);
  // Git starts hooks at the root, and says in GIT_PREFIX where the user stands.
  const cwd = realpathSync.native(options.cwd);
  const userFolder = cwd === repo.root ? (env.GIT_PREFIX ?? '.') : (relativeTo(repo.root, cwd) ?? '.');
  const context: PushContext = {
    ...options,
    env: withoutGitVariables(env),
    recording: recording && path.resolve(cwd, recording),
    repo,
    userFolder,
    say,
  };
  const failures: PushFailure[] = [];
  for (const target of targets) failures.push(...(await testTarget(target, context)));
  if (failures.length === 0) return 0;

  say('');
  for (const line of blockedLines(failures)) say(line);
  return 1;
}

async function targetsOf(
  repo: Repository,
  updates: RefUpdate[] | undefined,
  options: HookOptions,
): Promise<PushedCommit[]> {
  const usual = updates && options.remote ? {} : await usualDestination(repo);
  const named = updates ? undefined : await preCommitUpdate(repo, options.env);
  const name = (named && options.env.PRE_COMMIT_REMOTE_NAME) || options.remote || usual.remote;
  const pushed = updates ?? [named ?? (await headUpdate(repo, name, usual.branch))];
  const ofCode = pushed.filter(({ remoteRef }) => remoteRef !== RECORDING_REF);
  return findTargets(repo, ofCode, await openRemote(repo, name ?? 'origin', options));
}

/** What `git push` would send for the current branch, as far as the last fetch tells. */
async function headUpdate(repo: Repository, remote: string | undefined, branch = 'HEAD'): Promise<RefUpdate> {
  const [localId, remoteId] = await Promise.all([
    resolveCommit(repo, 'HEAD'),
    resolveCommit(repo, `refs/remotes/${remote}/${branch}`),
  ]);
  if (!localId)
    throw new ToolError('This branch has no commits yet, so there is nothing to test. Make a first commit.');
  return { localRef: branch, localId, remoteRef: branch, remoteId };
}

function blockedLines(failures: PushFailure[]): string[] {
  return [
    ...failures.flatMap(({ title, failed, checkout }) => [
      `Push blocked: ${title} fails ${failed}.`,
      ...(checkout === undefined
        ? []
        : [
            '  If your work tree differs from that commit, a rerun there may end otherwise.',
            `  The commit was tested in ${checkout}`,
          ]),
    ]),
    'Rerun each failure with the command under it, commit a fix and push again. To push anyway: git push --no-verify',
  ];
}
