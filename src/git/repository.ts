import { realpathSync, statSync } from 'node:fs';
import path from 'node:path';
import { ToolError } from '../support/errors.ts';
import { tooOld } from '../support/versions.ts';
import { type GitOptions, type GitResult, git, gitFailure, tryGit } from './process.ts';

/** A work tree, and ways to run git at its root. */
export interface Repository {
  /** The real, absolute path of the work tree. */
  root: string;
  /** The git folder of this work tree. */
  gitDir: string;
  /** The git folder that linked work trees share. */
  commonDir: string;
  /** Gives standard output as text, without its last line break. A failure is a ToolError. */
  git(args: string[], input?: string): Promise<string>;
  /** Gives the exit status and the raw output, whatever they are. */
  tryGit(args: string[], input?: string): Promise<GitResult>;
}

/** Finds the repository that holds `cwd`. It may have no commits yet. */
export async function openRepository({
  cwd = process.cwd(),
  env = process.env,
  signal,
}: Partial<Omit<GitOptions, 'input'>> = {}): Promise<Repository> {
  if (!statSync(cwd, { throwIfNoEntry: false })?.isDirectory()) {
    throw new ToolError(`The folder ${cwd} does not exist. Run from a folder inside a git repository.`);
  }
  const start = { cwd: realpathSync.native(cwd), env, signal };
  let [place] = await Promise.all([locate(start), checkVersion(start)]);
  if (env.GIT_DIR && !env.GIT_WORK_TREE) {
    // Hooks get GIT_DIR alone, which makes git take any subfolder for the root.
    const natural = await locate({ ...start, env: { ...env, GIT_DIR: undefined } }).catch(() => undefined);
    if (natural?.gitDir === place.gitDir) place = natural;
  }
  // These two may be relative to `cwd`, and from here on git runs at the root.
  const pinned = env.GIT_DIR || env.GIT_WORK_TREE ? { GIT_DIR: place.gitDir, GIT_WORK_TREE: place.root } : {};
  const options = { cwd: place.root, env: { ...env, ...pinned }, signal };
  return {
    ...place,
    git: async (args, input) => (await git(args, { ...options, input })).toString().replace(/\n$/, ''),
    tryGit: (args, input) => tryGit(args, { ...options, input }),
  };
}

/** The values of PATH whose git has passed, so that a process which lives long asks once. */
const checked = new Set<string | undefined>();

async function checkVersion(options: GitOptions): Promise<void> {
  if (checked.has(options.env.PATH)) return;
  const complaint = tooOld('git', (await tryGit(['version'], options)).stdout.toString());
  if (complaint) throw new ToolError(complaint);
  checked.add(options.env.PATH);
}

async function locate(options: GitOptions): Promise<Pick<Repository, 'root' | 'gitDir' | 'commonDir'>> {
  const args = ['rev-parse', '--show-toplevel', '--git-dir', '--git-common-dir'];
  const result = await tryGit(args, options);
  if (result.exitCode !== 0) throw explain(result.stderr, options.cwd) ?? gitFailure(args, result);
  const lines = result.stdout.toString().split('\n');
  // Before git 2.25, a git folder gives no work tree and no error.
  if (lines.length < 4) throw notAWorkTree(options.cwd);
  if (lines.length > 4) {
    throw new ToolError(`The path ${JSON.stringify(options.cwd)} holds a line break. Rename that folder.`);
  }
  const real = (index: number): string => realpathSync.native(path.resolve(options.cwd, lines[index] ?? ''));
  return { root: real(0), gitDir: real(1), commonDir: real(2) };
}

function explain(stderr: string, cwd: string): ToolError | undefined {
  const foreign = /(?:dubious ownership in repository at|unsafe repository \() ?'(.*)'/.exec(stderr)?.[1];
  if (foreign) {
    return new ToolError(
      `git does not trust ${foreign}, which another user owns (dubious ownership). If you trust it, run: git config --global --add safe.directory ${JSON.stringify(foreign)}`,
    );
  }
  if (stderr.includes('not a git repository')) {
    return new ToolError(`${cwd} is not in a git repository. Run from inside one, or make one with \`git init\`.`);
  }
  if (stderr.includes('must be run in a work tree')) return notAWorkTree(cwd);
  return undefined;
}

function notAWorkTree(cwd: string): ToolError {
  return new ToolError(`${cwd} is a git folder, not a work tree. Run from a checkout of the repository.`);
}
