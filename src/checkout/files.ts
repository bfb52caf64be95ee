import fs from 'node:fs';
import path from 'node:path';

/** Copies a file with its time, which Go's test cache looks at. What cannot be read, the tests could not read either. */
export function copyIfChanged(source: string, target: string): void {
  const wanted = fs.lstatSync(source, { throwIfNoEntry: false });
  const present = fs.lstatSync(target, { throwIfNoEntry: false });
  if (!wanted || (present && isAlike(wanted, present))) return;
  clear(target);
  try {
    if (wanted.isSymbolicLink()) fs.symlinkSync(fs.readlinkSync(source), target);
    if (!wanted.isFile()) return;
    fs.copyFileSync(source, target, fs.constants.COPYFILE_FICLONE);
    fs.utimesSync(target, wanted.atimeMs / 1000, wanted.mtimeMs / 1000);
  } catch (error) {
    if (!['EACCES', 'EPERM', 'EBUSY', 'ENOENT'].includes((error as NodeJS.ErrnoException).code ?? '')) throw error;
  }
}

/** Makes `target` lead to `source`. Windows lets anyone link a folder, as a junction, but not a file. */
export function link(source: string, target: string): void {
  const stats = fs.statSync(source, { throwIfNoEntry: false });
  if (process.platform === 'win32' && stats?.isFile()) {
    copyIfChanged(source, target);
  } else if (stats) {
    clear(target);
    fs.symlinkSync(source, target, 'junction');
  }
}

/** Where a symbolic link leads, as an absolute path. */
export function linkTarget(file: string): string {
  return path.resolve(path.dirname(file), fs.readlinkSync(file));
}

function clear(target: string): void {
  fs.rmSync(target, { recursive: true, force: true });
  fs.mkdirSync(path.dirname(target), { recursive: true });
}

function isAlike(a: fs.Stats, b: fs.Stats): boolean {
  return a.size === b.size && a.mode === b.mode && Math.abs(a.mtimeMs - b.mtimeMs) < 0.01;
}
