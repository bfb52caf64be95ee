import { statSync } from 'node:fs';
import path from 'node:path';
import { MENTIONS_ONLY } from '../known/files.ts';
import { addTo, closureOf, ensure, memoize } from '../support/collections.ts';
import { entriesIn, readText, upFrom } from '../support/paths.ts';

/** A larger file is data in bulk, and neither a script nor a configuration. */
const MOST_BYTES = 200_000;

/**
 * The files that may include a changed file, as a configuration or a script does, each with the files that it leads
 * to. They hold its path, from their own folder or one above. Only those near it are looked at: in a folder above it,
 * or one step down from there.
 */
export function includersOf(changed: string[], root: string): Map<string, string[]> {
  const entries = memoize((dir: string) => entriesIn(path.join(root, dir)));
  const mentionsIn = memoize((dir: string) => {
    const mentions = new Map<string, string[]>();
    const files = entries(dir).flatMap((entry) => (entry.isFile() ? path.posix.join(dir, entry.name) : []));
    for (const file of files.filter((one) => !MENTIONS_ONLY.test(one)))
      for (const written of pathsWrittenIn(path.join(root, file))) addTo(mentions, written, file);
    return mentions;
  });
  const foldersAround = memoize((dir: string) => {
    const below = (above: string): string[] =>
      entries(above).flatMap((entry) =>
        entry.isDirectory() && !entry.name.startsWith('.') ? path.posix.join(above, entry.name) : [],
      );
    return [...new Set(upFrom(dir).flatMap((above) => [above, ...below(above)]))];
  });
  const including = memoize((file: string) =>
    foldersAround(path.posix.dirname(file)).flatMap((dir) =>
      upFrom(dir).flatMap((start) => mentionsIn(dir).get(path.posix.relative(start, file)) ?? []),
    ),
  );

  const includers = new Map<string, string[]>();
  const isChanged = new Set(changed);
  for (const file of changed)
    for (const includer of closureOf([file], including))
      if (!isChanged.has(includer)) ensure(includers, includer, () => []).push(file);
  return includers;
}

/** The words of a text, without a start such as `./` or `$ROOT/`. */
function pathsWrittenIn(file: string): Set<string> {
  const isSmall = (statSync(file, { throwIfNoEntry: false })?.size ?? Infinity) <= MOST_BYTES;
  const text = (isSmall && readText(file)) || '';
  const words = text.includes('\0') ? [] : (text.match(/[\w.$@+/-]+/g) ?? []);
  return new Set(words.map((word) => word.replace(/^(\$\w+|\.)?\/(\.\/)?/, '')));
}
