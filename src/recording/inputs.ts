import { hash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { digest } from '../support/text.ts';

/**
 * Something that a case read from outside the code. Paths start at the repository's root.
 *
 * - `open PATH`: a file's content, or the names in a folder.
 * - `stat PATH`: whether it is there, and whether it is a folder. `size PATH` adds its size.
 * - `tree PATH`: all the data at or beneath it, for reads that we could not see one by one.
 * - `env NAME`: a variable of the environment.
 */
export type Input = string;

/** These differ between machines and runs, and tell a test where it is rather than what to do. */
const INCIDENTAL_ENV =
  /^(HOME|PATH|PATHEXT|PWD|TMP|TMPDIR|TEMP|USER|USERNAME|USERPROFILE|LOGNAME|SHELL|(LOCAL)?APPDATA|XDG_\w+|GO(ROOT|PATH|CACHE|MODCACHE|TMPDIR|COVERDIR))$/i;
const NOT_DATA = /\.(go|md)$|^\.git$|^node_modules$/;

export function envInput(name: string): Input | undefined {
  return INCIDENTAL_ENV.test(name) ? undefined : `env ${name}`;
}

export function partsOfInput(input: Input): { kind: string; name: string } {
  const space = input.indexOf(' ');
  return { kind: input.slice(0, space), name: input.slice(space + 1) };
}

/** The digest of an input that changed while the tests ran. It matches nothing. */
export const UNSETTLED = 'unsettled';

/** Names an input as it is now. A file that was written after `since` may not be what the case saw, and matches nothing. */
export function digestOfInput(input: Input, root: string, env: NodeJS.ProcessEnv, since = Infinity): string {
  const { kind, name } = partsOfInput(input);
  // So few bits tell a change, and give nothing away about a secret.
  if (kind === 'env') return env[name] === undefined ? '' : digest(env[name]).slice(0, 2);
  const file = path.join(root, name);
  if (kind === 'open' && since < Infinity && writtenAt(file) > since) return UNSETTLED;
  return kind === 'tree' ? digestOfTree(file, (entry) => !NOT_DATA.test(entry)) : digestOfFile(kind, file);
}

/** Names the files at or beneath a path. Inside testdata, all of them count. */
export function digestOfTree(place: string, counts: (name: string) => boolean): string {
  const names = namesIn(place);
  if (!names) return digestOfFile('open', place);
  const entries = names.filter(counts).map((name) => {
    const inner = path.join(place, name);
    if (fs.lstatSync(inner, { throwIfNoEntry: false })?.isSymbolicLink()) return name + digestOfFile('open', inner);
    const content = digestOfTree(inner, name === 'testdata' ? () => true : counts);
    return content && name + content;
  });
  return entries.some(Boolean) ? digest(entries.filter(Boolean).join('\n')) : '';
}

function digestOfFile(kind: string, file: string): string {
  try {
    const stats = fs.statSync(file);
    if (!stats.isFile()) return kind === 'open' ? `d${digest(namesIn(file)?.join('/') ?? '')}` : 'd';
    if (kind === 'open') return hash('sha1', fs.readFileSync(file), 'base64url').slice(0, 14);
    return `f${kind === 'size' ? stats.size : ''}${stats.mode & 0o100 ? 'x' : ''}`;
  } catch {
    return 'missing';
  }
}

function writtenAt(file: string): number {
  try {
    const stats = fs.statSync(file);
    return stats.isFile() ? stats.mtimeMs : 0;
  } catch {
    return 0;
  }
}

function namesIn(folder: string): string[] | undefined {
  try {
    return fs.readdirSync(folder).sort();
  } catch {
    return undefined;
  }
}
