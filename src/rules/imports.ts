import path from 'node:path';
import type { GoFileChange } from '../diff/versions.ts';
import type { Reason } from '../model/selection.ts';
import type { Program, SourceFile } from '../program/program.ts';
import type { Analysis } from '../reach/analysis.ts';
import { startUpCodeOf } from '../reach/start-up.ts';
import { closureOf } from '../support/collections.ts';
import type { Graph } from '../toolchain/graph.ts';
import type { GoPackage } from '../toolchain/list.ts';
import { firstOutOfOrder } from './init-order.ts';

/** The few packages of the standard library whose mere presence shows. */
const REGISTERS =
  /^(image\/(gif|jpeg|png)|crypto\/(md5|sha1|sha256|sha3|sha512|tls\/fipsonly)|net\/http\/pprof|expvar|time\/tzdata)$/;

const ONLY_MAKES_A_VALUE = /^(errors\.New|fmt\.Errorf|make|new)$/;

/** What a package imported at the base, where that differs from now. */
export interface ImportChange {
  dir: string;
  file: string;
  source: string[];
  tests: string[];
}

export function importChangeIn(files: GoFileChange[], { program, before }: Analysis): ImportChange | undefined {
  const pathsIn = (versions: SourceFile[]): string[] =>
    [...new Set(versions.flatMap(({ facts }) => facts.imports.map(({ path }) => path)))].sort();
  const importsOf = (version: Program, file: string, isIn: unknown): string =>
    isIn ? pathsIn([version.fileAt(file)]).join() : '';
  const differing = files.filter(
    ({ path, isBuilt, wasBuilt }) =>
      importsOf(program, path, isBuilt) !== importsOf(before, path, wasBuilt) || wasBuilt === 'maybe',
  );
  const changed = differing.find(({ path }) => !path.endsWith('_test.go')) ?? differing[0];
  if (!changed) return undefined;
  const { sourceFiles, testFiles } = before.packageAt(changed.dir);
  return { dir: changed.dir, file: changed.path, source: pathsIn(sourceFiles), tests: pathsIn(testFiles) };
}

/** Runs every test of a binary that gains or loses a package with start-up code. */
export async function applyImportChanges(
  { imports: changes, dirs }: { imports: ImportChange[]; dirs: Set<string> },
  graph: Graph,
  analysis: Analysis,
): Promise<void> {
  const { workspace, choices, program, before } = analysis;
  const byDir = new Map(changes.map((change) => [change.dir, change]));
  const edited = changes.flatMap(({ dir }) => graph.at(dir));
  const formerPaths = changes.flatMap(({ source, tests }) => [...source, ...tests]).filter((path) => path !== 'C');
  for (const module of new Set(edited.map((pkg) => pkg.module)))
    await workspace.extendGraph(graph, module, [...new Set(formerPaths)]);

  // Go cannot say where a package was that has been moved or deleted.
  const formerDirs = new Map([...dirs].map((dir) => [workspace.modules.importPathOf(dir), dir]));
  const formerDirOf = (pkg: GoPackage): string | undefined =>
    pkg.dir ?? (pkg.broken ? formerDirs.get(pkg.importPath) : undefined);
  const formerImports = (pkg: GoPackage): GoPackage[] =>
    graph.findAll(pkg.module, byDir.get(formerDirOf(pkg) ?? '')?.source ?? pkg.imports);
  const reasonFor = (target: GoPackage, withTests: boolean): Reason | undefined => {
    const formerTests = withTests ? (byDir.get(target.dir ?? '')?.tests ?? target.testImports) : [];
    const former = closureOf([target, ...graph.findAll(target.module, formerTests)], formerImports);
    const now = graph.linkedInto(withTests ? target : { ...target, testImports: [] });
    const telling =
      [...now].find((pkg) => !former.has(pkg) && hasStartUpCode(pkg, program)) ??
      [...former].find((pkg) => !now.has(pkg) && hasStartUpCode(pkg, before, formerDirOf(pkg)));
    const early = telling
      ? undefined
      : firstOutOfOrder([former, formerImports], [now, (pkg) => graph.importsOf(pkg)], program);
    const text = telling
      ? `${now.has(telling) ? 'now links' : 'no longer links'} ${telling.importPath}, which runs code at start-up`
      : early && `now starts up ${early.importPath} earlier than before`;
    if (!text) return undefined;
    const file = [...now].map(({ dir }) => byDir.get(dir ?? '')).find(Boolean)?.file;
    return {
      rule: 'imports',
      text,
      chain: file === undefined ? [] : [{ file, text: `the imports of ${file} changed` }],
    };
  };

  for (const target of graph.targetsLinking(edited)) {
    const reason = target.testFiles.length > 0 ? reasonFor(target, true) : undefined;
    if (reason) choices.everyTest([target], reason);
    if (target.name === 'main' && reasonFor(target, false)) choices.rebuilt.add(target.dir);
  }
}

export function hasStartUpCode(pkg: GoPackage, program: Program, dir: string | undefined = pkg.dir): boolean {
  if (pkg.standard) return REGISTERS.test(pkg.importPath);
  if (pkg.imports.includes('C')) return true;
  if (dir === undefined) return pkg.broken || pkg.sourceFiles.some((name) => mayActAtStart(pkg, name, program));
  const own = program.packageAt(dir);
  // A package that is new to a binary may also panic there, in an initialiser that no other binary runs.
  return (
    startUpCodeOf(own, false).length > 0 ||
    own.sourceFiles.some(
      ({ facts }) =>
        facts.problem || facts.decls.some(({ initialiser }) => initialiser?.some((step) => /Must|!/.test(step))),
    )
  );
}

/** A library's calls are not followed, so nearly any in an initialiser counts. */
function mayActAtStart(library: GoPackage, name: string, program: Program): boolean {
  const source = program.textOf(path.join(library.absoluteDir, name));
  if (/^func init\(|^\/\/go:linkname/m.test(source.text)) return true;
  const { problem, decls } = source.facts;
  return (
    problem !== undefined ||
    decls.some((decl) => decl.name === 'init' || decl.initialiser?.some((step) => !ONLY_MAKES_A_VALUE.test(step)))
  );
}
