import { realpathSync } from 'node:fs';
import path from 'node:path';
import { listFiles, sparseGoFiles } from '../git/changes.ts';
import { withoutGitVariables } from '../git/environment.ts';
import { openRepository, type Repository } from '../git/repository.ts';
import type { BuildAhead } from '../run/ahead.ts';
import { loadSettings } from '../settings/load.ts';
import type { Settings } from '../settings/types.ts';
import { Cache } from '../support/cache.ts';
import { once } from '../support/collections.ts';
import { ToolError } from '../support/errors.ts';
import { parseGoFlags } from '../toolchain/flags.ts';
import { type GoOptions, readEnvironment } from '../toolchain/go.ts';
import { withGoOnPath } from '../toolchain/programs.ts';
import { Toolchains } from '../toolchain/toolchains.ts';
import type { GoEnvironment } from '../toolchain/types.ts';
import { withRealWorkFile } from '../toolchain/work-file.ts';
import { Workspace } from '../toolchain/workspace.ts';
import type { CommonOptions, RecordOptions, RunOptions } from './types.ts';

/** What every stage needs to know about the place where it works. */
export interface Project extends GoOptions {
  root: string;
  settings: Settings;
  workspace: Workspace;
  cache: Cache;
  /** The Go files that a sparse checkout lacks. */
  sparseFiles?: () => Promise<string[]>;
  ahead?: BuildAhead;
}

/** Where Go and the tests start, and with which environment. */
export function surroundings({ cwd = '.', env = process.env, signal }: CommonOptions): GoOptions {
  const [real, spelled] = realFolder(cwd);
  return { cwd: real, env: withRealWorkFile(withGoOnPath(withoutGitVariables(env)), spelled), signal };
}

function realFolder(cwd: string): [real: string, spelled: string] {
  try {
    return [realpathSync.native(cwd), path.resolve(cwd)];
  } catch {
    throw new ToolError(`The folder ${path.resolve(cwd)} does not exist. Start from a folder of a Go repository.`);
  }
}

/** Git keeps its own variables, which may be all that names the repository or its index. */
export function repositoryOf(options: CommonOptions): Promise<Repository> {
  return openRepository({ ...surroundings(options), env: options.env });
}

export async function projectIn(
  repository: Repository,
  options: CommonOptions,
  go?: Promise<GoEnvironment>,
): Promise<Project> {
  const project = await openProject(repository.root, options, () => listFiles(repository, [':(glob)**/go.mod']), go);
  return { ...project, sparseFiles: once(() => sparseGoFiles(repository)) };
}

/** `go` is for a caller that has asked Go about itself already, and `kept` for one that has a cache in memory. */
export async function openProject(
  root: string,
  options: CommonOptions & Pick<RecordOptions, 'coverage'>,
  moduleFiles: () => Promise<string[]>,
  go?: Promise<GoEnvironment>,
  kept?: Cache,
): Promise<Project> {
  const around = surroundings(options);
  const settings = loadSettings(root);
  const given = [...settings.flags, ...(options.goFlags ?? [])];
  const cache = kept ?? new Cache(around.env);
  const toolchains = new Toolchains(around, await (go ?? readEnvironment(around)));
  // The root's, so that a recording holds whichever folder a run starts in.
  const atRoot = await toolchains.at(root);
  const needsProfile = options.coverage !== undefined && !parseGoFlags(given, atRoot.goflags).values.coverprofile;
  const profile = `-coverprofile=${path.resolve(around.cwd, options.coverage ?? '')}`;
  const namesOverlay = (flags: string[] = []): boolean => flags.some((flag) => /^--?overlay(=|$)/.test(flag));
  const workspace = new Workspace({
    ...around,
    root,
    goFlags: needsProfile ? [profile, ...given] : given,
    moduleFiles,
    cache,
    toolchains,
    go: atRoot,
    overlayFrom: namesOverlay(settings.flags) && !namesOverlay(options.goFlags) ? root : around.cwd,
  });
  return { ...around, root, settings, workspace, cache };
}

export function retriesOf({ retries }: Pick<RunOptions, 'retries'>, { settings }: Project): number {
  if (retries === undefined) return settings.retries;
  if (Number.isSafeInteger(retries) && retries >= 0) return retries;
  throw new ToolError(`The option retries cannot be ${retries}. Give a whole number, such as 2, or 0 for none.`);
}
