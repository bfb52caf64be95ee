import { hash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { listFiles, NEEDS_OLD_TEXT } from '../git/changes.ts';
import type { Repository } from '../git/repository.ts';
import type { FileChange } from '../git/types.ts';

/** Larger files are told apart by their size and time alone. */
const MOST_BYTES = 2 ** 24;

interface TestedFile {
  /** When it was last written, and its size. */
  writtenAt: number;
  size: number;
  /** For the files whose old text the selection needs. */
  text?: string;
  /** For the others, once they have been saved. To read them all at the start would take too long. */
  digest?: string;
}

/** A file that differs from the one that was tested. */
export interface Save extends FileChange {
  old?: TestedFile;
  now?: TestedFile;
}

/** The work tree as it was last tested, which is the base for each save. */
export class TestedTree {
  private readonly repository: Repository;
  private readonly versions = new Map<string, TestedFile>();

  static async read(repository: Repository): Promise<TestedTree> {
    const tree = new TestedTree(repository);
    for (const file of await listFiles(repository)) tree.set(file, tree.versionOf(file, false));
    return tree;
  }

  private constructor(repository: Repository) {
    this.repository = repository;
  }

  get moduleFiles(): string[] {
    return [...this.versions.keys()].filter((file) => file === 'go.mod' || file.endsWith('/go.mod'));
  }

  /** Whether a test names this file, by its path or, in its own folder, by its name. */
  isNamedByTest(file: string): boolean {
    const dir = path.posix.dirname(file);
    return [...this.versions].some(
      ([other, { text }]) =>
        other.endsWith('_test.go') &&
        text?.includes(path.posix.dirname(other) === dir ? `"${path.posix.basename(file)}"` : `/${file}"`),
    );
  }

  /** Those of some files that differ now, apart from new ones that git ignores. */
  async savesAmong(files: Iterable<string>): Promise<Save[]> {
    const saves = [...files].sort().flatMap((file): Save[] => {
      const [old, now] = [this.versions.get(file), this.versionOf(file, true)];
      if (isSame(old, now)) return [];
      const status = !old ? 'added' : now ? 'modified' : 'deleted';
      return [{ path: file, status, submodule: false, before: old?.text, old, now }];
    });
    const added = saves.flatMap((save) => (save.status === 'added' ? `./${save.path}\0` : []));
    const answer =
      added.length > 0 ? await this.repository.tryGit(['check-ignore', '-z', '--stdin'], added.join('')) : undefined;
    const ignored = new Set(answer?.stdout.toString().split('\0'));
    return saves.filter((save) => !ignored.has(`./${save.path}`));
  }

  accept(saves: Save[]): void {
    for (const { path: file, now } of saves) this.set(file, now);
  }

  private set(file: string, version: TestedFile | undefined): void {
    if (version) this.versions.set(file, version);
    else this.versions.delete(file);
  }

  private versionOf(file: string, withDigest: boolean): TestedFile | undefined {
    const absolute = path.join(this.repository.root, file);
    try {
      const stats = fs.statSync(absolute);
      if (!stats.isFile()) return undefined;
      const stamp = { writtenAt: stats.ctimeMs, size: stats.size };
      if (NEEDS_OLD_TEXT.test(file)) return { ...stamp, text: fs.readFileSync(absolute, 'utf8') };
      return withDigest && stats.size <= MOST_BYTES
        ? { ...stamp, digest: hash('sha1', fs.readFileSync(absolute)) }
        : stamp;
    } catch {
      return undefined;
    }
  }
}

function isSame(old: TestedFile | undefined, now: TestedFile | undefined): boolean {
  if (!old || !now) return old === now;
  if (old.text !== undefined) return old.text === now.text;
  return old.digest ? old.digest === now.digest : old.writtenAt === now.writtenAt && old.size === now.size;
}
