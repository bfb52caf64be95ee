import { once } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import type { Repository } from '../git/repository.ts';
import { EDITOR_FILE } from '../known/editors.ts';
import { ToolError } from '../support/errors.ts';
import { relativeTo, upFrom } from '../support/paths.ts';

/** A save is often several writes, as with a formatter. It must outlast the 50 ms in which chokidar drops repeats. */
const SETTLE_MS = 60;
/** Git holds no lock this long while it writes the work tree, but a crash may have left one. */
const STALE_LOCK_MS = 30_000;

export interface FileListener {
  /** The files, from the root, that may have changed since the last call. It comes once the writes have paused. */
  onSettled(files: string[]): void;
  onError(error: ToolError): void;
}

/** Watches the files that git does not ignore, and gives a function that stops. */
export async function watchFiles(repository: Repository, listener: FileListener): Promise<() => Promise<void>> {
  const { root, gitDir } = repository;
  const [{ watch }, listing] = await Promise.all([
    import('chokidar'),
    repository.git(['ls-files', '-z', '--others', '--ignored', '--exclude-standard', '--directory']),
  ]);
  const entries = listing.split('\0').filter(Boolean);
  // Git also lists a folder that is not ignored itself, if all that it holds so far is. Those come with their contents.
  const parents = new Set(entries.flatMap((entry) => upFrom(entry.replace(/\/$/, '')).slice(1)));
  const ignored = new Set(entries.map((entry) => entry.replace(/\/$/, '')).filter((entry) => !parents.has(entry)));
  const isIgnored = (absolute: string): boolean => {
    const file = relativeTo(root, absolute) ?? '.';
    return ignored.has(file) || /(^|\/)\.git(\/|$)/.test(file) || EDITOR_FILE.test(file);
  };

  const touched = new Set<string>();
  let timer: NodeJS.Timeout | undefined;
  const settle = (): void => {
    clearTimeout(timer);
    timer = setTimeout(() => {
      const lock = fs.statSync(path.join(gitDir, 'index.lock'), { throwIfNoEntry: false });
      if (lock && Date.now() - lock.mtimeMs < STALE_LOCK_MS) return settle();
      const files = [...touched];
      touched.clear();
      listener.onSettled(files);
    }, SETTLE_MS);
  };
  const watcher = watch(root, {
    ignored: isIgnored,
    ignoreInitial: true,
    followSymlinks: false,
    ignorePermissionErrors: true,
    // Files are read once the writes have paused, so a save by renaming needs no delay of its own.
    atomic: false,
  });
  watcher.on('all', (kind, absolute) => {
    if (kind.endsWith('Dir')) return;
    touched.add(relativeTo(root, absolute) ?? '.');
    settle();
  });
  watcher.on('error', (error) => {
    const { code, message } = error as NodeJS.ErrnoException;
    if (code === 'ENOENT') return;
    const remedy =
      code === 'ENOSPC' ? 'Raise fs.inotify.max_user_watches' : 'Raise the limit of open files (ulimit -n)';
    listener.onError(
      new ToolError(`Cannot watch the files (${message}). ${remedy}, or have git ignore large folders.`),
    );
  });
  await once(watcher, 'ready').catch(() => {});
  return () => {
    clearTimeout(timer);
    return watcher.close();
  };
}
