import { complaint } from '../git/process.ts';
import { isShallow, resolveCommit } from '../git/refs.ts';
import type { Repository } from '../git/repository.ts';
import { ToolError } from '../support/errors.ts';

/** How many commits beyond those at hand each fetch asks for. */
const DEEPENING_STEPS = [32, 256, 2048];

/** The workflow's checkout, which fetches the history that it lacks. No ref moves, and no history is cut. */
export class Clone {
  /** Git's words, if the last call to the remote failed. */
  trouble: string | undefined;

  private constructor(
    private readonly repo: Repository,
    private readonly remote: string,
    readonly head: string,
  ) {}

  static async open(repo: Repository): Promise<Clone> {
    const [head, remotes] = await Promise.all([resolveCommit(repo, 'HEAD'), repo.git(['remote'])]);
    if (!head) throw new ToolError(`The repository at ${repo.root} has no commits. Run actions/checkout first.`);
    const names = remotes.split('\n');
    return new Clone(repo, names.includes('origin') ? 'origin' : names[0] || 'origin', head);
  }

  /** The last call failed for another cause than that the remote lacks a commit. */
  get isCutOff(): boolean {
    return this.trouble !== undefined && !/not our ref|unadvertised object/.test(this.trouble);
  }

  resolve(name: string): Promise<string | undefined> {
    return resolveCommit(this.repo, name);
  }

  /** Read from the commit itself: a shallow clone hides them from `HEAD^`. */
  async parentsOfHead(): Promise<string[]> {
    const [header = ''] = (await this.repo.git(['cat-file', 'commit', this.head])).split('\n\n');
    return header.split('\n').flatMap((line) => /^parent (\w+)$/.exec(line)?.[1] ?? []);
  }

  /** For each of these full names, its commit, if the remote has it now. */
  async askRemote(refs: string[]): Promise<(string | undefined)[]> {
    const names = refs.flatMap((ref) => [`${ref}^{}`, ref]);
    const lines = (await this.callRemote(['ls-remote'], names))?.split('\n') ?? [];
    const tips = new Map(lines.map((line) => line.split('\t')).map(([sha, name]) => [name, sha]));
    return refs.map((ref) => tips.get(`${ref}^{}`) ?? tips.get(ref));
  }

  /** Whether the commit is here, or could be fetched. */
  async obtain(sha: string): Promise<boolean> {
    if (await this.resolve(sha)) return true;
    // A depth would make a full clone shallow.
    await this.fetch([sha], (await isShallow(this.repo)) ? 1 : undefined);
    return (await this.resolve(sha)) !== undefined;
  }

  /** The merge base of HEAD and `revision`, which lies in the history of `tip`, or else of HEAD. */
  async mergeBase(revision: string, tip = this.head): Promise<string | undefined> {
    if (!(await this.obtain(tip))) return undefined;
    const tips = [...new Set([this.head, tip])];
    // `--deepen` would fetch the whole of a line of history that does not meet the present boundary.
    const atHand = Number(await this.repo.git(['rev-list', '--count', ...tips, '--']));
    let base = await this.localMergeBase(revision);
    for (const step of DEEPENING_STEPS) {
      if (base && (await this.isNewest(base, revision))) break;
      if (!(await isShallow(this.repo)) || !(await this.fetch(tips, atHand + step))) break;
      base = await this.localMergeBase(revision);
    }
    return base;
  }

  private async localMergeBase(revision: string): Promise<string | undefined> {
    const { exitCode, stdout } = await this.repo.tryGit(['merge-base', revision, this.head]);
    return exitCode === 0 ? stdout.toString().trim() : undefined;
  }

  /** Where a line of history is cut off above `base`, a newer merge base may lie behind the cut. */
  private async isNewest(base: string, revision: string): Promise<boolean> {
    return (await this.repo.git(['rev-list', '--max-parents=0', this.head, revision, `^${base}`, '--'])) === '';
  }

  private async fetch(commits: string[], depth: number | undefined): Promise<boolean> {
    const flags = ['--quiet', '--no-tags', '--no-recurse-submodules', ...(depth ? [`--depth=${depth}`] : [])];
    return (await this.callRemote(['fetch', ...flags], commits)) !== undefined;
  }

  private async callRemote(command: string[], names: string[]): Promise<string | undefined> {
    const result = await this.repo.tryGit([...command, this.remote, ...names]);
    this.trouble = result.exitCode === 0 ? undefined : complaint(result);
    return result.exitCode === 0 ? result.stdout.toString() : undefined;
  }
}
