// The changed code, outside test files and generated ones, that no test vouches for. It never selects anything.

import { diffArrays } from 'diff';
import type { DeclChange } from '../diff/declarations.ts';
import { testNameOf } from '../model/cases.ts';
import type { Reason, Selection, Untested } from '../model/selection.ts';
import { type Decl, type SourceFile, titleOf } from '../program/program.ts';
import { targetsHolding } from '../reach/analysis.ts';
import { Search } from '../reach/reach.ts';
import { startUpOf } from '../reach/start-up.ts';
import type { Block } from '../recording/blocks.ts';
import { NumberedCode } from '../recording/numbered.ts';
import { outlineOfDecl } from '../recording/snapshot.ts';
import type { Recording } from '../recording/types.ts';
import type { Change } from '../rules/rule.ts';
import { compareText, memoize } from '../support/collections.ts';
import type { Target } from '../toolchain/graph.ts';

export interface UntestedRequest {
  change: Change;
  selection: Selection;
  /** The paths that the settings allow to be untested. */
  exempt: Set<string>;
}

type TestFilter = (target: Target, test: Decl) => boolean;
type UntestedPlace = Untested['places'][number];

/** Each takes a search of its own, and a list this long is not read. */
const MOST_FUNCTIONS = 200;
/** A declaration with more edits than this counts as rewritten. */
const MOST_EDITS = 2000;
/** Go's convention, in the text before the package clause. */
const GENERATED = /^\/\/ Code generated .* DO NOT EDIT\.$/m;

/** The changed lines that no case executed. The recording must hold the run that the change called for. */
export function unexecutedLines(
  request: UntestedRequest,
  recording: Recording | undefined,
  edits = changedCode(request),
): Untested {
  const { change } = request;
  const code = recording && new NumberedCode(recording, change.program);
  const cases = Object.values(recording?.binaries ?? {}).flatMap((binary) => binary.cases);
  // Start-up code runs in every binary that links it, though none may have had to start.
  const isUnasked = (edit: DeclChange): boolean =>
    !recording?.packages[edit.decl.file.dir] && runsAtStartUp(searchFor(edit, change), edit.decl, change);
  const found = edits
    .filter((edit) => !isUnasked(edit))
    .map((edit) => {
      const { decl, before } = edit;
      const recorded = new Map(code?.recordedOf(decl)?.blocks.map((block) => [block.id, block]));
      // Such a block differs from the base in a comment at most.
      const unchanged = new Set(before && outlineOfDecl(before).blocks.map(({ id }) => id));
      const wasExecuted = ({ id, refines }: Block): boolean => {
        if (unchanged.has(id)) return true;
        const block = recorded.get(id) ?? (refines && recorded.get(refines.block.id));
        return block !== undefined && cases.some((one) => code?.executed(one, block));
      };
      const changed = changedLines(decl, before);
      const linesOf = (blocks: Block[]): number[] =>
        blocks.flatMap(({ nodes, refines }) =>
          (refines?.statements ?? nodes).map(({ start }) => decl.file.lines.lineAt(start)),
        );
      const { blocks } = outlineOfDecl(decl);
      const missed = new Set(
        linesOf(blocks.filter((block) => !wasExecuted(block))).filter((line) => changed.has(line)),
      );
      const places = rangesOf(missed, new Set(linesOf(blocks)), decl);
      return { places, isUnseen: places.length > 0 && mayRunElsewhere(edit, request, recording) };
    });
  const placesWhere = (wanted: boolean): UntestedPlace[] =>
    inOrder(found.flatMap(({ places, isUnseen }) => (isUnseen === wanted ? places : [])));
  const unseen = placesWhere(true);
  return { kind: 'lines', places: placesWhere(false), ...(unseen.length > 0 && { unseen }) };
}

/** The changed functions that no test reaches. Nothing, if there are too many to ask about. */
export function unreachedFunctions(request: UntestedRequest): Untested | undefined {
  const places = functionsMissedBy(() => true, request)?.map(({ decl }) =>
    placeIn(decl, decl.line, decl.file.lines.lineAt(decl.end)),
  );
  return places && { kind: 'functions', places: inOrder(places) };
}

/** After a recording has spared what it could: the changed lines of the functions that no selected test reaches. */
export function sparedLines(request: UntestedRequest): Untested | undefined {
  const { selection, change } = request;
  const selected = new Map(
    selection.packages.map(({ dir, cases }) => [dir, new Set(cases.map(({ name }) => testNameOf(name)))]),
  );
  const mayRun = (target: Target, { name }: Decl): boolean =>
    !change.wanted(target) || [name, ''].some((test) => selected.get(target.dir)?.has(test));
  const missed = functionsMissedBy(mayRun, request);
  return missed && unexecutedLines(request, undefined, missed);
}

