import path from 'node:path';
import type { FileChange } from '../git/types.ts';
import { cleanText, isWithin, relativeTo } from '../support/paths.ts';
import type { Graph } from '../toolchain/graph.ts';
import type { GoPackage, Listing } from '../toolchain/list.ts';
import type { Module } from '../toolchain/types.ts';
import type { Workspace } from '../toolchain/workspace.ts';
import { contentOfLibrary, languageDiffers } from './library-content.ts';
import { governs, type ModuleFileChange } from './module-files.ts';
import { formerlyVendored, isVendored } from './vendor.ts';

/** A linked package that may come from another version, or another module, than at the base. */
export interface Upgrade {
  pkg: GoPackage;
  /** The module file that says so. */
  file: string;
  /** Where the versions are known. */
  from?: string;
  verdict: 'same' | 'changed' | 'unknown';
  /** Why it is unknown, as in "its old version is not in the module cache". */
  problem?: string;
}

export interface UpgradeRequest {
  graph: Graph;
  workspace: Workspace;
  moduleFiles: ModuleFileChange[];
  /** Every changed file. */
  files: FileChange[];
}

type VersionComparison = Pick<Upgrade, 'verdict' | 'from' | 'problem'>;

/** Compares the packages that a module links with those that the module files of the base would give it. */
export async function upgradesIn(module: Module, request: UpgradeRequest): Promise<Upgrade[]> {
  const { graph, workspace, moduleFiles } = request;
  const linked = graph.packages.filter((pkg) => pkg.module === module && pkg.provider !== undefined && !pkg.target);
  const governing = moduleFiles.filter((file) => file.differing.length > 0 && governs(file, module, workspace));
  const [first] = governing;
  if (!first || linked.length === 0) return [];
  const namers = new Map(governing.toReversed().flatMap((file) => file.differing.map(([, name]) => [name, file])));
  // The sums of a replacement go by its own name.
  for (const words of workspace.modules.lines(module, 'replace')) {
    const namer = namers.get(words[words.indexOf('=>') + 1]);
    if (namer && !namers.has(words[0])) namers.set(words[0], namer);
  }
  const unpruned = governing.find(({ isUnpruned }) => isUnpruned);
  const compare = linked.some(isVendored)
    ? vendoredComparer(governing)
    : cachedComparer(await listBase(module, governing, request), governing, request);

  return linked.flatMap((pkg) => {
    const namer = namers.get(pkg.provider) ?? (pkg.dir === undefined ? unpruned : undefined);
    const comparison = compare(pkg);
    // A package that no changed line is about counts only if it is known to be another.
    if (!comparison || (!namer && comparison.verdict === 'unknown')) return [];
    return { pkg, file: (namer ?? first).path, ...comparison };
  });
}

/** The diff itself tells which vendored files changed. That leaves the `go` lines. */
function vendoredComparer(governing: ModuleFileChange[]): (pkg: GoPackage) => VersionComparison | undefined {
  const list = governing.find(({ name }) => name === 'modules.txt');
  const former = formerlyVendored(cleanText(list?.before ?? ''));
  return (pkg) => {
    if (!list || !isVendored(pkg)) return undefined;
    const old = former.get(pkg.importPath);
    if (!old || languageDiffers(old.language, pkg.language)) return { verdict: 'changed', from: old?.version };
    const isNamed = list.differing.some(([, name]) => name === pkg.provider);
    return isNamed ? { verdict: 'same', from: old.version } : undefined;
  };
}

function listBase(module: Module, governing: ModuleFileChange[], request: UpgradeRequest): Promise<Listing> | Listing {
  // Someone may have patched that copy.
  if (governing.some(({ name, status }) => name === 'modules.txt' && status === 'deleted'))
    return { packages: [], error: 'the base has it in vendor' };
  const replaced = request.moduleFiles.filter(({ name }) => name !== 'modules.txt');
  return request.workspace.listWith(module, new Map(replaced.map((file) => [file.path, file.before])));
}

function cachedComparer(
  base: Listing,
  governing: ModuleFileChange[],
  { workspace, files }: UpgradeRequest,
): (pkg: GoPackage) => VersionComparison | undefined {
  const former = new Map(base.packages.map((pkg) => [pkg.importPath, pkg]));
  const unknown = (problem: string): VersionComparison => ({ verdict: 'unknown', problem });
  const namedIn = (name: string, verb: string): Set<string | undefined> =>
    new Set(
      governing
        .flatMap((file) => (file.name === name ? file.differing : []))
        .flatMap((entry) => (entry[0] === verb ? entry[1] : [])),
    );
  const [required, replacedInWorkspace] = [namedIn('go.mod', 'require'), namedIn('go.work', 'replace')];
  const wasRequired = (provider = ''): boolean =>
    !required.has(provider) ||
    governing.some(({ name, before }) => name === 'go.mod' && before?.includes(`${provider} `));

  return (pkg) => {
    const old = former.get(pkg.importPath);
    if (!old || old.broken) {
      if (!wasRequired(pkg.provider)) return { verdict: 'changed' };
      // Code that has changed, or that could not be compared, has brought it in, and is explanation enough.
      if (!old && base.error === undefined) return { verdict: 'unknown' };
      return unknown(problemIn(old?.error ?? base.error ?? ''));
    }
    // Older versions of Go do not read go.work from an overlay.
    if (old.absoluteDir === pkg.absoluteDir)
      return replacedInWorkspace.has(pkg.provider) ? unknown('go.work replaces it') : undefined;
    const home = old.fixed ? undefined : relativeTo(workspace.root, homeOf(old));
    if (home !== undefined && files.some((file) => isWithin(home, file.path) || isWithin(file.path, home)))
      return unknown(`its old folder, ${home}, has changed too`);
    const isSame =
      !languageDiffers(old.language, pkg.language) &&
      contentOfLibrary(old, workspace) === contentOfLibrary(pkg, workspace);
    return { verdict: isSame ? 'same' : 'changed', from: old.version };
  };
}

/** The folder of the module that provides a package. */
function homeOf({ absoluteDir, importPath, provider = importPath }: GoPackage): string {
  return path.join(absoluteDir, importPath.slice(provider.length).replace(/\/[^/]+/g, '../'));
}

function problemIn(error: string): string {
  return error.includes('GOPROXY=off')
    ? 'the old version is not in the module cache. To have it compared, run `go mod download` at the base'
    : `the old version cannot be listed: ${error.replace(/^go: /, '').split('\n')[0]}`;
}
