// Go's build cache on its way to and from actions/cache. It passes through a folder of ours, so that only what a run
// used is saved, and nothing is ever removed from Go's own. Any part of that cache is valid by itself.

import fs from 'node:fs';
import path from 'node:path';
import type { Project } from '../pipeline/project.ts';
import { planCompiling } from '../plan/checks.ts';
import { entriesIn, fileNamesIn, makeFolder } from '../support/paths.ts';
import { go } from '../toolchain/go.ts';
import { packageFilter } from '../toolchain/patterns.ts';

/** A repository has 10 GB for all its caches, and these files shrink to about a quarter. */
const MOST_BYTES = 2 * 2 ** 30;
/** Go notes that an entry was used only if its last note is an hour old. */
const NOTED_WITHIN_MS = 61 * 60 * 1000;

/** Moves the restored entries into Go's cache, and tells whether there were any. */
export async function unpackBuildCache(folder: string, project: Project): Promise<boolean> {
  const cache = await cacheOfGo(project);
  const entries = cache ? filesIn(folder) : [];
  for (const entry of entries) place(path.join(folder, entry), path.join(cache, entry));
  fs.rmSync(folder, { recursive: true, force: true });
  return entries.length > 0;
}

/** Fills the folder with the entries that were used since a time, and gives their size. */
export async function packBuildCache(
  folder: string,
  project: Project,
  patterns: string[],
  since: number,
): Promise<number> {
  const { workspace, root, cwd, env } = project;
  // The run built the tests with counters, and a pull request needs them without.
  const targets = (await workspace.graph()).targets.filter(await packageFilter(patterns, workspace, cwd));
  for (const command of planCompiling(targets, ['-e', ...workspace.flags.build]))
    await go(command.args, { ...project, cwd: path.join(root, command.dir), env: { ...env, ...command.env } });

  const cache = await cacheOfGo(project);
  const used = (cache ? filesIn(cache) : []).flatMap((entry) => {
    const stats = fs.statSync(path.join(cache, entry), { throwIfNoEntry: false });
    return stats && stats.mtimeMs > since - NOTED_WITHIN_MS ? { entry, size: stats.size } : [];
  });
  let bytes = 0;
  for (const { entry, size } of used.sort((a, b) => a.size - b.size)) {
    if (bytes + size > MOST_BYTES) break;
    place(path.join(cache, entry), path.join(folder, entry));
    bytes += size;
  }
  return bytes;
}

/** Empty if it is turned off. */
async function cacheOfGo(project: Project): Promise<string> {
  const folder = (await go(['env', 'GOCACHE'], project)).stdout.trim();
  return path.isAbsolute(folder) ? folder : '';
}

function filesIn(cache: string): string[] {
  const buckets = entriesIn(cache).filter(({ name }) => /^[0-9a-f]{2}$/.test(name));
  return buckets.flatMap(({ name }) => fileNamesIn(path.join(cache, name)).map((file) => path.join(name, file)));
}

/** An entry that cannot be placed is only compiled again. */
function place(from: string, to: string): void {
  if (fs.existsSync(to)) return;
  try {
    makeFolder(path.dirname(to));
    try {
      fs.linkSync(from, to);
    } catch {
      fs.cpSync(from, to, { preserveTimestamps: true });
    }
  } catch {}
}
