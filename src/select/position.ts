import path from 'node:path';
import { casesAt, nearestCase } from '../cases/locate.ts';
import { positionOf, stepTo } from '../cases/tree.ts';
import type { Cursor } from '../model/cases.ts';
import type { Selection } from '../model/selection.ts';
import type { Decl, SourceFile } from '../program/program.ts';
import type { Analysis } from '../reach/analysis.ts';
import { ToolError, UnparsedFileError } from '../support/errors.ts';
import { howToInclude } from '../toolchain/constraints.ts';
import type { Target } from '../toolchain/graph.ts';
import { choiceOf, NOTHING_CHOSEN, withChoices } from './choices.ts';
import { insightInto } from './insight.ts';
import { CaseSet } from './narrow.ts';
import { selectionOf } from './selection.ts';

/** A Go file that is in the build and parses, and its package. `file` starts at the root. */
export async function readableFileAt(
  file: string,
  analysis: Analysis,
): Promise<{ source: SourceFile; target: Target }> {
  const { workspace, program } = analysis;
  const dir = path.posix.dirname(file);
  const source = program.fileAt(file);
  const [target] = await workspace.targetsIn([dir]);
  if (!target)
    throw new ToolError(`${file} is in no package that \`go test ./...\` tests. Choose a file of a Go module.`);
  if (!program.packageAt(dir).files.includes(source)) {
    const remedy = file.endsWith('.go')
      ? `To include it, use ${howToInclude(file, source.text, workspace.go)}`
      : 'Choose a Go file';
    throw new ToolError(`${file} is not part of the build. ${remedy}.`);
  }
  if (source.facts.problem)
    throw new UnparsedFileError(
      `${file} ${source.facts.problem}, so its cases are unknown. \`go vet\` shows the error.`,
    );
  return { source, target };
}

/** Selects the innermost case at a position. Nothing, if that lies in a source file and in no case. */
export async function selectAt({ file, line, column }: Cursor, analysis: Analysis): Promise<Selection | undefined> {
  const { program, trees } = analysis;
  const { source, target } = await readableFileAt(file, analysis);
  if (!source.usesTesting) return undefined;
  const pkg = program.packageAt(target.dir);

  // A position in a test's own code needs only that test. One in a table or a helper may belong to any.
  const own = pkg.testsAndBenchmarks.filter(
    (test) => test.file === source && test.line <= line && line <= source.lines.lineAt(test.end),
  );
  const search = (tests: Decl[]) => {
    const all = tests.map((test) => trees.of(test));
    return { all, found: new Set(casesAt(all, source, line, column)) };
  };
  const first = search(own.length > 0 ? own : pkg.tests);
  // A row that a test and a benchmark share means the test's case.
  const { all, found } = first.found.size > 0 || own.length > 0 ? first : search(pkg.testsAndBenchmarks);
  if (found.size === 0) {
    if (!source.isTest) return undefined;
    const nearest = nearestCase(all, source, line) ?? all[0]?.root;
    const at = nearest && positionOf(nearest);
    const hint = at
      ? `The nearest is ${nearest.spec?.text ?? nearest.name}, at ${at.file}:${at.line}.`
      : 'Its package has no tests.';
    throw new ToolError(`There is no test case at ${file}:${line}. ${hint}`);
  }
  const tests = all.map((tree) => {
    const set = new CaseSet(tree, { alone: true });
    for (const one of tree.cases.filter((candidate) => found.has(candidate))) {
      set.add(one, { rule: 'position', text: `is at ${file}:${line}`, chain: [stepTo(one)] });
    }
    return set.finish();
  });
  return selectionOf(withChoices(NOTHING_CHOSEN, [choiceOf(target, tests)]), analysis, insightInto(analysis));
}
