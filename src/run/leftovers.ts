// What the tests of a package have written into the work tree. A later attempt may pass only because of it, as when a
// test writes the golden file that it lacks.
//
// No system says who wrote a file, so every file counts that changed since the package started, but for these:
//   - what Go, this tool and editors write for themselves;
//   - data in the folder of another package of the run;
//   - what git ignores, if it lies outside the package's folder or the later attempt writes it again.
// A file that was deleted is seen only if git tracks it.

import fs from 'node:fs';
import path from 'node:path';
import { deletedPaths, ignoredPaths } from '../git/ignored.ts';
import { EDITOR_FILE } from '../known/editors.ts';
import { entriesIn, isWithin, realPath, relativeTo, upFrom } from '../support/paths.ts';
import type { Attempt } from './attempt.ts';
import type { Leftover } from './job.ts';
import type { RunPlanOptions } from './options.ts';

/** File systems stamp a write with a clock that lags a little. */
const CLOCK_LAG_MS = 10;
/** CI jobs often keep these in the work tree, which is all that they can cache. */
const SCRATCH_VARIABLES = ['GOCACHE', 'GOMODCACHE', 'GOPATH', 'GOTMPDIR', 'TMPDIR', 'AFFECTED_TESTS_CACHE'];

/**
 * Looks at the work tree before a later attempt, and gives a function that tells its leftovers afterwards. `dirs` are
 * the folders of all packages in the run.
 */
export async function findLeftovers(
  dir: string,
  earlier: Attempt[],
  dirs: Set<string>,
  { root, env, signal, ownFiles = [] }: RunPlanOptions,
): Promise<() => Leftover[]> {
  const starts = earlier.flatMap(({ startedAt }) => (startedAt ? Date.parse(startedAt) : []));
  const since = Math.min(Date.now(), ...starts) - CLOCK_LAG_MS;
  const timeOf = (file: string): number | undefined => writtenAt(path.join(root, file));
  const scratch = [...SCRATCH_VARIABLES.flatMap((name) => env[name] || []), ...ownFiles];
  const skipped = new Set(scratch.map((place) => relativeTo(root, realPath(place))));
  const [changed, relisted] = [[] as string[], new Set<string>()];
  const search = (folder: string): void => {
    if ((timeOf(folder) ?? 0) >= since) relisted.add(folder);
    for (const entry of entriesIn(path.join(root, folder))) {
      const file = path.posix.join(folder, entry.name);
      if (/^(\.git|node_modules)$/.test(entry.name) || skipped.has(file) || EDITOR_FILE.test(file)) continue;
      if (entry.isDirectory()) search(file);
      const isNews = entry.isDirectory() ? madeAt(path.join(root, file)) >= since : (timeOf(file) ?? 0) >= since;
      if (isNews && !changed.at(-1)?.startsWith(`${file}/`)) changed.push(file);
    }
  };
  search('.');
  if (changed.length + relisted.size === 0) return () => [];

  const git = { cwd: root, env, signal };
  const [ignored, deleted] = await Promise.all([ignoredPaths(git).then((paths) => new Set(paths)), deletedPaths(git)]);
  const isIgnored = (file: string): boolean => upFrom(file).some((above) => ignored.has(above));
  const isAnothers = (file: string): boolean =>
    !file.endsWith('.go') && !isWithin(upFrom(file).find((above) => dirs.has(above)) ?? '.', dir);
  const removed = deleted.filter((file) => relisted.has(upFrom(file).find((above) => timeOf(above)) ?? '.'));
  const written = [...changed, ...removed]
    .filter((file) => !isAnothers(file) && (isWithin(dir, file) || !isIgnored(file)))
    .map((file) => ({ file, time: timeOf(file) }));
  return () =>
    written
      .map(({ file, time }) => ({ file, rewritten: timeOf(file) !== time }))
      .filter(({ file, rewritten }) => !(rewritten && isIgnored(file)));
}

/** A change of mode alone is no write, and a time in the future is none either. */
function writtenAt(file: string): number | undefined {
  const stats = statsOf(file);
  return stats && Math.min(Math.max(stats.mtimeMs, stats.birthtimeMs), stats.ctimeMs);
}

function madeAt(folder: string): number {
  return statsOf(folder)?.birthtimeMs ?? 0;
}

function statsOf(file: string): fs.Stats | undefined {
  try {
    return fs.lstatSync(file);
  } catch {
    return undefined;
  }
}
