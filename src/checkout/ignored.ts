import fs from 'node:fs';
import path from 'node:path';
import type { Repository } from '../git/repository.ts';
import { entriesIn, fileNamesIn, relativeTo, upFrom } from '../support/paths.ts';
import { copyIfChanged, link, linkTarget } from './files.ts';

export interface IgnoredSync {
  from: string;
  to: string;
  /** What `from` ignores. A folder ends in a slash. */
  ignored: string[];
  /** The paths of the commit in `to`, which always win. */
  entries: ReadonlyMap<string, unknown>;
  /** What else `to` holds now. */
  untracked: string[];
}

/** Folders of other tools, which are linked when they are large. Go embeds and lists only real files and folders. */
const FOREIGN = /^([._].*|node_modules|venv|target)$/;
const MAX_FOREIGN_FILES = 2000;
const MAX_COPIED_BYTES = 2 ** 28;

export async function listIgnored(repo: Repository): Promise<string[]> {
  const flags = [
    '--porcelain',
    '-z',
    '--ignored=matching',
    '--untracked-files=all',
    '--ignore-submodules',
    '--no-renames',
  ];
  const records = (await repo.git(['status', ...flags])).split('\0');
  return records.flatMap((record) => (record.startsWith('!! ') ? [record.slice(3)] : []));
}

/** Gives `to` the ignored files of `from`, such as generated code, and removes those that `from` no longer has. */
export function syncIgnored(sync: IgnoredSync): void {
  const { from, to, untracked } = sync;
  const wanted = chooseFiles(sync);
  for (const name of untracked) {
    // What stays must be of the same kind, so that no later write goes through a link into the user's files.
    const isLink = fs.lstatSync(path.join(to, name), { throwIfNoEntry: false })?.isSymbolicLink();
    if (wanted.get(name) === 'copy' && !isLink) continue;
    fs.rmSync(path.join(to, name), { recursive: true, force: true });
  }
  for (const [name, how] of wanted) {
    const [source, target] = [path.join(from, name), path.join(to, name)];
    if (how === 'folder') fs.mkdirSync(target, { recursive: true });
    else if (how === 'link') link(source, target);
    else copyIfChanged(source, target);
  }
}

type Way = 'copy' | 'link' | 'folder';

function chooseFiles({ from, ignored, entries }: IgnoredSync): Map<string, Way> {
  const committedFolders = new Set([...entries.keys()].flatMap((name) => upFrom(path.posix.dirname(name))));
  const ignoredNames = new Set(ignored);
  const wanted = new Map<string, Way>();

  const visit = (name: string, linked: boolean): void => {
    const stats = fs.lstatSync(path.join(from, name), { throwIfNoEntry: false });
    if (!stats || entries.has(name) || path.basename(name) === '.git') return;
    if (stats.isDirectory() && (!linked || committedFolders.has(name))) {
      wanted.set(name, 'folder');
      const bulky = FOREIGN.test(path.basename(name)) && holdsMany(path.join(from, name));
      for (const child of entriesIn(path.join(from, name))) visit(`${name}/${child.name}`, bulky);
    } else if (!committedFolders.has(name)) {
      const leadsOut = stats.isSymbolicLink() && relativeTo(from, linkTarget(path.join(from, name))) === undefined;
      wanted.set(name, leadsOut || stats.isDirectory() || stats.size > MAX_COPIED_BYTES ? 'link' : 'copy');
    }
  };
  // Code generated for a package that is not committed yet would not compile without the rest of it.
  const isOrphan = (name: string): boolean => {
    const dir = path.posix.dirname(name);
    if (!name.endsWith('.go') || committedFolders.has(dir)) return false;
    const siblings = fileNamesIn(path.join(from, dir));
    return siblings.some((sibling) => sibling.endsWith('.go') && !ignoredNames.has(`${dir}/${sibling}`));
  };

  for (const name of ignored.map((each) => each.replace(/\/$/, ''))) {
    if (!upFrom(name).some((above) => entries.has(above)) && !isOrphan(name)) visit(name, false);
  }
  return wanted;
}

function holdsMany(dir: string): boolean {
  const folders = [dir];
  let count = 0;
  for (const folder of folders) {
    for (const entry of entriesIn(folder)) {
      if (++count > MAX_FOREIGN_FILES) return true;
      if (entry.isDirectory()) folders.push(path.join(folder, entry.name));
    }
  }
  return false;
}
