import path from 'node:path';
import { relativeTo } from '../support/paths.ts';
import { type GoOptions, go } from './go.ts';
import type { Module } from './types.ts';

/** A package as one module's build sees it. */
export interface GoPackage {
  importPath: string;
  name: string;
  absoluteDir: string;
  /** From the repository's root, for the repository's own packages: not for vendored ones. */
  dir?: string;
  /** The module whose build listed it. */
  module: Module;
  /** `go test ./...` in that module tests it. */
  target: boolean;
  standard: boolean;
  /** The module that provides it. */
  provider?: string;
  /** That module's version, or its replacement's. A folder has none. */
  version?: string;
  /** That module's `go` line. */
  language?: string;
  /** Its files never change: it is in the module cache or the standard library. */
  fixed: boolean;
  sourceFiles: string[];
  testFiles: string[];
  /** Import paths, as Go resolved them. */
  imports: string[];
  testImports: string[];
  /** Go cannot load it, or cannot load its tests. */
  broken: boolean;
  /** Go's words, if it cannot load the package itself. */
  error?: string;
}

export interface Listing {
  packages: GoPackage[];
  /** Go could not list the module at all. */
  error?: string;
}

interface Listed {
  ImportPath: string;
  Name?: string;
  Dir?: string;
  Standard?: boolean;
  ForTest?: string;
  DepOnly?: boolean;
  Match?: string[];
  Module?: {
    Path: string;
    Version?: string;
    GoVersion?: string;
    Dir?: string;
    Main?: boolean;
    Replace?: { Version?: string };
  };
  GoFiles?: string[];
  CgoFiles?: string[];
  TestGoFiles?: string[];
  XTestGoFiles?: string[];
  Imports?: string[];
  TestImports?: string[];
  XTestImports?: string[];
  Error?: { Err?: string };
}

const FIELDS =
  'ImportPath,Name,Dir,Standard,ForTest,DepOnly,Match,Module,GoFiles,CgoFiles,TestGoFiles,XTestGoFiles,' +
  'Imports,TestImports,XTestImports,Error';

/** Runs `go list` with `args` in a module. */
export async function listPackages(root: string, module: Module, args: string[], options: GoOptions): Promise<Listing> {
  const env = { ...options.env, ...module.env };
  const cwd = path.join(root, module.dir);
  const list = (json: string) => go(['list', '-e', json, ...args], { ...options, cwd, env });
  let output = await list(`-json=${FIELDS}`);
  // Go 1.18 cannot choose the fields.
  if (/invalid boolean value .* for -json/.test(output.stderr)) output = await list('-json');
  if (!output.ok) return { packages: [], error: output.stderr.trim() };

  const entries = JSON.parse(`[${output.stdout.replaceAll('\n}\n{', '},{')}]`) as Listed[];
  const testedBy = (entry: Listed): string | undefined =>
    entry.ForTest ?? (entry.Name === 'main' && !entry.Match ? /^(.*)\.test$/.exec(entry.ImportPath)?.[1] : undefined);
  const brokenTests = new Set(entries.filter((entry) => entry.Error).map(testedBy));
  const packages = entries
    .filter((entry) => testedBy(entry) === undefined && !entry.ImportPath.endsWith(']'))
    .map((entry) => describe(entry, root, module, brokenTests.has(entry.ImportPath)));
  return { packages };
}

function describe(entry: Listed, root: string, module: Module, brokenTests: boolean): GoPackage {
  const absoluteDir = entry.Dir ?? '';
  const provider = entry.Module;
  const local = Boolean(provider?.Main || (provider?.Replace && !provider.Replace.Version) || entry.Match);
  const inside = absoluteDir === '' ? undefined : relativeTo(root, absoluteDir);
  const vendored = !entry.Match && !provider?.Main && /(^|\/)vendor\//.test(inside ?? '');
  const home = provider?.Dir === undefined ? module.dir : relativeTo(root, provider.Dir);
  return {
    importPath: entry.ImportPath,
    name: entry.Name ?? '',
    absoluteDir,
    dir: local && !vendored ? inside : undefined,
    module,
    target: entry.Match !== undefined && home === module.dir,
    standard: entry.Standard ?? false,
    provider: provider?.Path,
    version: (provider?.Replace ?? provider)?.Version,
    language: provider?.GoVersion,
    fixed: !local && !vendored,
    sourceFiles: [...(entry.GoFiles ?? []), ...(entry.CgoFiles ?? [])],
    testFiles: [...(entry.TestGoFiles ?? []), ...(entry.XTestGoFiles ?? [])],
    // A profile-guided build lists its own copy of each import, as `fmt [example.com/cmd]`.
    imports: (entry.Imports ?? []).map((name) => name.replace(/ \[.*/, '')),
    testImports: [...(entry.TestImports ?? []), ...(entry.XTestImports ?? [])],
    broken: entry.Error !== undefined || brokenTests,
    error: entry.Error?.Err,
  };
}
