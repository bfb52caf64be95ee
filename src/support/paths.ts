import { randomUUID } from 'node:crypto';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { ToolError } from './errors.ts';

/** The path from `root` with forward slashes, or nothing if it lies outside. */
export function relativeTo(root: string, absolute: string): string | undefined {
  const relative = path.relative(root, absolute).split(path.sep).join('/');
  return relative === '..' || relative.startsWith('../') || path.isAbsolute(relative) ? undefined : relative || '.';
}

export function isWithin(dir: string, file: string): boolean {
  return dir === '.' || file === dir || file.startsWith(`${dir}/`);
}

/** `a/b` gives `a/b`, `a` and `.`. */
export function upFrom(dir: string): string[] {
  const parent = path.posix.dirname(dir);
  return parent === dir ? [dir] : [dir, ...upFrom(parent)];
}

/** Drops the byte-order mark and carriage returns, as Go does. */
export function cleanText(text: string): string {
  return text.replace(/^\ufeff/, '').replaceAll('\r\n', '\n');
}

export function readText(file: string, encoding: BufferEncoding = 'utf8'): string | undefined {
  try {
    return cleanText(fs.readFileSync(file, encoding));
  } catch {
    return undefined;
  }
}

/** What a folder holds, or nothing if it cannot be read. */
export function entriesIn(dir: string): fs.Dirent[] {
  try {
    return fs.readdirSync(dir, { withFileTypes: true });
  } catch {
    return [];
  }
}

/** The names in a folder that are not folders, in order. */
export function fileNamesIn(dir: string): string[] {
  return entriesIn(dir)
    .flatMap((entry) => (entry.isDirectory() ? [] : entry.name))
    .sort();
}

/** Node's recursive `mkdir` never returns where a file system refuses with ENOENT, as /proc does. */
export function makeFolder(dir: string): void {
  if (fs.existsSync(dir) || dir === path.dirname(dir)) return;
  makeFolder(path.dirname(dir));
  try {
    fs.mkdirSync(dir);
  } catch (error) {
    // Another run may have made it meanwhile.
    if (!fs.existsSync(dir)) throw error;
  }
}

/** Replaces a file in one step, for what is only a convenience: a fault of the disk is no error. */
export function replaceIfPossible(file: string, text: string): void {
  const temporary = `${file}.${randomUUID()}.tmp`;
  try {
    makeFolder(path.dirname(file));
    fs.writeFileSync(temporary, text);
    fs.renameSync(temporary, file);
  } catch {
    if (fs.existsSync(temporary)) fs.rmSync(temporary);
  }
}

/** A new folder for temporary files, where Go keeps its own. */
export function makeScratchFolder(purpose: string, env: NodeJS.ProcessEnv): string {
  const places = [env.GOTMPDIR, env.TMPDIR, os.tmpdir(), '/tmp'].flatMap((place) => place || []);
  for (const place of places) {
    try {
      return fs.mkdtempSync(path.resolve(place, `affected-tests-${purpose}-`));
    } catch {
      // The next may do.
    }
  }
  throw new ToolError(`Cannot make a temporary folder in ${places[0]}. Set TMPDIR to a writable folder.`);
}

/** Follows links, although the last parts of the path may not exist. */
export function realPath(file: string): string {
  if (fs.existsSync(file)) return fs.realpathSync.native(file);
  return path.dirname(file) === file ? file : path.join(realPath(path.dirname(file)), path.basename(file));
}

/** Follows the links on the way to a file, but not the file if it is one itself. */
export function withRealFolder(file: string): string {
  return path.join(realPath(path.dirname(file)), path.basename(file));
}

/** The nearest folder, from this one upwards, that holds something of this name. */
export function nearestHolding(folder: string, name: string): string | undefined {
  if (fs.existsSync(path.join(folder, name))) return folder;
  return path.dirname(folder) === folder ? undefined : nearestHolding(path.dirname(folder), name);
}
