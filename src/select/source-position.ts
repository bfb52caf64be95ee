import { merged } from '../cases/selected.ts';
import type { Trees } from '../cases/trees.ts';
import { type Cause, stepAt } from '../diff/causes.ts';
import type { Cursor } from '../model/cases.ts';
import type { SelectedCase, Selection } from '../model/selection.ts';
import { type Decl, titleOf } from '../program/program.ts';
import { type Analysis, targetsHolding } from '../reach/analysis.ts';
import { Binary } from '../reach/binary.ts';
import { Search } from '../reach/reach.ts';
import { Users } from '../reach/users.ts';
import { editedCases } from '../recording/fingerprints.ts';
import { type NumberedBlock, NumberedCode } from '../recording/numbered.ts';
import { hashOfDecl, outlineOfDecl } from '../recording/snapshot.ts';
import type { Recording } from '../recording/types.ts';
import { testsReaching } from '../rules/reach.ts';
import { everyTestOf } from '../rules/rule.ts';
import { memoize } from '../support/collections.ts';
import { ToolError } from '../support/errors.ts';
import { type Choice, type Choices, NOTHING_CHOSEN, runs, withChoices, withFindings, withNotes } from './choices.ts';
import { insightInto } from './insight.ts';
import { readableFileAt } from './position.ts';
import { intersection } from './recorded/intersect.ts';
import { neededIn, RecordedTree } from './recorded/needed.ts';
import { selectionOf } from './selection.ts';

/** Selects the cases that executed a line of source, or without a recording those that reach its declaration. */
export async function selectReaching(
  { file, line }: Cursor,
  analysis: Analysis,
  recording?: Recording,
): Promise<Selection> {
  const { source } = await readableFileAt(file, analysis);
  const around = source.decls.filter(
    ({ start, end }) => source.lines.lineAt(start) <= line && line <= source.lines.lineAt(end),
  );
  const decl = around.findLast((one) => one.line <= line) ?? around[0];
  if (!decl)
    throw new ToolError(`There is no declaration at ${file}:${line}. Choose a line of a function, type or variable.`);

  const choices = reaching(decl, analysis);
  if (![...choices.packages.values()].some(runs))
    throw new ToolError(`No test reaches ${titleOf(decl)}. Write one, or choose another line.`);
  const traced = recording
    ? executingLine(choices, line, decl, new NumberedCode(recording, analysis.program), analysis)
    : choices;
  analysis.libraries.save();
  return selectionOf(traced, analysis, insightInto(analysis));
}

function executingLine(choices: Choices, line: number, decl: Decl, code: NumberedCode, analysis: Analysis): Choices {
  const block = recordedBlockAt(line, decl, code);
  if (!block) return choices;
  const narrowed = [...choices.packages.values()]
    .filter(runs)
    .map((choice) => ({ ...choice, cases: executing(block, choice, code, analysis) ?? choice.cases }));
  const hasAny = narrowed.some(runs);
  const text = hasAny
    ? `Leaving out the cases that did not execute line ${line} when they were recorded.`
    : `No recorded case executed line ${line}. Running those that reach ${titleOf(decl)}.`;
  return withNotes(withChoices(choices, hasAny ? narrowed : []), [{ level: 'info', text }]);
}

function reaching(decl: Decl, analysis: Analysis): Choices {
  const cause: Cause = { rule: 'position', text: `reaches ${titleOf(decl)}`, steps: () => [stepAt(decl)] };
  const search = new Search(new Map([[decl, cause]]), new Users(analysis));
  const binaryAt = memoize((dir: string) => new Binary({ dir }, analysis));
  const view = { trees: analysis.trees, binaryOf: ({ dir }: { dir: string }) => binaryAt(dir) };
  const findings = targetsHolding(decl.file, analysis).flatMap((target) => {
    const atStartUp = search.inStartUp(binaryAt(target.dir));
    return atStartUp ? everyTestOf([target], atStartUp.reason) : testsReaching(search, target, view);
  });
  return withFindings(NOTHING_CHOSEN, findings, { analysis, wanted: () => true, granularity: 'case' });
}

/** The block with code on a line, or else the declaration's first. Nothing, if it has changed since it was recorded. */
function recordedBlockAt(line: number, decl: Decl, code: NumberedCode): NumberedBlock | undefined {
  const { blocks } = outlineOfDecl(decl);
  const block =
    blocks.find(({ nodes }) => nodes.some(({ start }) => decl.file.lines.lineAt(start) === line)) ?? blocks[0];
  return code.recordedOf(decl)?.blocks.find(({ id }) => id === block?.id);
}

/** The chosen cases that executed a block, or that the recording cannot judge. Nothing, if it can judge none. */
function executing(
  block: NumberedBlock,
  { dir, whole, cases }: Choice,
  code: NumberedCode,
  { program, trees }: Analysis,
): SelectedCase[] | undefined {
  const recorded = code.recording.binaries[dir];
  if (!recorded?.cases[0] || whole.length > 0 || code.executed(recorded.cases[0], block)) return undefined;
  const tree = new RecordedTree(recorded);
  const needs = {
    cases: new Set(recorded.cases.filter((one) => one.unsure !== undefined || code.executed(one, block))),
    inEditedTests: new Map(),
  };
  return program.packageAt(dir).tests.flatMap((test) => {
    const chosen = merged(cases.filter(({ levels }) => levels[0]?.name === test.name));
    if (chosen.length === 0) return [];
    const [needed, isAsWritten] = [neededIn(test, needs, tree, trees), recordedAsWritten(test, code.recording, trees)];
    return chosen.flatMap((one) => (isAsWritten(one) ? intersection(one, needed) : one));
  });
}

/** Gives a function that tells whether the recording has a case of a test as it is written now. */
function recordedAsWritten(test: Decl, recording: Recording, trees: Trees): (one: SelectedCase) => boolean {
  const { dir, view } = test.file;
  const recorded = recording.packages[dir]?.decls.find(({ key }) => key === `${view} ${test.name}`);
  if (!recorded || !recording.binaries[dir]) return () => false;
  if (recorded.hash === hashOfDecl(test)) return () => true;
  const edited = editedCases(trees.of(test), [], recording.binaries[dir].fingerprints[test.name]);
  const overlaps = (a: string, b: string): boolean => `${a}/`.startsWith(`${b}/`) || `${b}/`.startsWith(`${a}/`);
  return ({ name }) => edited?.every((found) => !overlaps(found.name, name)) ?? false;
}
