import { readBlobs } from './blobs.ts';
import { type Difference, Mode, parseIndexListing, parseRawDiff } from './records.ts';
import type { Repository } from './repository.ts';
import type { FileChange } from './types.ts';
import { findUnchanged, modeOnDisk } from './work-tree.ts';

export const NEEDS_OLD_TEXT = /\.go$|(^|\/)(go\.(mod|sum|work|work\.sum)|modules\.txt)$/;

/** Every path that differs between the commit `sha` and the work tree, in order. It writes nothing. */
export async function changesSince(repo: Repository, sha: string): Promise<FileChange[]> {
  const differences = (await listDifferences(repo, sha)).filter((each) => !isNowhere(each));
  const oldTextId = ({ path, old }: Difference): string | undefined =>
    NEEDS_OLD_TEXT.test(path) && old.mode.startsWith('100') ? old.id : undefined;
  const [unchanged, oldTexts] = await Promise.all([
    findUnchanged(repo, differences.filter(mayBeSame)),
    readBlobs(
      repo,
      differences.flatMap((each) => oldTextId(each) ?? []),
    ),
  ]);
  return differences
    .filter(({ path }) => !unchanged.has(path))
    .map((difference): FileChange => {
      const { path, old, now, sparse } = difference;
      const before = oldTexts.get(oldTextId(difference) ?? '');
      return {
        path,
        status: old.mode === Mode.absent ? 'added' : now.mode === Mode.absent ? 'deleted' : 'modified',
        submodule: old.mode === Mode.submodule || now.mode === Mode.submodule,
        ...(sparse && { sparse }),
        ...(before !== undefined && { before }),
      };
    })
    .sort((a, b) => (a.path < b.path ? -1 : 1));
}

/**
 * The tracked and untracked files that are on disk and not ignored, in order and from the root.
 * A submodule or a nested repository is one entry.
 */
export async function listFiles(repo: Repository, pathspecs: string[] = []): Promise<string[]> {
  const flags = ['-z', '-t', '--cached', '--deleted', '--others', '--exclude-standard'];
  const records = (await repo.git(['ls-files', ...flags, '--', ...pathspecs])).split('\0').slice(0, -1);
  const files = new Set<string>();
  const gone = new Set<string>();
  for (const record of records) {
    const path = record.slice(2).replace(/\/$/, '');
    const sparse = record.startsWith('S') && modeOnDisk(repo.root, path, Mode.file) === Mode.absent;
    (sparse || record.startsWith('R') ? gone : files).add(path);
  }
  return [...files].filter((path) => !gone.has(path)).sort();
}

/** The Go files that a sparse checkout leaves off the disk. */
export async function sparseGoFiles(repo: Repository): Promise<string[]> {
  const { unwatched } = parseIndexListing(await repo.git(['ls-files', '-z', '-v', '--stage', '--', '*.go']));
  return unwatched.flatMap(({ path, staged, sparse }) =>
    sparse && modeOnDisk(repo.root, path, staged.mode) === Mode.absent ? path : [],
  );
}

/** Paths that may differ. Unlike `git diff`, these commands ignore the diff settings and never refresh the index. */
async function listDifferences(repo: Repository, sha: string): Promise<Difference[]> {
  const [diff, { unwatched, untracked }] = await Promise.all([
    repo.git(['diff-index', '--raw', '-z', '--no-renames', '--ignore-submodules=none', sha, '--']).then(parseRawDiff),
    repo.git(['ls-files', '-z', '-v', '--stage', '--others', '--exclude-standard']).then(parseIndexListing),
  ]);
  const byPath = new Map(diff.map((difference) => [difference.path, difference]));
  const setOnDisk = (path: string, mode: string, fallback: Difference['old']): void => {
    byPath.set(path, { path, old: byPath.get(path)?.old ?? fallback, now: { mode } });
  };

  // After `git rm --cached` the file is still there, and it may be ignored by now.
  for (const { path, old, now } of diff) {
    if (now.mode === Mode.absent) setOnDisk(path, modeOnDisk(repo.root, path, old.mode), old);
  }
  for (const { path, staged, sparse } of unwatched) {
    if (staged.mode === Mode.submodule) continue;
    const mode = modeOnDisk(repo.root, path, staged.mode);
    const committed = byPath.get(path);
    if (mode !== Mode.absent || !sparse) setOnDisk(path, mode, staged);
    else if (committed) byPath.set(path, { ...committed, sparse });
  }
  for (const path of untracked) {
    if (path.endsWith('/')) setOnDisk(path.slice(0, -1), Mode.submodule, { mode: Mode.absent });
    else if (!byPath.has(path)) setOnDisk(path, Mode.file, { mode: Mode.absent });
  }
  return [...byPath.values()];
}

function isNowhere({ old, now }: Difference): boolean {
  return old.mode === Mode.absent && now.mode === Mode.absent;
}

/** Git saw only that the file's size or time changed. */
function mayBeSame({ old, now }: Difference): boolean {
  return now.id === undefined && old.mode === now.mode && old.mode !== Mode.submodule;
}
