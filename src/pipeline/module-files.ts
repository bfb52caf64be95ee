import { existsSync } from 'node:fs';
import path from 'node:path';
import { ignoredPaths } from '../git/ignored.ts';
import { entriesIn, isWithin, readText, relativeTo } from '../support/paths.ts';
import type { GoOptions } from '../toolchain/go.ts';
import { folderNamedBy, parseModFile } from '../toolchain/modfile.ts';
import { isHiddenFromGo } from '../toolchain/modules.ts';

/** What git says of the repository that a folder lies in, by paths from the root. */
interface Bounds {
  ignored: Set<string>;
  submodules: Set<string>;
}

/**
 * The go.mod files under a root, which need not be a repository. It leaves out the folders that git ignores, and other
 * work trees and clones inside a repository, except for those in `wanted` (absolute paths) and those that go.work uses.
 */
export function findModuleFiles(root: string, wanted: string[], options: GoOptions): Promise<string[]> {
  const workFile = path.join(root, 'go.work');
  const used = parseModFile(readText(workFile) ?? '').flatMap((line) => folderNamedBy(line, workFile) ?? []);
  const kept = [...wanted, ...used].flatMap((place) => relativeTo(root, place) ?? []);

  const boundsOf = async (dir: string): Promise<Bounds> => {
    const cwd = path.join(root, dir);
    const submodules = (readText(path.join(cwd, '.gitmodules')) ?? '').matchAll(/^\s*path\s*=\s*"?(.*?)"?\s*$/gm);
    const fromRoot = (paths: string[]) => new Set(paths.map((inner) => path.posix.join(dir, inner)));
    return {
      ignored: fromRoot(await ignoredPaths({ ...options, cwd })),
      submodules: fromRoot([...submodules].map(([, inner = '']) => inner)),
    };
  };

  const search = async (dir: string, outer: Bounds | undefined, isInLeftOut: boolean): Promise<string[]> => {
    const isRepository = existsSync(path.join(root, dir, '.git'));
    const isForeign = outer !== undefined && (isRepository ? !outer.submodules.has(dir) : outer.ignored.has(dir));
    const isLeftOut = (isInLeftOut || isForeign) && !kept.includes(dir);
    if (isLeftOut && !kept.some((place) => isWithin(dir, place))) return [];
    const bounds = isRepository ? await boundsOf(dir) : outer;
    const found: string[] = [];
    for (const entry of entriesIn(path.join(root, dir))) {
      const inner = path.posix.join(dir, entry.name);
      if (!entry.isDirectory()) {
        if (entry.name === 'go.mod') found.push(inner);
      } else if (!isHiddenFromGo(inner) && entry.name !== 'node_modules') {
        found.push(...(await search(inner, bounds, isLeftOut)));
      }
    }
    return found;
  };
  return search('.', undefined, false);
}
