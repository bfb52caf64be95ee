import { wholeTest } from '../cases/selected.ts';
import type { Case } from '../cases/tree.ts';
import { testNameOf } from '../model/cases.ts';
import type { NamedCases, Reason, Selection } from '../model/selection.ts';
import type { Decl } from '../program/program.ts';
import type { Analysis } from '../reach/analysis.ts';
import { groupBy } from '../support/collections.ts';
import { ToolError } from '../support/errors.ts';
import { listed } from '../support/text.ts';
import { type Choice, choiceOf, emptyChoice, NOTHING_CHOSEN, withChoices } from './choices.ts';
import { insightInto } from './insight.ts';
import { CaseSet, type Narrowed } from './narrow.ts';
import { selectionOf } from './selection.ts';

const REASON: Reason = { rule: 'position', text: 'was asked for', chain: [] };

/** Selects exactly the named cases, as `at` does: none brings those that it shares state with. */
export async function selectByName(wanted: NamedCases[], analysis: Analysis): Promise<Selection> {
  const { workspace, program } = analysis;
  const targets = new Map((await workspace.targetsIn(wanted.map(({ dir }) => dir))).map((one) => [one.dir, one]));
  const chosen = [...groupBy(wanted, ({ dir }) => dir)].map(([dir, same]): Choice => {
    const names = same.flatMap((one) => one.names);
    const target = targets.get(dir);
    const pkg = program.packageAt(dir);
    if (!target || pkg.files.length === 0)
      throw new ToolError(`${dir} holds no package that Go can test. Choose a folder of a Go module.`);
    // Go's own words on a file that does not parse are the best answer.
    if (names.includes('') || pkg.testFiles.some(({ facts }) => facts.problem))
      return { ...emptyChoice(target), whole: [REASON] };
    const tests = groupBy(pkg.testsAndBenchmarks, ({ name }) => name);
    const byTest = groupBy(names, testNameOf);
    const missing = [...byTest.keys()].filter((name) => !tests.has(name));
    if (missing.length > 0)
      throw new ToolError(`${target.importPath} has no ${listed(missing)}. \`affected-tests list\` shows its cases.`);
    const found = [...byTest].flatMap(([name, own]) =>
      (tests.get(name) ?? []).map((test) => named(test, own, analysis)),
    );
    return choiceOf(target, found);
  });
  return selectionOf(withChoices(NOTHING_CHOSEN, chosen), analysis, insightInto(analysis));
}

function named(test: Decl, names: string[], { trees }: Analysis): Narrowed {
  if (names.includes(test.name)) return { cases: [wholeTest(test, [REASON])], spared: [] };
  const tree = trees.of(test);
  const known = groupBy(tree.cases, ({ name }) => name);
  const specs = groupBy(tree.cases, ({ spec }: Case) => spec && `${test.name}/${spec.text}`);
  const set = new CaseSet(tree, { alone: true });
  for (const name of names) for (const one of known.get(name) ?? specs.get(name) ?? []) set.add(one, REASON);
  // Only a run can have shown these names.
  const unknown = names
    .filter((name) => !known.has(name) && !specs.has(name))
    .map((name) => ({ name, levels: name.split('/').map((part) => ({ name: part })), reasons: [REASON] }));
  const { cases, spared } = set.finish();
  // What may be skipped beside a known case could be the one that a run named.
  return { cases: [...unknown, ...cases], spared: names.every((name) => known.has(name)) ? spared : [] };
}
