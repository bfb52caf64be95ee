// The default branch is the user's copy of the remote's HEAD, main or master, never a local main. Without such a copy,
// the remote is asked, for at most 10 seconds and without prompting.

import { tryGit } from '../git/process.ts';
import { defaultBranchOf, resolveCommit } from '../git/refs.ts';
import type { Repository } from '../git/repository.ts';
import { once } from '../support/collections.ts';

/** What we can learn about the place that a push goes to. */
export interface Remote {
  /** Its name, or for a URL that no remote has, words that do not give away a password in it. */
  label: string;
  /** Our copy of its default branch. */
  trackedDefault(): Promise<string | undefined>;
  /** Its default branch as it reports it now, if we have that commit or an earlier copy. */
  askDefault(): Promise<string | undefined>;
}

const ASK_MS = 10_000;

/** The user has logged in once for this push, and must not be asked again. */
const NO_PROMPTS = {
  GIT_TERMINAL_PROMPT: '0',
  GIT_ASKPASS: '',
  GCM_INTERACTIVE: 'never',
  SSH_ASKPASS: 'false',
  SSH_ASKPASS_REQUIRE: 'force',
};

/** `nameOrUrl` is the hook's first argument. */
export async function openRemote(
  repo: Repository,
  nameOrUrl: string,
  { env, signal }: { env: NodeJS.ProcessEnv; signal?: AbortSignal },
): Promise<Remote> {
  const name = await remoteName(repo, nameOrUrl);
  const trackedDefault = once(async () => (name === undefined ? undefined : defaultBranchOf(repo, name)));
  const askDefault = once(async () => {
    const patience = new AbortController();
    const stop = (): void => patience.abort();
    const timer = setTimeout(stop, ASK_MS);
    signal?.addEventListener('abort', stop);
    const args = ['ls-remote', '--symref', '--', nameOrUrl, 'HEAD', 'refs/heads/main', 'refs/heads/master'];
    const options = { cwd: repo.root, env: { ...env, ...NO_PROMPTS }, signal: patience.signal };
    const answer = await tryGit(args, options).catch(() => undefined);
    clearTimeout(timer);
    signal?.removeEventListener('abort', stop);
    signal?.throwIfAborted();
    for (const candidate of candidates(answer?.stdout.toString() ?? '', name)) {
      if (await resolveCommit(repo, candidate)) return candidate;
    }
    return undefined;
  });
  return { label: name ?? 'the remote', trackedDefault, askDefault };
}

async function remoteName(repo: Repository, nameOrUrl: string): Promise<string | undefined> {
  const listing = await repo.git(['remote', '--verbose']);
  const remotes = [...listing.matchAll(/^(.+)\t(.*) \((?:fetch|push)\)/gm)];
  const plain = (url = ''): string => url.replace(/^file:\/\/|(\.git)?\/*$/g, '');
  const found =
    remotes.find(([, name]) => name === nameOrUrl) ?? remotes.find(([, , url]) => plain(url) === plain(nameOrUrl));
  return found?.[1];
}

/** The tips that `ls-remote` printed, HEAD first, and then our copy of the branch that HEAD names. */
function candidates(answer: string, name: string | undefined): string[] {
  const tips = [...answer.matchAll(/^([0-9a-f]+)\t(?:HEAD|refs\/heads\/(?:main|master))$/gm)].map(([, id = '']) => id);
  const branch = /^ref: refs\/heads\/(.+)\tHEAD$/m.exec(answer)?.[1];
  return name && branch ? [...tips, `refs/remotes/${name}/${branch}`] : tips;
}
