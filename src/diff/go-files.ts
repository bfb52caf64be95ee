import type { FileChange } from '../git/types.ts';
import type { Decl, Program, SourceFile } from '../program/program.ts';
import { groupBy } from '../support/collections.ts';
import { comparePackage, type DeclChange, type PackageComparison, type Versions } from './declarations.ts';
import { type GoFileChange, overlayOf, withBuildStatus } from './versions.ts';

/** What the changed Go files come to. */
export interface GoEdits {
  files: GoFileChange[];
  /** The base. */
  before: Program;
  changes: DeclChange[];
  /** Tests, `init` functions and initialisers that are the same, but now run in another order. */
  moved: Decl[];
  imports: ImportChange[];
  /** What cannot be narrowed to declarations. */
  wide: PackageComparison['wide'];
}

/** What a package imported at the base, where that differs from now. */
export interface ImportChange {
  dir: string;
  file: string;
  source: string[];
  tests: string[];
}

/** Compares the changed Go files with the base. */
export function compareGoFiles(changed: FileChange[], program: Program): GoEdits {
  const files = withBuildStatus(changed, program);
  const versions = { program, before: program.with(overlayOf(files)) };
  const packages = [...groupBy(files, ({ dir }) => dir).values()];
  const comparisons = packages.map((own) => comparePackage(own, versions));
  return {
    files,
    before: versions.before,
    changes: comparisons.flatMap(({ changes }) => changes),
    moved: comparisons.flatMap(({ moved }) => moved),
    imports: packages.flatMap((own) => importChangeIn(own, versions) ?? []),
    wide: comparisons.flatMap(({ wide }) => wide),
  };
}

function importChangeIn(files: GoFileChange[], { program, before }: Versions): ImportChange | undefined {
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
