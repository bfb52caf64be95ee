import { fileChanged } from '../diff/causes.ts';
import { comparePackage, type DeclChange } from '../diff/declarations.ts';
import { type GoFileChange, overlayOf, withBuildStatus } from '../diff/versions.ts';
import type { FileChange } from '../git/types.ts';
import { type Decl, type SourceFile, titleOf } from '../program/program.ts';
import type { Analysis } from '../reach/analysis.ts';
import { hasStartUpEffect } from '../reach/start-up.ts';
import { groupBy } from '../support/collections.ts';
import { listed } from '../support/text.ts';
import { howToInclude } from '../toolchain/constraints.ts';
import { isTarget, type Target } from '../toolchain/graph.ts';
import { checkEdited } from './builds.ts';
import { type ImportChange, importChangeIn } from './imports.ts';

const MOST_NAMED = 10;

/** What the changed Go files come to. */
export interface GoEdits {
  dirs: Set<string>;
  changes: DeclChange[];
  moved: Decl[];
  imports: ImportChange[];
  /** Source files whose changes could not be narrowed to declarations. */
  wide: string[];
}

/** Compares the changed Go files with the base, and applies the rules that need no search. Sets `analysis.before`. */
export function applyGoFiles(files: FileChange[], byPackage: boolean, analysis: Analysis): GoEdits {
  const { program, choices } = analysis;
  const changed = withBuildStatus(files, program);
  analysis.before = program.with(overlayOf(changed));
  noteExcluded(changed, analysis);

  const edits: GoEdits = { dirs: new Set(), changes: [], moved: [], imports: [], wide: [] };
  const runAll = (file: SourceFile, rule: string, text: string): void => {
    choices.whole(targetsHolding(file, analysis), { rule, text, chain: [fileChanged(file.path)] });
    if (!file.isTest) edits.wide.push(file.path);
  };
  for (const [dir, own] of groupBy(changed, (change) => change.dir)) {
    edits.dirs.add(dir);
    // Go reads the head of an excluded file too, and vet checks its constraint.
    checkEdited(dir, own[0]?.path ?? dir, analysis);
    const { changes, moved, wide } = comparePackage(own, analysis);
    for (const { file, text } of wide) runAll(file, 'package', text);
    const imports = importChangeIn(own, analysis);
    if (imports) edits.imports.push(imports);
    if (byPackage) {
      for (const { path } of own.filter(({ isBuilt, wasBuilt }) => isBuilt || wasBuilt))
        runAll(program.fileAt(path), 'package', `links ${path}, which changed`);
      continue;
    }
    edits.moved.push(...moved);
    for (const change of changes) {
      edits.changes.push(change);
      allowForFormerSelf(change, analysis);
    }
  }
  return edits;
}

function allowForFormerSelf({ decl, before, cause }: DeclChange, analysis: Analysis): void {
  const { program, choices } = analysis;
  if (decl === before) {
    if (decl.file.program !== program) program.packageAt(decl.file.dir).keepRemoved(decl);
  } else if (before && hasStartUpEffect(before)) {
    // The edit may have taken the effect away, and nothing ties one `_` or `init` to its former self.
    const text = `starts up with ${startUpTitleOf(before)}, which changed`;
    choices.everyTest(targetsHolding(before.file, analysis), { rule: 'start-up', text, chain: cause.steps() });
  }
}

/** Says which `init` or `_` is meant. */
export function startUpTitleOf(decl: Decl): string {
  if (decl.name === '_') return `an initialiser of ${decl.file.path}`;
  return decl.name === 'init' ? `init of ${decl.file.path}` : titleOf(decl);
}

/** The targets whose binaries hold a file. */
export function targetsHolding(file: SourceFile, { workspace, graph }: Analysis): Target[] {
  return file.isTest || !graph
    ? [workspace.packageAt(file.dir)].filter(isTarget)
    : graph.targetsLinking(graph.at(file.dir));
}

function noteExcluded(changed: GoFileChange[], { workspace, program, choices }: Analysis): void {
  const excluded = changed.filter(({ isBuilt, status }) => !isBuilt && status !== 'deleted');
  const remedyFor = ({ path }: GoFileChange): string => howToInclude(path, program.fileAt(path).text, workspace.go);
  for (const [remedy, files] of groupBy(excluded, remedyFor)) {
    const [verb, pronoun] = files.length > 1 ? ['are', 'them'] : ['is', 'it'];
    const names = listed(
      files.map(({ path }) => path),
      MOST_NAMED,
    );
    const text = `${names} ${verb} left out by build constraints, and not tested. To include ${pronoun}, use ${remedy}.`;
    choices.note('warning', text);
  }
}
