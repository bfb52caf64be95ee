import type { Repository } from './repository.ts';

/** The commit that `name` leads to, through any tags. Undefined if there is none in this repository. */
export async function resolveCommit(repo: Repository, name: string): Promise<string | undefined> {
  const { exitCode, stdout } = await repo.tryGit(['rev-parse', '--quiet', '--verify', `${name}^{commit}`]);
  const sha = stdout.toString().trim();
  return exitCode === 0 && /^[0-9a-f]+$/.test(sha) ? sha : undefined;
}

export async function isShallow(repo: Repository): Promise<boolean> {
  return (await repo.git(['rev-parse', '--is-shallow-repository'])) === 'true';
}

/** The full name of the remote's default branch, else of `main`, else of `master`. */
export async function defaultBranch(repo: Repository): Promise<string | undefined> {
  const refs = await listRefs(repo, [...DEFAULTS.map((name) => `refs/remotes/*/${name}`), ...LOCAL_DEFAULTS]);
  const ofRemotes = (branch: string): string[] => named([...refs.keys()], branch);
  const ofOrigin = (branch: string): string => `refs/remotes/origin/${branch}`;
  const order = [
    ...ofRemotes('HEAD'),
    ...['main', 'master'].flatMap((branch) => [ofOrigin(branch), `refs/heads/${branch}`]),
    ...['main', 'master'].flatMap(ofRemotes),
  ];
  return order.map((name) => refs.get(name)).find(Boolean);
}

/** The full name of our copy of one remote's default branch. */
export async function defaultBranchOf(repo: Repository, remote: string): Promise<string | undefined> {
  const names = DEFAULTS.map((name) => `refs/remotes/${remote}/${name}`);
  const refs = await listRefs(repo, names);
  return names.map((name) => refs.get(name)).find(Boolean);
}

/** The full names of each remote's `branch`, origin's first. */
export async function remoteBranches(repo: Repository, branch: string): Promise<string[]> {
  return named([...(await listRefs(repo, ['refs/remotes'])).keys()], branch);
}

/** The full names of the tag and the branches of this name that exist, as git ranks them. A clone in CI has only origin's. */
export async function refsNamed(repo: Repository, name: string): Promise<string[]> {
  const names = ['tags', 'heads', 'remotes', 'remotes/origin'].map((kind) => `refs/${kind}/${name}`);
  const refs = await listRefs(repo, names);
  return names.filter((full) => refs.has(full));
}

/** The remote that `git push` would use for the current branch, and our copy of that branch there. */
export async function usualDestination(repo: Repository): Promise<{ remote?: string; branch?: string }> {
  const [remotes, branches] = await Promise.all([
    repo.git(['remote']).then((output) => output.split('\n').filter(Boolean)),
    repo.git(['for-each-ref', '--format=%(HEAD) %(refname:strip=2) %(push:remotename)', 'refs/heads']),
  ]);
  const [, branch, configured = ''] = /^\* (\S+) (.*)$/m.exec(branches) ?? [];
  return { remote: [configured, 'origin'].find((name) => remotes.includes(name)) ?? remotes[0], branch };
}

export function shortName(ref: string): string {
  return ref.replace(/^refs\/(heads|remotes|tags)\//, '');
}

/** A remote's HEAD is known only after a clone or `git remote set-head`. */
const DEFAULTS = ['HEAD', 'main', 'master'];
const LOCAL_DEFAULTS = ['refs/heads/main', 'refs/heads/master'];

/** Maps each matching ref to the ref that it points at, or else to itself. */
async function listRefs(repo: Repository, patterns: string[]): Promise<Map<string, string>> {
  const lines = (await repo.git(['for-each-ref', '--format=%(refname) %(symref)', ...patterns])).split('\n');
  return new Map(lines.map((line) => line.split(' ')).map(([name = '', target]) => [name, target || name]));
}

function named(refs: string[], branch: string): string[] {
  const found = refs.filter((ref) => /^refs\/remotes\/[^/]+\/(.*)$/.exec(ref)?.[1] === branch);
  const isOrigin = (ref: string): number => Number(ref.startsWith('refs/remotes/origin/'));
  return found.sort((a, b) => isOrigin(b) - isOrigin(a));
}
