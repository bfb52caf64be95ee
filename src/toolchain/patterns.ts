import path from 'node:path';
import { ToolError } from '../support/errors.ts';
import { entriesIn, relativeTo, upFrom } from '../support/paths.ts';
import { escapeRegExp } from '../support/text.ts';
import type { GoPackage } from './list.ts';
import type { Workspace } from './workspace.ts';

export type PackageFilter = (pkg: { importPath: string; dir: string }) => boolean;

/** Matches as `go test` does: `./a/...` by folder from `cwd`, and anything else by import path. */
export function packageMatcher(pattern: string, root: string, cwd: string): PackageFilter {
  if (!isFolderPattern(pattern)) {
    const matches = wildcard(pattern === 'all' ? '...' : pattern);
    return (pkg) => matches.test(pkg.importPath);
  }
  const matches = wildcard(`./${relativeTo(root, path.resolve(cwd, pattern)) ?? '..'}`);
  return (pkg) => matches.test(`./${pkg.dir}`);
}

/** The filter for the user's PACKAGES. A pattern that names nothing is a mistake, not an empty selection. */
export async function packageFilter(patterns: string[], workspace: Workspace, cwd: string): Promise<PackageFilter> {
  const filters: PackageFilter[] = [];
  for (const pattern of patterns) {
    const filter = packageMatcher(pattern, workspace.root, cwd);
    const named = namesFolder(pattern, workspace, cwd) || (await workspace.graph()).targets.some(filter);
    if (!named) {
      const hint = (await spellingOf(pattern, workspace, cwd)) ?? 'Write a folder as ./api or ./api/...';
      throw new ToolError(`No package of this repository matches "${pattern}". ${hint}`);
    }
    filters.push(filter);
  }
  return (pkg) => filters.length === 0 || filters.some((filter) => filter(pkg));
}

/** Gives a function that tells whether the tests of `target` count for the coverage of a package that they link. */
export function coverageFilter({ root, flags }: Workspace): (pkg: GoPackage, target: GoPackage) => boolean {
  const patterns = flags.values.coverpkg?.split(',').filter(Boolean) ?? [];
  const matchers = patterns.map((pattern) => {
    const matches = packageMatcher(pattern, root, path.join(root, flags.from ?? ''));
    return ({ importPath, dir, standard }: GoPackage): boolean => {
      if (pattern === 'std' || pattern === 'work') return pattern === 'std' ? standard : dir !== undefined;
      return (dir !== undefined || !isFolderPattern(pattern)) && matches({ importPath, dir: dir ?? '' });
    };
  });
  return (pkg, target) => (matchers.length > 0 ? matchers.some((matches) => matches(pkg)) : pkg === target);
}

/** Whether it is `./a` or `./a/...` for a folder that is spelled just so, which needs no listing to tell. */
function namesFolder(pattern: string, { root }: Workspace, cwd: string): boolean {
  const folder = pattern.replace(/[/\\]\.\.\.$/, '');
  if (!isFolderPattern(pattern) || folder.includes('...')) return false;
  const dir = relativeTo(root, path.resolve(cwd, folder));
  if (dir === undefined) return false;
  // On macOS and Windows a folder exists under any case of its name, and no package would match.
  const isSpelled = (inner: string): boolean =>
    inner === '.' ||
    entriesIn(path.join(root, inner, '..')).some(
      (entry) => entry.name === path.posix.basename(inner) && !entry.isFile(),
    );
  return upFrom(dir).every(isSpelled);
}

/** The remedy for a pattern that would match but for the case of its letters. */
async function spellingOf(pattern: string, workspace: Workspace, cwd: string): Promise<string | undefined> {
  const { root } = workspace;
  const filter = packageMatcher(pattern.toLowerCase(), root.toLowerCase(), cwd.toLowerCase());
  const meant = (await workspace.graph()).targets.find(({ importPath, dir }) =>
    filter({ importPath: importPath.toLowerCase(), dir: dir.toLowerCase() }),
  );
  return (
    meant &&
    `Capital and small letters differ, as in ${isFolderPattern(pattern) ? `./${meant.dir}` : meant.importPath}.`
  );
}

function isFolderPattern(pattern: string): boolean {
  return /^\.\.?([/\\]|$)/.test(pattern) || path.isAbsolute(pattern);
}

function wildcard(pattern: string): RegExp {
  const source = pattern.split('...').map(escapeRegExp).join('.*');
  return new RegExp(`^${source.replace(/\/\.\*$/, '(/.*)?')}$`);
}
