import { statSync } from 'node:fs';
import path from 'node:path';
import type { Cache } from '../support/cache.ts';
import { readText } from '../support/paths.ts';
import { digest } from '../support/text.ts';
import { type Layout, layoutOf, layoutOfFolders } from './layout.ts';
import type { GoPackage, Listing } from './list.ts';
import type { GoEnvironment, GoFlags, Module } from './types.ts';

export interface Build {
  root: string;
  go: GoEnvironment;
  flags: GoFlags;
  env: NodeJS.ProcessEnv;
  cache: Cache;
}

interface Stored {
  /** Each module's packages. */
  packages: Omit<GoPackage, 'module'>[][];
  libraries: string;
}

/** With these, Go reads files that the layout does not cover, or writes to those that it does. */
const UNTRACKED_FLAG = /(^|\s|['"])--?(overlay|modfile|C|mod=mod|pgo)\b/;

/**
 * The listing of some modules, or of just some `dirs` in them: from `list`, or from an earlier run if nothing that Go
 * reads has changed since. One with errors is not kept, since their causes may lie elsewhere, such as in the network.
 */
export async function rememberedListings(
  modules: Module[],
  build: Build,
  list: () => Promise<Map<Module, Listing>>,
  dirs?: string[],
): Promise<Map<Module, Listing>> {
  const readLayout = (): Layout | undefined => (dirs ? layoutOfFolders(build.root, dirs) : layoutOf(build.root));
  const layout = isTrackable(build) ? readLayout() : undefined;
  if (!layout) return list();
  const key = keyOf(modules, layout, build) + JSON.stringify(dirs);
  const shelf = dirs ? build.cache.small : build.cache.large;
  const stored = shelf.get<Stored>(key);
  if (stored && stored.libraries === stampOfLibraries(stored.packages.flat())) {
    const listingOf = (module: Module, index: number): Listing => ({
      packages: (stored.packages[index] ?? []).map((pkg) => Object.assign(pkg, { module })),
    });
    return new Map(modules.map((module, index) => [module, listingOf(module, index)]));
  }

  const listings = await list();
  const isCovered = (pkg: GoPackage): boolean => !pkg.broken && (pkg.fixed || layout.folders.has(pkg.absoluteDir));
  const isSound = [...listings.values()].every(
    ({ error, packages }) => error === undefined && packages.every(isCovered),
  );
  // A file that changed while Go was reading would put this listing under another tree's key.
  if (isSound && readLayout()?.digest === layout.digest) {
    const packages = modules.map((module) => listings.get(module)?.packages ?? []);
    shelf.set(key, { packages, libraries: stampOfLibraries(packages.flat()) });
  }
  return listings;
}

function isTrackable({ root, go, flags, env }: Build): boolean {
  if (UNTRACKED_FLAG.test([go.goflags, ...flags.build].join(' '))) return false;
  if (env.GOWORK && env.GOWORK !== 'off') return false;
  if (/^GOWORK=/m.test(readText(go.settingsFile ?? '') ?? '')) return false;
  for (let dir = root; dir !== path.dirname(dir); dir = path.dirname(dir)) {
    if (statSync(path.join(path.dirname(dir), 'go.work'), { throwIfNoEntry: false })) return false;
  }
  return true;
}

function keyOf(modules: Module[], layout: Layout, { go, flags, env }: Build): string {
  const variables = Object.entries(env).filter(([name]) => /^(GO(?!CACHE$)|CGO_|HOME$)/i.test(name));
  const settings = readText(go.settingsFile ?? '');
  return JSON.stringify(['listing', layout.digest, modules, go, flags.build, variables.sort(), settings]);
}

/** Their files never change, but the module cache can be emptied, and another Go can be installed in this one's place. */
function stampOfLibraries(packages: Stored['packages'][number]): string {
  const folders = new Set(packages.flatMap(({ fixed, absoluteDir }) => (fixed ? absoluteDir : [])));
  return digest([...folders].map((folder) => statSync(folder, { throwIfNoEntry: false })?.ctimeMs).join());
}
