// Tells which files of a work tree may have changed. It watches folders, never files: a watched file costs a descriptor
// on macOS, and an event says nothing that its folder's does not. An event is only a reason to look, so a folder that
// came, went or was swapped counts as all of its files.

import fs from 'node:fs';
import path from 'node:path';
import type { Repository } from '../git/repository.ts';
import { EDITOR_FILE } from '../known/editors.ts';
import { ToolError } from '../support/errors.ts';
import { entriesIn, upFrom } from '../support/paths.ts';

/** A save is often several writes, as with a formatter. */
const SETTLE_MS = 60;
/** Git holds no lock this long while it writes the work tree, but a crash may have left one. */
const STALE_LOCK_MS = 30_000;
/** On Linux, Node would do this by watching each file. */
const WATCHES_TREES = process.platform === 'darwin' || process.platform === 'win32';

export interface FileListener {
  /** The files, from the root, that may have changed since the last call. It comes once the writes have paused. */
  onSettled(files: string[]): void;
  onError(error: ToolError): void;
}

interface Folder {
  watcher?: fs.FSWatcher;
  /** The paths of all that it holds. */
  entries: Set<string>;
}

/** Watches the files that git does not ignore, and gives a function that stops. */
export async function watchFiles(repository: Repository, listener: FileListener): Promise<() => Promise<void>> {
  const tree = new WatchedTree(repository, listener, await ignoredIn(repository));
  return () => tree.close();
}

class WatchedTree {
  private readonly repository: Repository;
  private readonly listener: FileListener;
  private readonly folders = new Map<string, Folder>();
  private readonly others: (fs.FSWatcher | undefined)[];
  private ignored: Set<string>;
  /** The paths with events, each with whether it may have come or gone. */
  private pending = new Map<string, boolean>();
  private mayIgnoreOthers = false;
  private timer: NodeJS.Timeout | undefined;
  private settled = Promise.resolve();
  private isClosed = false;

  constructor(repository: Repository, listener: FileListener, ignored: Set<string>) {
    this.repository = repository;
    this.listener = listener;
    this.ignored = ignored;
    // A file that is added to the index is ignored no longer.
    const onGitEvent = (name: string): void => {
      if (name !== 'index' && name !== 'exclude') return;
      this.mayIgnoreOthers = true;
      this.wait();
    };
    this.others = [
      ...[repository.gitDir, path.join(repository.commonDir, 'info')].map((dir) => this.watch(dir, onGitEvent)),
      WATCHES_TREES ? this.watch(repository.root, (name, isMove) => this.notice(name, isMove), true) : undefined,
    ];
    this.add('.', new Set());
  }

  async close(): Promise<void> {
    this.isClosed = true;
    clearTimeout(this.timer);
    await this.settled;
    this.remove('.', new Set());
    for (const watcher of this.others) watcher?.close();
  }

  private notice(file: string, isMove: boolean): void {
    if (upFrom(file).some((above) => this.isIgnored(above))) return;
    this.pending.set(file, isMove || (this.pending.get(file) ?? false));
    this.wait();
  }

  private wait(): void {
    clearTimeout(this.timer);
    if (this.isClosed) return;
    this.timer = setTimeout(() => {
      const lock = statOf(path.join(this.repository.gitDir, 'index.lock'));
      if (lock && Date.now() - lock.mtimeMs < STALE_LOCK_MS) this.wait();
      else this.settled = this.settled.then(() => this.settle());
    }, SETTLE_MS);
  }

  private async settle(): Promise<void> {
    const { pending } = this;
    this.pending = new Map();
    const isFolder = (file: string): boolean => statOf(path.join(this.repository.root, file))?.isDirectory() ?? false;
    const hasRules = (file: string): boolean => path.posix.basename(file) === '.gitignore' || isFolder(file);
    if (this.mayIgnoreOthers || [...pending.keys()].some(hasRules)) {
      this.mayIgnoreOthers = false;
      const before = this.ignored;
      this.ignored = await ignoredIn(this.repository).catch(() => before);
      for (const file of before) if (!this.ignored.has(file)) pending.set(file, true);
      for (const file of this.ignored) this.remove(file, new Set());
    }

    const touched = new Set<string>();
    for (const [file, isMove] of pending) {
      const parent = this.folders.get(path.posix.dirname(file));
      if (!parent || this.isIgnored(file) || (!isMove && this.folders.has(file))) continue;
      parent.entries.add(file);
      this.remove(file, touched);
      if (isFolder(file)) this.add(file, touched);
      else if (!statOf(path.join(this.repository.root, file))) parent.entries.delete(file);
    }
    if (touched.size > 0 && !this.isClosed) this.listener.onSettled([...touched]);
  }

  /** It is watched before it is read, so that nothing falls between the two. */
  private add(dir: string, touched: Set<string>): void {
    const absolute = path.join(this.repository.root, dir);
    const onEvent = (name: string, isMove: boolean): void => this.notice(path.posix.join(dir, name), isMove);
    const folder: Folder = { watcher: WATCHES_TREES ? undefined : this.watch(absolute, onEvent), entries: new Set() };
    this.folders.set(dir, folder);
    for (const entry of entriesIn(absolute)) {
      const file = path.posix.join(dir, entry.name);
      if (this.isIgnored(file)) continue;
      folder.entries.add(file);
      if (entry.isDirectory()) this.add(file, touched);
      else touched.add(file);
    }
  }

  private remove(file: string, touched: Set<string>): void {
    const folder = this.folders.get(file);
    this.folders.delete(file);
    folder?.watcher?.close();
    touched.add(file);
    for (const inner of folder?.entries ?? []) this.remove(inner, touched);
  }

  private isIgnored(file: string): boolean {
    return this.ignored.has(file) || path.posix.basename(file) === '.git' || EDITOR_FILE.test(file);
  }

  /** Nothing for a folder that has gone or may not be read. */
  private watch(
    folder: string,
    onEvent: (name: string, isMove: boolean) => void,
    recursive = false,
  ): fs.FSWatcher | undefined {
    const onError = ({ code, message }: NodeJS.ErrnoException): void => {
      if (/^(ENOENT|ENOTDIR|EACCES|EPERM)$/.test(code ?? '')) return;
      const remedy =
        code === 'ENOSPC'
          ? 'Raise fs.inotify.max_user_watches, or have git ignore large folders'
          : 'Raise the limit of open files (ulimit -n), or on Linux fs.inotify.max_user_instances';
      this.listener.onError(new ToolError(`Cannot watch the files (${message}). ${remedy}.`));
    };
    try {
      const watcher = fs.watch(folder, { recursive }, (kind, name) => {
        if (name) onEvent(name.replaceAll(path.sep, '/'), kind === 'rename');
      });
      return watcher.on('error', onError);
    } catch (error) {
      onError(error as NodeJS.ErrnoException);
      return undefined;
    }
  }
}

async function ignoredIn(repository: Repository): Promise<Set<string>> {
  const listing = await repository.git([
    'ls-files',
    '-z',
    '--others',
    '--ignored',
    '--exclude-standard',
    '--directory',
  ]);
  const entries = listing.split(/\/?\0/).filter(Boolean);
  // Git also lists a folder that is not ignored itself, if all that it holds so far is. Those come with their contents.
  const parents = new Set(entries.flatMap((entry) => upFrom(entry).slice(1)));
  return new Set(entries.filter((entry) => !parents.has(entry)));
}

function statOf(file: string): fs.Stats | undefined {
  try {
    return fs.lstatSync(file);
  } catch {
    return undefined;
  }
}
