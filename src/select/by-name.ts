import { wholeTest } from '../cases/selected.ts';
import type { Case } from '../cases/tree.ts';
import { testNameOf } from '../model/cases.ts';
import type { NamedCases, Reason, Selection } from '../model/selection.ts';
import type { Decl } from '../program/program.ts';
import type { Analysis } from '../reach/analysis.ts';
import { groupBy } from '../support/collections.ts';
import { ToolError } from '../support/errors.ts';
import { listed } from '../support/text.ts';
import { type Choice, Choices } from './choices.ts';
import { insightInto } from './insight.ts';
import { CaseSet } from './narrow.ts';
import { selectionOf } from './selection.ts';

const REASON: Reason = { rule: 'position', text: 'was asked for', chain: [] };

/** Selects exactly the named cases, as `at` does: none brings those that it shares state with. */
export async function selectByName(wanted: NamedCases[], analysis: Analysis): Promise<Selection> {
  const { workspace, program } = analysis;
  const targets = new Map((await workspace.targetsIn(wanted.map(({ dir }) => dir))).map((one) => [one.dir, one]));
  const choices = new Choices(() => true, analysis);
  for (const { dir, names } of wanted) {
    const target = targets.get(dir);
    const pkg = program.packageAt(dir);
    if (!target || pkg.files.length === 0)
      throw new ToolError(`${dir} holds no package that Go can test. Choose a folder of a Go module.`);
    const choice = choices.in(target);
    // Go's own words on a file that does not parse are the best answer.
    if (names.includes('') || pkg.testFiles.some(({ facts }) => facts.problem)) {
      choice.whole.push(REASON);
      continue;
    }
    const tests = groupBy(pkg.testsAndBenchmarks, ({ name }) => name);
    const byTest = groupBy(names, testNameOf);
    const missing = [...byTest.keys()].filter((name) => !tests.has(name));
    if (missing.length > 0)
      throw new ToolError(`${target.importPath} has no ${listed(missing)}. \`affected-tests list\` shows its cases.`);
    for (const [name, own] of byTest) for (const test of tests.get(name) ?? []) choose(test, own, choice, analysis);
  }
  return selectionOf(choices, analysis, insightInto(analysis));
}

function choose(test: Decl, names: string[], choice: Choice, { trees }: Analysis): void {
  if (names.includes(test.name)) {
    choice.cases.push(wholeTest(test, [REASON]));
    return;
  }
  const tree = trees.of(test);
  const known = groupBy(tree.cases, ({ name }) => name);
  const specs = groupBy(tree.cases, ({ spec }: Case) => spec && `${test.name}/${spec.text}`);
  const set = new CaseSet(tree, { alone: true });
  for (const name of names) {
    const found = known.get(name) ?? specs.get(name);
    for (const one of found ?? []) set.add(one, REASON);
    // Only a run can have shown this name.
    if (!found) choice.cases.push({ name, levels: name.split('/').map((part) => ({ name: part })), reasons: [REASON] });
  }
  const { cases, spared } = set.finish();
  choice.cases = choice.cases.concat(cases);
  // What may be skipped beside a known case could be the one that a run named.
  if (names.every((name) => known.has(name))) choice.spared = choice.spared.concat(spared);
}
