import { existsSync, realpathSync } from 'node:fs';
import path from 'node:path';
import { ToolError } from '../support/errors.ts';
import { findModuleFiles } from './module-files.ts';
import { openProject, type Project, surroundings } from './project.ts';
import type { CommonOptions } from './types.ts';

/**
 * The project around a folder, found without git: the repository if there is one, else the workspace or the module.
 * The folder and the other absolute paths that the user `named` are part of it even if git ignores them.
 */
export function projectAround(folder: string, options: CommonOptions, named: string[] = []): Promise<Project> {
  const module = nearest(folder, 'go.mod');
  const repository = nearest(folder, '.git');
  // A module may hold a nested repository, as a submodule.
  const holdsModule = repository !== undefined && (module === undefined || module.length >= repository.length);
  const root = (holdsModule ? repository : undefined) ?? nearest(folder, 'go.work') ?? module ?? folder;
  return openProject(root, options, () => findModuleFiles(root, [folder, ...named], surroundings(options)));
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
