import { createHash } from 'node:crypto';
import { lstatSync, readFileSync, readlinkSync, realpathSync } from 'node:fs';
import path from 'node:path';
import { type GitDifference, GitMode } from './records.ts';
import type { Repository } from './repository.ts';

/** Larger files are left to git, which streams them. */
const MAX_BYTES_IN_MEMORY = 2 ** 24;

/** The paths among `suspects` that still hold their old content: only touched, or changed only by git's filters. */
export async function findUnchanged(repo: Repository, suspects: GitDifference[]): Promise<Set<string>> {
  const unchanged = new Set<string>();
  const toFilter: GitDifference[] = [];
  for (const suspect of suspects) {
    const id = suspect.old.id ?? '';
    const bytes = readRaw(path.join(repo.root, suspect.path));
    if (bytes && blobId(bytes, id.length) === id) unchanged.add(suspect.path);
    else if (suspect.now.mode !== GitMode.symlink) toFilter.push(suspect);
  }
  if (toFilter.length === 0) return unchanged;

  // If git stops at a file that it cannot read, the rest count as changed.
  const input = toFilter.map((suspect) => `${quote(suspect.path)}\n`).join('');
  const ids = (await repo.tryGit(['hash-object', '--stdin-paths'], input)).stdout.toString().split('\n');
  for (const [index, suspect] of toFilter.entries()) {
    if (ids[index] === suspect.old.id) unchanged.add(suspect.path);
  }
  return unchanged;
}

/** The mode of a path that git does not watch. `known` is its last known mode. */
export function modeOnDisk(root: string, name: string, known: string): string {
  const file = path.join(root, name);
  try {
    const stats = lstatSync(file, { throwIfNoEntry: false });
    if (stats?.isSymbolicLink()) return GitMode.symlink;
    // Another spelling of the name, or a folder that became a link, can lead to a file that is not this one.
    if (!stats?.isFile() || realpathSync.native(file) !== file) return GitMode.absent;
    const executable = process.platform === 'win32' ? known === GitMode.executable : stats.mode & 0o100;
    return executable ? GitMode.executable : GitMode.file;
  } catch {
    return GitMode.absent;
  }
}

function readRaw(file: string): Buffer | undefined {
  try {
    const stats = lstatSync(file);
    if (stats.isSymbolicLink()) return readlinkSync(file, 'buffer');
    return stats.isFile() && stats.size <= MAX_BYTES_IN_MEMORY ? readFileSync(file) : undefined;
  } catch {
    return undefined;
  }
}

function blobId(bytes: Buffer, idLength: number): string {
  const hash = createHash(idLength === 64 ? 'sha256' : 'sha1');
  return hash.update(`blob ${bytes.length}\0`).update(bytes).digest('hex');
}

/** `--stdin-paths` has no `-z`, but it reads names quoted as in C. */
function quote(name: string): string {
  return `"${name.replace(/["\\]/g, '\\$&').replaceAll('\n', '\\n').replaceAll('\r', '\\r')}"`;
}
