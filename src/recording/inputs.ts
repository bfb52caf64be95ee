import { hash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import type { FileChange } from '../git/types.ts';
import { groupBy, memoize } from '../support/collections.ts';
import { upFrom } from '../support/paths.ts';
import { digest } from '../support/text.ts';
import { searchPathOf } from '../toolchain/programs.ts';

/**
 * Something that a case read from outside the code. Paths start at the repository's root.
 *
 * - `open PATH`: a file's content, or the names in a folder.
 * - `stat PATH`: whether it is there, and whether it is a folder. `size PATH` adds its size.
 * - `tree PATH`: all the data at or beneath it, for reads that we could not see one by one.
 * - `env NAME`: a variable of the environment.
 * - `program NAME`: whether it is on `PATH`.
 */
export type Input = string;

/** These differ between machines and runs, and tell a test where it is rather than what to do. */
const INCIDENTAL_ENV =
  /^(HOME|PATH|PATHEXT|PWD|TMP|TMPDIR|TEMP|USER|USERNAME|USERPROFILE|LOGNAME|SHELL|(LOCAL)?APPDATA|XDG_\w+|GO(ROOT|PATH|CACHE|MODCACHE|TMPDIR|COVERDIR))$/i;
const NOT_DATA = /\.(go|md)$|^\.git$|^node_modules$/;

export function envInput(name: string): Input | undefined {
  return INCIDENTAL_ENV.test(name) ? undefined : `env ${name}`;
}

/** Go logs a search of `PATH` as a look at a file in each of its folders. */
export function programInputs(outside: Iterable<string>, searchPath: string[]): Input[] {
  const sought = [...outside].filter((file) => searchPath.includes(path.dirname(file)));
  return sought.map((file) => `program ${path.basename(file)}`);
}

export function isOfFile(input: Input): boolean {
  return !/^(env|program) /.test(input);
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
  if (kind === 'env') return env[name] === undefined ? '' : longDigest(`${name}=${env[name]}`);
  if (kind === 'program') return searchPathOf(env).some((dir) => fs.existsSync(path.join(dir, name))) ? 'found' : '';
  const file = path.join(root, name);
  if (kind === 'open' && since < Infinity && writtenAt(file) > since) return UNSETTLED;
  return kind === 'tree' ? digestOfTree(file, (entry) => !NOT_DATA.test(entry)) : digestOfFile(kind, file);
}

/** Names a value that the recording must not hold, such as a flag's or a variable's. */
export function longDigest(value: string): string {
  return hash('sha256', value, 'base64url');
}

/** Gives a function that finds a changed file which makes an input differ between the base and the work tree. */
export function changeBehind(changes: FileChange[], root: string): (input: Input) => string | undefined {
  const places = groupBy(
    changes.flatMap((change) => upFrom(change.path).map((place) => ({ place, change }))),
    ({ place }) => place,
  );
  const beneath = (place: string): FileChange[] => places.get(place)?.map(({ change }) => change) ?? [];
  const cameOrWent: (place: string) => boolean = memoize((place) => {
    const own = beneath(place).find((change) => change.path === place);
    if (own || !places.has(place)) return own !== undefined && own.status !== 'modified';
    const names = namesIn(path.join(root, place));
    const isNew = beneath(place).every(({ status }) => status === 'added');
    return !names || (isNew && names.every((name) => cameOrWent(path.posix.join(place, name))));
  });
  return memoize((input) => {
    const { kind, name } = partsOfInput(input);
    const isBehind = ({ path: file }: FileChange): boolean => {
      if (file === name) return kind !== 'stat' || cameOrWent(name);
      const steps = path.posix.relative(name, file).split('/');
      if (kind === 'tree') return steps.includes('testdata') || !steps.some((step) => NOT_DATA.test(step));
      return cameOrWent(kind === 'open' ? path.posix.join(name, steps[0] ?? '') : name);
    };
    return isOfFile(input) ? beneath(name).find(isBehind)?.path : undefined;
  });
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
