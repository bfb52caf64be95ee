import { existsSync } from 'node:fs';
import path from 'node:path';

/** Where the repository is and where the user stands, as real absolute paths. */
export interface RootAndCwd {
  root: string;
  cwd: string;
}

/** A path from the repository's root, as seen from the user's folder, with forward slashes. */
export function fromHere(file: string, { root, cwd }: RootAndCwd): string {
  return path.relative(cwd, path.resolve(root, file)).split(path.sep).join('/') || '.';
}

/** `file:line`, in the form that terminals and editors follow. */
export function location({ file, line }: { file: string; line?: number }, place: RootAndCwd): string {
  return line === undefined ? fromHere(file, place) : `${fromHere(file, place)}:${line}`;
}

/**
 * Makes each `file:line` that opens a line of Go's output start at the user's folder. Go writes it from one of
 * `dirs`, but gives only the base name of a helper in another package: a file that is not there stays as it is.
 */
export function relocate(output: string, dirs: string[], place: RootAndCwd): string {
  const known = new Map<string, string>();
  const find = (file: string) => {
    const found = dirs.map((dir) => path.resolve(place.root, dir, file)).find(existsSync);
    return found === undefined ? file : fromHere(found, place);
  };
  return output.replace(/^([ \t]*(?:vet: )?)([^\s:][^:\n]{0,250}\.(?:go|[chs]))(?=:\d)/gm, (_, indent, file) => {
    if (!known.has(file)) known.set(file, find(file));
    return indent + known.get(file);
  });
}
