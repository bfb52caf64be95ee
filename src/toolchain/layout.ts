import { createHash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { upFrom } from '../support/paths.ts';
import { folderNamedBy, parseModFile } from './modfile.ts';
import { LISTED_SOURCE } from './native.ts';

/** All that `go list` reads for a listing. */
export interface Layout {
  /** Changes whenever Go's answer may: with a folder, a file's name, its constraints, its imports, a go.mod. */
  digest: string;
  /** The absolute paths of the folders that it covers. */
  folders: Set<string>;
}

const MODULE_FILE = /^(go\.(mod|sum|work|work\.sum)|modules\.txt)$/;
const COUNTS_BY_NAME = /\.(syso|pgo)$/;
/** A comment or a string, which may be cut short, or else the first declaration after the imports. */
const HEAD_TOKEN = /\/\/[^\n]*|\/\*[\s\S]*?(?:\*\/|$)|`[^`]*`?|"(?:[^"\\\n]|\\.)*"?|(\n(?:func|var|const|type)[ (])/g;

const start = Buffer.alloc(4096);

/** Gives nothing if a file cannot be read, or if a module takes code from a folder that this does not cover. */
export function layoutOf(root: string): Layout | undefined {
  const folders = new Set([root]);
  const files: string[] = [];
  return unlessUnreadable(() => {
    for (const folder of folders) {
      for (const entry of visibleIn(folder)) {
        if (!entry.isDirectory()) files.push(folder + path.sep + entry.name);
        else if (entry.name !== 'testdata') folders.add(folder + path.sep + entry.name);
      }
    }
    const needed = files
      .filter((file) => /[/\\]go\.(mod|work)$/.test(file))
      .flatMap((file) =>
        parseModFile(fs.readFileSync(file, 'utf8')).flatMap((line) => folderNamedBy(line, file) ?? []),
      );
    return needed.every((folder) => folders.has(folder)) ? { digest: digestOf(files), folders } : undefined;
  });
}

/** The layout for a listing of some folders without their imports: their own files, and the module files above them. */
export function layoutOfFolders(root: string, dirs: string[]): Layout | undefined {
  const folders = new Set(dirs.map((dir) => path.join(root, dir)));
  const above = [...new Set(dirs.flatMap(upFrom))]
    .flatMap((dir) => ['go.mod', 'go.work'].map((name) => path.join(root, dir, name)))
    .filter((file) => fs.existsSync(file));
  const filesIn = (folder: string): string[] =>
    visibleIn(folder).flatMap((entry) => (entry.isDirectory() ? [] : folder + path.sep + entry.name));
  return unlessUnreadable(() => ({ digest: digestOf([...above, ...[...folders].flatMap(filesIn)]), folders }));
}

function unlessUnreadable(read: () => Layout | undefined): Layout | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}

function visibleIn(folder: string): fs.Dirent[] {
  return fs.readdirSync(folder, { withFileTypes: true }).filter(({ name }) => !/^[._]/.test(name));
}

function digestOf(files: string[]): string {
  const hash = createHash('sha1');
  for (const file of files) {
    const content = whatGoReads(file, file.slice(file.lastIndexOf(path.sep) + 1));
    if (content !== undefined) hash.update(`${file}\0${content.length}\0${content}`);
  }
  return hash.digest('hex');
}

function whatGoReads(file: string, name: string): string | undefined {
  if (name.endsWith('.go')) return headOf(file);
  if (MODULE_FILE.test(name) || LISTED_SOURCE.test(name)) return fs.readFileSync(file, 'latin1');
  return COUNTS_BY_NAME.test(name) ? '' : undefined;
}

/** A Go file up to its first declaration. */
function headOf(file: string): string {
  const descriptor = fs.openSync(file, 'r');
  try {
    const head = headIn(start.toString('latin1', 0, fs.readSync(descriptor, start, 0, start.length, 0)));
    if (head !== undefined) return head;
    const text = fs.readFileSync(descriptor, 'latin1');
    return headIn(text) ?? text;
  } finally {
    fs.closeSync(descriptor);
  }
}

function headIn(text: string): string | undefined {
  HEAD_TOKEN.lastIndex = 0;
  for (let token = HEAD_TOKEN.exec(text); token; token = HEAD_TOKEN.exec(text)) {
    if (token[1]) return text.slice(0, token.index);
  }
  return undefined;
}
