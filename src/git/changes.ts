import { ToolError } from '../support/errors.ts';
import { gitFailure } from './process.ts';
import { type GitDifference, GitMode, parseIndexListing, parseRawDiff } from './records.ts';
import type { Repository } from './repository.ts';
import type { FileChange } from './types.ts';
import { findUnchanged, modeOnDisk } from './work-tree.ts';

export const NEEDS_OLD_TEXT = /\.go$|(^|\/)(go\.(mod|sum|work|work\.sum)|modules\.txt)$/;

/** Every path that differs between the commit `sha` and the work tree, in order. It writes nothing. */
export async function changesSince(repo: Repository, sha: string): Promise<FileChange[]> {
  const differences = (await listDifferences(repo, sha)).filter((each) => !isNowhere(each));
  const oldTextId = ({ path, old }: GitDifference): string | undefined =>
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
        status: old.mode === GitMode.absent ? 'added' : now.mode === GitMode.absent ? 'deleted' : 'modified',
        submodule: old.mode === GitMode.submodule || now.mode === GitMode.submodule,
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
    const sparse = record.startsWith('S') && modeOnDisk(repo.root, path, GitMode.file) === GitMode.absent;
    (sparse || record.startsWith('R') ? gone : files).add(path);
  }
  return [...files].filter((path) => !gone.has(path)).sort();
}

/** The Go files that a sparse checkout leaves off the disk. */
export async function sparseGoFiles(repo: Repository): Promise<string[]> {
  const { unwatched } = parseIndexListing(await repo.git(['ls-files', '-z', '-v', '--stage', '--', '*.go']));
  return unwatched.flatMap(({ path, staged, sparse }) =>
    sparse && modeOnDisk(repo.root, path, staged.mode) === GitMode.absent ? path : [],
  );
}

/** Paths that may differ. Unlike `git diff`, these commands ignore the diff settings and never refresh the index. */
async function listDifferences(repo: Repository, sha: string): Promise<GitDifference[]> {
  const [diff, { unwatched, untracked }] = await Promise.all([
    repo.git(['diff-index', '--raw', '-z', '--no-renames', '--ignore-submodules=none', sha, '--']).then(parseRawDiff),
    repo.git(['ls-files', '-z', '-v', '--stage', '--others', '--exclude-standard']).then(parseIndexListing),
  ]);
  const byPath = new Map(diff.map((difference) => [difference.path, difference]));
  const setOnDisk = (path: string, mode: string, fallback: GitDifference['old']): void => {
    byPath.set(path, { path, old: byPath.get(path)?.old ?? fallback, now: { mode } });
  };

  // After `git rm --cached` the file is still there, and it may be ignored by now.
  for (const { path, old, now } of diff) {
    if (now.mode === GitMode.absent) setOnDisk(path, modeOnDisk(repo.root, path, old.mode), old);
  }
  for (const { path, staged, sparse } of unwatched) {
    if (staged.mode === GitMode.submodule) continue;
    const mode = modeOnDisk(repo.root, path, staged.mode);
    const committed = byPath.get(path);
    if (mode !== GitMode.absent || !sparse) setOnDisk(path, mode, staged);
    else if (committed) byPath.set(path, { ...committed, sparse });
  }
  for (const path of untracked) {
    if (path.endsWith('/')) setOnDisk(path.slice(0, -1), GitMode.submodule, { mode: GitMode.absent });
    else if (!byPath.has(path)) setOnDisk(path, GitMode.file, { mode: GitMode.absent });
  }
  return [...byPath.values()];
}

function isNowhere({ old, now }: GitDifference): boolean {
  return old.mode === GitMode.absent && now.mode === GitMode.absent;
}

/** Git saw only that the file's size or time changed. */
function mayBeSame({ old, now }: GitDifference): boolean {
  return now.id === undefined && old.mode === now.mode && old.mode !== GitMode.submodule;
}

/** The text of each blob by its id, from one process. */
async function readBlobs(repo: Repository, ids: string[]): Promise<Map<string, string>> {
  const texts = new Map<string, string>();
  const distinct = [...new Set(ids)];
  if (distinct.length === 0) return texts;
  const args = ['cat-file', '--batch', '--buffer'];
  const result = await repo.tryGit(args, `${distinct.join('\n')}\n`);
  if (result.exitCode !== 0) throw gitFailure(args, result);

  const { stdout } = result;
  let offset = 0;
  for (const id of distinct) {
    const start = stdout.indexOf('\n', offset) + 1;
    const size = /^\w+ blob (\d+)\n$/.exec(stdout.toString('latin1', offset, start))?.[1];
    if (size === undefined) {
      throw new ToolError(`The repository lacks the object ${id}. Run \`git fsck\`, or fetch or clone it again.`);
    }
    texts.set(id, stdout.toString('utf8', start, start + Number(size)));
    offset = start + Number(size) + 1;
  }
  return texts;
}
