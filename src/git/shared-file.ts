// One file that a team keeps under a ref of its remote. The ref holds a commit without parents, since hosts accept
// commits anywhere, and so has no history that could grow. No ref of the local repository is made or moved.

import fs from 'node:fs';
import path from 'node:path';
import { ToolError } from '../support/errors.ts';
import { complaint } from './process.ts';
import { resolveCommit } from './refs.ts';
import type { Repository } from './repository.ts';

export const RECORDING_REF = 'refs/affected-tests/recording';
const MOST_TRIES = 5;
const IDENTITY = [
  '-c',
  'user.useConfigOnly=false',
  '-c',
  'user.name=affected-tests',
  '-c',
  'user.email=nobody@invalid',
];

export interface SharedFile {
  /** A remote's name, or a URL. */
  remote: string;
  ref: string;
}

export interface Fetched {
  /** What the ref points at. */
  id: string;
  /** In bytes. Absent if the ref holds no such file. */
  size?: number;
  read(): Promise<Buffer>;
}

/** Nothing, if the remote has no such ref. */
export async function fetchShared(repo: Repository, shared: SharedFile): Promise<Fetched | undefined> {
  const { remote, ref } = shared;
  for (let tries = 1; ; tries++) {
    const id = await tipOf(repo, shared);
    if (id === undefined) return undefined;
    const isHere = async (): Promise<boolean> => (await repo.tryGit(['cat-file', '-e', id])).exitCode === 0;
    const fetch = (...more: string[]) =>
      repo.tryGit([
        'fetch',
        '--quiet',
        '--no-tags',
        '--no-recurse-submodules',
        '--refmap=',
        ...more,
        '--',
        remote,
        ref,
      ]);
    let fetched = (await resolveCommit(repo, id)) ? undefined : await fetch('--no-write-fetch-head');
    // Git has had that flag since 2.29.
    if (fetched?.exitCode === 129) fetched = await fetch();
    if (await isHere()) {
      const blob = `${id}:${path.posix.basename(ref)}`;
      const size = await repo.tryGit(['cat-file', '-s', blob]);
      return {
        id,
        size: size.exitCode === 0 ? Number(size.stdout.toString()) : undefined,
        read: async () => (await repo.tryGit(['cat-file', 'blob', blob])).stdout,
      };
    }
    // A push may have come in between.
    if (tries === MOST_TRIES) throw unreachable('fetch', fetched ? complaint(fetched) : 'it keeps changing');
  }
}

/** Sets the ref, if it still points at `expected`. False if somebody else has pushed meanwhile. */
export async function pushShared(
  repo: Repository,
  shared: SharedFile,
  { bytes, expected, scratch }: { bytes: Buffer; expected: string | undefined; scratch: string },
): Promise<boolean> {
  const { remote, ref } = shared;
  const name = path.posix.basename(ref);
  fs.writeFileSync(path.join(scratch, name), bytes);
  const blob = await repo.git(['hash-object', '-w', '--no-filters', '--', path.join(scratch, name)]);
  const tree = await repo.git(['mktree'], `100644 blob ${blob}\t${name}\n`);
  const commit = await repo.git([...IDENTITY, 'commit-tree', '--no-gpg-sign', '-m', `Share the ${name}`, tree]);
  const alone = ['--no-follow-tags', '--recurse-submodules=no', `--force-with-lease=${ref}:${expected ?? ''}`];
  const pushed = await repo.tryGit(['push', '--quiet', ...alone, '--', remote, `${commit}:${ref}`]);
  if (pushed.exitCode === 0) return true;
  const [, refusal] = /\[remote rejected\].*\((.*)\)/.exec(pushed.stderr) ?? [];
  if (/cannot lock ref|stale info/.test(pushed.stderr) || (await tipOf(repo, shared)) !== expected) return false;
  throw unreachable('push', refusal ?? complaint(pushed));
}

async function tipOf(repo: Repository, { remote, ref }: SharedFile): Promise<string | undefined> {
  const listed = await repo.tryGit(['ls-remote', '--', remote, ref]);
  if (listed.exitCode !== 0) throw unreachable('ls-remote', complaint(listed));
  const lines = listed.stdout.toString().split('\n');
  return lines.map((line) => line.split('\t')).find(([, name]) => name === ref)?.[0];
}

function unreachable(verb: string, cause: string): ToolError {
  return new ToolError(`\`git ${verb}\` failed: ${cause}. Check the remote's name, and that you may use it.`);
}
