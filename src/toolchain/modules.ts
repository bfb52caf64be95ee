import path from 'node:path';
import { addTo, ensure } from '../support/collections.ts';
import { upFrom } from '../support/paths.ts';
import { parseModFile } from './modfile.ts';
import type { BuildOverlay } from './overlay.ts';
import type { Module } from './types.ts';
import { workFileFor } from './work-file.ts';

/** The modules under a root, found on disk as they are asked for. */
export class Modules {
  private readonly root: string;
  private readonly env: NodeJS.ProcessEnv;
  private readonly overlay: BuildOverlay;
  private readonly found = new Map<string, Module | undefined>();
  private readonly workFiles = new Map<string, string | undefined>();
  private readonly directives = new Map<Module, Map<string, string[][]>>();

  constructor(root: string, env: NodeJS.ProcessEnv, overlay: BuildOverlay) {
    this.overlay = overlay;
    this.root = root;
    this.env = env;
  }

  /** The innermost module that holds a folder. */
  holding(dir: string): Module | undefined {
    for (const candidate of upFrom(dir)) {
      const module = ensure(this.found, candidate, () => this.rootedAt(candidate));
      if (module) return module;
    }
    return undefined;
  }

  /** Those that have been asked for so far. */
  get known(): Module[] {
    return [...this.found.values()].filter((module) => module !== undefined);
  }

  /** The words after each use of a verb in the module's go.mod. */
  lines(module: Module, verb: string): string[][] {
    const byVerb = ensure(this.directives, module, () => {
      const found = new Map<string, string[][]>();
      const text = this.overlay.textOf(path.join(this.root, module.dir, 'go.mod')) ?? '';
      for (const directive of parseModFile(text)) addTo(found, directive.verb, directive.words);
      return found;
    });
    return byVerb.get(verb) ?? [];
  }

  /** Whether a go.work has the module in this folder built together with others. */
  isInWorkspace(dir: string): boolean {
    return this.workFileFor(path.join(this.root, dir)) !== undefined && this.holding(dir)?.env === undefined;
  }

  /** The absolute path of the go.work that a module is built with. */
  workFileOf({ dir, env }: Module): string | undefined {
    return env ? undefined : this.workFileFor(path.join(this.root, dir));
  }

  /** The folder that an import path names inside a module found so far. */
  dirOf(importPath: string): string | undefined {
    for (const module of this.found.values()) {
      const prefix = module && this.lines(module, 'module')[0]?.[0];
      if (!module || !prefix || !`${importPath}/`.startsWith(`${prefix}/`)) continue;
      const dir = path.posix.join(module.dir, importPath.slice(prefix.length));
      if (this.overlay.has(path.join(this.root, dir))) return dir;
    }
    return undefined;
  }

  /** The import path that a package in this folder has, or would have. */
  importPathOf(dir: string): string | undefined {
    const module = this.holding(dir);
    const prefix = module && this.lines(module, 'module')[0]?.[0];
    return module && prefix ? path.posix.join(prefix, path.posix.relative(module.dir, dir)) : undefined;
  }

  private rootedAt(dir: string): Module | undefined {
    const absolute = path.join(this.root, dir);
    if (!this.overlay.has(path.join(absolute, 'go.mod'))) return undefined;
    // Go refuses to work in a module that the go.work above it leaves out.
    return this.isLeftOutOfWorkspace(absolute) ? { dir, env: { GOWORK: 'off' } } : { dir };
  }

  private workFileFor(absolute: string): string | undefined {
    return ensure(this.workFiles, absolute, () => workFileFor(absolute, this.env));
  }

  private isLeftOutOfWorkspace(absolute: string): boolean {
    const file = this.workFileFor(absolute);
    const text = file && this.overlay.textOf(file);
    if (file === undefined || text === undefined) return false;
    const used = parseModFile(text).filter(({ verb }) => verb === 'use');
    return !used.some(({ words }) => path.resolve(path.dirname(file), words[0] ?? '') === path.resolve(absolute));
  }
}

/** A module that Go cannot list has no packages, and so fails under the pattern for all of them. */
export function patternForAll({ dir }: Module): string {
  return path.posix.join(dir, '...');
}

export function isPatternForAll(dir: string): boolean {
  return path.posix.basename(dir) === '...';
}

/** `./...` does not look into testdata, vendor, or folders that start with a dot or an underscore. */
export function isHiddenFromGo(dir: string): boolean {
  return dir !== '.' && /(^|\/)(testdata(\/|$)|vendor\/|[._])/.test(dir);
}