function functionsMissedBy(counts: TestFilter, request: UntestedRequest): DeclChange[] | undefined {
  const reasons = reasonsIn(request.selection);
  const causes = new Set(reasons.flatMap(({ rule, chain }) => (rule === 'reach' && chain[0]) || []));
  const doubtful = changedCode(request).filter(
    ({ decl, cause }) =>
      (decl.kind === 'func' || decl.kind === 'method') && !cause.steps().some((one) => causes.has(one)),
  );
  if (doubtful.length > MOST_FUNCTIONS) return undefined;
  const buildsProgram = reasons.some(({ rule }) => rule === 'program');
  return doubtful.filter((one) => !isReached(one, request.change, buildsProgram, counts));
}

function reasonsIn({ packages }: Selection): Reason[] {
  return packages.flatMap(({ cases }) => cases.flatMap((one) => one.reasons));
}

function changedCode({ change: { edits, program, workspace, wanted }, exempt }: UntestedRequest): DeclChange[] {
  const counts = memoize(({ dir, path, isTest, text }: SourceFile) => {
    const isWanted = wanted({ dir, importPath: workspace.packageAt(dir)?.importPath ?? '' });
    return isWanted && !isTest && !exempt.has(path) && !GENERATED.test(text.split(/^package /m, 1)[0] ?? '');
  });
  return edits.changes.filter(({ decl: { file } }) => file.program === program && counts(file));
}

/** Whether a test builds a program that holds it, or gets to it and starts its own binary again. */
function mayRunElsewhere(
  edit: DeclChange,
  { change, selection }: UntestedRequest,
  recording: Recording | undefined,
): boolean {
  const [{ decl }, search] = [edit, searchFor(edit, change)];
  const isInProgram = [...search.suspects].some(({ name }) => name === 'main');
  if (isInProgram && reasonsIn(selection).some(({ rule }) => rule === 'program')) return true;
  return targetsHolding(decl.file, change).some((target) => {
    const starters = recording?.binaries[target.dir]?.cases.filter(({ unsure }) => unsure === 'other-process') ?? [];
    const names = new Set(starters.map(({ name }) => testNameOf(name)));
    if (names.size === 0) return false;
    const binary = change.binaryOf(target);
    // A child may never get past TestMain.
    if (search.inStartUp(binary)) return true;
    return binary.pkg.tests.some((test) => (names.has('') || names.has(test.name)) && search.inTest(test, binary));
  });
}

function searchFor({ decl, cause }: DeclChange, { code }: Change): Search {
  return new Search(new Map([[decl, cause]]), code.users);
}

function runsAtStartUp({ suspects }: Search, decl: Decl, change: Change): boolean {
  const isLinked = ({ file }: Decl): boolean =>
    targetsHolding(file, change).some(({ testFiles }) => testFiles.length > 0);
  return [...suspects].some((root) => startUpOf(root)?.runs.has(decl) === true && isLinked(root));
}

function isReached(edit: DeclChange, change: Change, buildsProgram: boolean, counts: TestFilter): boolean {
  const [{ decl }, search] = [edit, searchFor(edit, change)];
  if (runsAtStartUp(search, decl, change)) return true;
  if (buildsProgram && [...search.suspects].some(({ name }) => name === 'main')) return true;
  return targetsHolding(decl.file, change)
    .toSorted((a, b) => Number(b.dir === decl.file.dir) - Number(a.dir === decl.file.dir))
    .some((target) => {
      const binary = change.binaryOf(target);
      const reaches = (test: Decl): boolean => counts(target, test) && search.inTest(test, binary) !== undefined;
      return search.inStartUp(binary) ?? search.candidatesIn(binary).some(reaches);
    });
}

/** The numbers of the lines that the base lacks, whatever their spacing. */
function changedLines(now: Decl, before: Decl | undefined): Set<number> {
  const linesOf = ({ file, start, end }: Decl): string[] =>
    file.text
      .slice(start, end)
      .split('\n')
      .map((line) => line.replace(/\s+/g, ''));
  const lines = linesOf(now);
  const parts = diffArrays(before ? linesOf(before) : [], lines, { maxEditLength: MOST_EDITS });
  const isAdded = parts?.flatMap(({ value, added, removed }) => (removed ? [] : value.map(() => added)));
  const first = now.file.lines.lineAt(now.start);
  return new Set(lines.flatMap((_, index) => (isAdded?.[index] === false ? [] : first + index)));
}

/** Joins lines that have no other line of `code` between them. */
function rangesOf(missed: Set<number>, code: Set<number>, decl: Decl): UntestedPlace[] {
  const ranges: UntestedPlace[] = [];
  let open: UntestedPlace | undefined;
  for (const line of [...code].sort((a, b) => a - b)) {
    if (!missed.has(line)) open = undefined;
    else if (open) open.endLine = line;
    else {
      open = placeIn(decl, line, line);
      ranges.push(open);
    }
  }
  return ranges;
}

function placeIn(decl: Decl, line: number, endLine: number): UntestedPlace {
  return { file: decl.file.path, line, endLine, function: titleOf(decl) };
}

function inOrder(places: UntestedPlace[]): UntestedPlace[] {
  return places.toSorted((a, b) => compareText(a.file, b.file) || a.line - b.line);
}
