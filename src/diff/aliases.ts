import fs from 'node:fs';
import path from 'node:path';
import type { FileChange } from '../git/types.ts';
import { entriesIn, isWithin, relativeTo } from '../support/paths.ts';

/** The other names that changed files have through symbolic links in a package's folder or its testdata, each with its change. */
export function aliasesOf(
  changes: FileChange[],
  packages: { dir: string }[],
  root: string,
): Map<FileChange, FileChange> {
  const aliases = new Map<FileChange, FileChange>();
  const hasData = changes.some((change) => !change.path.endsWith('.go'));
  const folders = packages.flatMap(({ dir }) => (hasData ? [dir, path.posix.join(dir, 'testdata')] : dir));
  for (const link of folders.flatMap((dir) => linksIn(root, dir))) {
    const absolute = path.join(root, link);
    const target = relativeTo(root, path.resolve(path.dirname(absolute), fs.readlinkSync(absolute)));
    if (target === undefined) continue;
    for (const change of changes.filter((other) => isWithin(target, other.path)))
      aliases.set({ ...change, path: path.posix.join(link, path.posix.relative(target, change.path)) }, change);
  }
  return aliases;
}

function linksIn(root: string, dir: string): string[] {
  const isData = /(^|\/)testdata(\/|$)/.test(dir);
  return entriesIn(path.join(root, dir)).flatMap((entry) => {
    if (entry.isSymbolicLink()) return path.posix.join(dir, entry.name);
    return isData && entry.isDirectory() ? linksIn(root, path.posix.join(dir, entry.name)) : [];
  });
}
