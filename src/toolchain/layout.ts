import { createHash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { folderNamedBy, parseModFile } from './modfile.ts';
import { LISTED_SOURCE } from './native.ts';

/** All that `go list` reads under a root. */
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
  const hash = createHash('sha1');
  const folders = new Set([root]);
  const needed: string[] = [];
  try {
    for (const folder of folders) {
      for (const entry of fs.readdirSync(folder, { withFileTypes: true })) {
        const { name } = entry;
        const file = folder + path.sep + name;
        if (name.startsWith('.') || name.startsWith('_')) continue;
        if (entry.isDirectory()) {
          if (name !== 'testdata') folders.add(file);
          continue;
        }
        const content = whatGoReads(file, name);
        if (content === undefined) continue;
        hash.update(`${file}\0${content.length}\0${content}`);
        if (name === 'go.mod' || name === 'go.work')
          needed.push(
            ...parseModFile(fs.readFileSync(file, 'utf8')).flatMap((entry) => folderNamedBy(entry, file) ?? []),
          );
      }
    }
  } catch {
    return undefined;
  }
  return needed.every((folder) => folders.has(folder)) ? { digest: hash.digest('hex'), folders } : undefined;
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
