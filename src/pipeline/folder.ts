import { existsSync, realpathSync } from 'node:fs';
import path from 'node:path';
import { ToolError } from '../support/errors.ts';
import { nearestHolding, realPath } from '../support/paths.ts';
import { findModuleFiles } from './module-files.ts';
import { openProject, type Project, surroundings } from './project.ts';
import type { CommonOptions } from './types.ts';

/**
 * The project around a folder, found without git: the repository if there is one, else the workspace or the module.
 * The folder and the other absolute paths that the user `named` are part of it even if git ignores them.
 */
export function projectAround(folder: string, options: CommonOptions, named: string[] = []): Promise<Project> {
  const module = nearestHolding(folder, 'go.mod');
  const repository = nearestHolding(folder, '.git');
  // A module may hold a nested repository, as a submodule.
  const holdsModule = repository !== undefined && (module === undefined || module.length >= repository.length);
  const root = (holdsModule ? repository : undefined) ?? nearestHolding(folder, 'go.work') ?? module ?? folder;
  return openProject(root, options, () => findModuleFiles(root, [folder, ...named], surroundings(options)));
}

/** The real path of something that the user named. */
export function existingPath(written: string, cwd: string): string {
  try {
    return realpathSync.native(path.resolve(cwd, written));
  } catch {
    throw missing(written);
  }
}

/** Refuses a path that the user named, unless it is on disk or `-overlay` adds it. */
export function checkExists(written: string, { cwd, workspace }: Project): void {
  const place = realPath(path.resolve(cwd, written));
  if (!existsSync(place) && !workspace.overlay.has(place)) throw missing(written);
}

function missing(written: string): ToolError {
  return new ToolError(`${written} does not exist. Give a path from the current folder, or an absolute one.`);
}
