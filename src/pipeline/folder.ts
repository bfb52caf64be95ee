import { existsSync, realpathSync } from 'node:fs';
import path from 'node:path';
import { ToolError } from '../support/errors.ts';
import { entriesIn } from '../support/paths.ts';
import { isHiddenFromGo } from '../toolchain/modules.ts';
import { openProject, type Project } from './project.ts';
import type { CommonOptions } from './types.ts';

/** The project around a folder, found without git: the repository if there is one, else the workspace or the module. */
export function projectAround(folder: string, options: CommonOptions): Promise<Project> {
  const module = nearest(folder, 'go.mod');
  const repository = nearest(folder, '.git');
  // A module may hold a nested repository, as a submodule.
  const holdsModule = repository !== undefined && (module === undefined || module.length >= repository.length);
  const root = (holdsModule ? repository : undefined) ?? nearest(folder, 'go.work') ?? module ?? folder;
  return openProject(root, options, async () => moduleFilesIn(root, '.'));
}

/** The real path of something that the user named. */
export function existingPath(written: string, cwd: string): string {
  try {
    return realpathSync.native(path.resolve(cwd, written));
  } catch {
    throw new ToolError(`${written} does not exist. Give a path from the current folder, or an absolute one.`);
  }
}

function nearest(folder: string, name: string): string | undefined {
  if (existsSync(path.join(folder, name))) return folder;
  return path.dirname(folder) === folder ? undefined : nearest(path.dirname(folder), name);
}

function moduleFilesIn(root: string, dir: string): string[] {
  return entriesIn(path.join(root, dir)).flatMap((entry) => {
    const inner = path.posix.join(dir, entry.name);
    if (!entry.isDirectory()) return entry.name === 'go.mod' ? [inner] : [];
    return isHiddenFromGo(inner) || entry.name === 'node_modules' ? [] : moduleFilesIn(root, inner);
  });
}
