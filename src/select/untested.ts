// The changed code, outside test files, that no test vouches for. It is only reported, and never selects anything.

import { diffArrays } from 'diff';
import type { DeclChange } from '../diff/declarations.ts';
import type { Selection, Untested } from '../model/selection.ts';
import { type Decl, titleOf } from '../program/program.ts';
import { targetsHolding } from '../reach/analysis.ts';
import { Search } from '../reach/reach.ts';
import { startUpOf } from '../reach/start-up.ts';
import type { Block } from '../recording/blocks.ts';
import { NumberedCode } from '../recording/numbered.ts';
import { outlineOfDecl } from '../recording/snapshot.ts';
import type { Recording } from '../recording/types.ts';
import type { Change } from '../rules/rule.ts';
import { compareText } from '../support/collections.ts';

type Place = Untested['places'][number];

/** Each takes a search of its own, and a list this long is not read. */
const MOST_FUNCTIONS = 200;
/** A declaration with more edits than this counts as rewritten. */
const MOST_EDITS = 2000;

/** The changed lines that no case executed. The recording must hold the run that the change called for. */
export function unexecutedLines(change: Change, recording: Recording | undefined): Untested {
  const code = recording && new NumberedCode(recording, change.program);
  const cases = Object.values(recording?.binaries ?? {}).flatMap((binary) => binary.cases);
  const places = changedCode(change).flatMap(({ decl, before }) => {
    const recorded = new Map(code?.recordedOf(decl)?.blocks.map((block) => [block.id, block]));
    const wasExecuted = ({ id }: Block): boolean => {
      const block = recorded.get(id);
      return block !== undefined && cases.some((one) => code?.executed(one, block));
    };
    const changed = changedLines(decl, before);
    const linesOf = (blocks: Block[]): number[] =>
      blocks.flatMap(({ nodes }) => nodes.map(({ start }) => decl.file.lines.lineAt(start)));
    const { blocks } = outlineOfDecl(decl);
    const missed = new Set(linesOf(blocks.filter((block) => !wasExecuted(block))).filter((line) => changed.has(line)));
    return rangesOf(missed, new Set(linesOf(blocks)), decl);
  });
  return { kind: 'lines', places: inOrder(places) };
}

/** The changed functions that no test reaches. Nothing, if there are too many to ask about. */
export function unreachedFunctions(change: Change, { packages }: Selection): Untested | undefined {
  const reasons = packages.flatMap(({ cases }) => cases.flatMap((one) => one.reasons));
  const causes = new Set(reasons.flatMap(({ rule, chain }) => (rule === 'reach' && chain[0]) || []));
  const doubtful = changedCode(change).filter(
    ({ decl, cause }) =>
      (decl.kind === 'func' || decl.kind === 'method') && !cause.steps().some((one) => causes.has(one)),
  );
  if (doubtful.length > MOST_FUNCTIONS) return undefined;
  const buildsProgram = reasons.some(({ rule }) => rule === 'program');
  const places = doubtful
    .filter((one) => !isReached(one, change, buildsProgram))
    .map(({ decl }) => placeIn(decl, decl.line, decl.file.lines.lineAt(decl.end)));
  return { kind: 'functions', places: inOrder(places) };
}

function changedCode({ edits, program, workspace, wanted }: Change): DeclChange[] {
  const isWanted = (dir: string): boolean => wanted({ dir, importPath: workspace.packageAt(dir)?.importPath ?? '' });
  return edits.changes.filter(({ decl: { file } }) => file.program === program && !file.isTest && isWanted(file.dir));
}

function isReached({ decl, cause }: DeclChange, change: Change, buildsProgram: boolean): boolean {
  const search = new Search(new Map([[decl, cause]]), change.code.users);
  const isLinked = ({ file }: Decl): boolean =>
    targetsHolding(file, change).some(({ testFiles }) => testFiles.length > 0);
  const runsFirst = (root: Decl): boolean => startUpOf(root)?.runs.has(decl) === true && isLinked(root);
  if ([...search.suspects].some((one) => runsFirst(one) || (buildsProgram && one.name === 'main'))) return true;
  return targetsHolding(decl.file, change)
    .toSorted((a, b) => Number(b.dir === decl.file.dir) - Number(a.dir === decl.file.dir))
    .map((target) => change.binaryOf(target))
    .some(
      (binary) => search.inStartUp(binary) ?? search.candidatesIn(binary).some((test) => search.inTest(test, binary)),
    );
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
function rangesOf(missed: Set<number>, code: Set<number>, decl: Decl): Place[] {
  const ranges: Place[] = [];
  let open: Place | undefined;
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

function placeIn(decl: Decl, line: number, endLine: number): Place {
  return { file: decl.file.path, line, endLine, function: titleOf(decl) };
}

function inOrder(places: Place[]): Place[] {
  return places.toSorted((a, b) => compareText(a.file, b.file) || a.line - b.line);
}
