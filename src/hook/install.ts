import fs from 'node:fs';
import path from 'node:path';
import { withLock } from '../checkout/lock.ts';
import { checkoutFolder, lockFolder } from '../checkout/place.ts';
import { openRepository, type Repository } from '../git/repository.ts';
import { ToolError } from '../support/errors.ts';
import { readText, realPath, relativeTo } from '../support/paths.ts';
import { adviceForManager, adviceForScript, type Manager, managerOf, SetUpByHand } from './advice.ts';
import { testsWriteMark } from './place.ts';
import { callsTool, hookScript, isOurScript, type ScriptOptions } from './script.ts';

export interface SiteOptions {
  cwd: string;
  env: NodeJS.ProcessEnv;
  signal?: AbortSignal;
}

/** Where git looks for the pre-push hook, and what is there. */
export interface Site {
  repo: Repository;
  file: string;
  owner: 'nobody' | 'us' | 'another';
  /** Other repositories may run the hooks of this folder. */
  shared: boolean;
  manager?: Manager;
}

/** Writes the pre-push hook, and says what it did. It never changes a hook that is not its own. */
export async function installHook(options: SiteOptions & ScriptOptions): Promise<string> {
  const site = await findSite(options);
  const { repo, file, owner } = site;
  if (owner === 'another' || site.shared || site.manager) return advise(site, options);
  attempt(`write ${file}`, () => {
    // A push that is running the old script keeps reading it.
    const draft = `${file}.${process.pid}`;
    fs.mkdirSync(path.dirname(file), { recursive: true });
    fs.writeFileSync(draft, hookScript(options), { mode: 0o755 });
    fs.renameSync(draft, file);
  });
  const inWorkTree = relativeTo(repo.commonDir, file) === undefined;
  const advice = inWorkTree ? ' It names paths of this machine, so do not commit it.' : '';
  return `${owner === 'us' ? 'Updated' : 'Installed'} the pre-push hook at ${file}.${advice}`;
}

/** Says that the tool runs already, or throws with what would make it. */
function advise({ repo, file, shared, manager }: Site, options: ScriptOptions): string {
  const advice = manager ? adviceForManager(manager, repo.root, options) : adviceForScript(file, options);
  const isMisplaced = manager && callsTool(readText(file) ?? '');
  const warning = isMisplaced ? ` Remove the line that runs affected-tests from ${file}, where it does not work.` : '';
  if (advice.runningIn) {
    const hasFlags = (options.strict ?? options.record ?? options.quiet) !== undefined || options.goFlags?.length;
    const change = hasFlags ? ` For these flags, make its command: ${advice.command}` : '';
    return `${advice.runningIn} already runs affected-tests, and was left as it is.${warning}${change}`;
  }
  const other = shared ? 'The hooks folder may be shared with other repositories' : 'Another pre-push hook exists';
  const cause = manager ? `${manager} manages the pre-push hook` : other;
  throw new SetUpByHand(`${cause}, so nothing was written.${warning} ${advice.remedy}`, advice.snippets);
}

/** Removes our hook and our checkout, and says what it did. */
export async function uninstallHook(options: SiteOptions): Promise<string> {
  const { repo, file, owner, shared } = await findSite(options);
  const checkout = checkoutFolder(repo);
  if (fs.existsSync(checkout)) {
    await withLock(lockFolder(repo), { signal: options.signal, onWait: () => {} }, async () =>
      attempt(`remove ${checkout}`, () => fs.rmSync(checkout, { recursive: true })),
    );
  }
  attempt(`remove ${testsWriteMark(repo)}`, () => fs.rmSync(testsWriteMark(repo), { force: true }));
  if (owner === 'nobody') return 'No pre-push hook is installed.';
  if (owner === 'us' && !shared) {
    attempt(`remove ${file}`, () => fs.rmSync(file));
    return `Removed the pre-push hook at ${file}.`;
  }
  const cause = owner === 'us' ? 'may be shared with other repositories' : 'is not ours, or was edited';
  const advice = callsTool(readText(file) ?? '') ? ' Remove the lines that run affected-tests by hand.' : '';
  return `${file} ${cause}, so it was left as it is.${advice}`;
}

export async function findSite(options: SiteOptions): Promise<Site> {
  const repo = await openRepository(options);
  const hooksPath = async (...scope: string[]): Promise<string> =>
    (await repo.tryGit(['config', ...scope, '--includes', 'core.hooksPath'])).stdout.toString();
  const [hooks, setting, ...ofMachine] = await Promise.all([
    repo.git(['rev-parse', '--git-path', 'hooks']),
    hooksPath(),
    hooksPath('--global'),
    hooksPath('--system'),
  ]);
  const dir = realPath(path.resolve(repo.root, hooks));
  const mainWorkTree = path.basename(repo.commonDir) === '.git' ? path.dirname(repo.commonDir) : repo.root;
  const outside = [repo.commonDir, repo.root, mainWorkTree].every((own) => relativeTo(own, dir) === undefined);
  const machineWide = ofMachine.includes(setting) && /^([/\\~]|\w:)/.test(setting);
  const shared = outside || machineWide;
  const file = path.join(dir, 'pre-push');
  const manager = managerOf(file, repo.root);
  // pre-commit moves a hook that was there before it to this name, and goes on running it.
  const moved = `${file}.legacy`;
  if (manager === 'pre-commit' && ownerOf(moved) === 'us') return { repo, file: moved, owner: 'us', shared };
  return { repo, file, owner: ownerOf(file), shared, manager };
}

function ownerOf(file: string): Site['owner'] {
  try {
    return fs.lstatSync(file).isFile() && isOurScript(readText(file) ?? '') ? 'us' : 'another';
  } catch {
    return 'nobody';
  }
}

function attempt(what: string, action: () => void): void {
  try {
    action();
  } catch (error) {
    throw new ToolError(`Cannot ${what} (${(error as NodeJS.ErrnoException).code}). Make its folder writable.`);
  }
}
