import type { Case } from '../cases/tree.ts';
import { markEdited } from '../diff/cases.ts';
import { widened } from '../diff/causes.ts';
import type { DeclChange } from '../diff/declarations.ts';
import type { Reason } from '../model/selection.ts';
import { type Decl, isTest } from '../program/program.ts';
import type { Analysis } from '../reach/analysis.ts';
import type { Binary } from '../reach/binary.ts';
import { markReaching } from '../reach/cases.ts';
import type { Probe } from '../reach/probe.ts';
import type { Hit } from '../rules/reach.ts';
import type { Target } from '../toolchain/graph.ts';
import { Marks, stepTo } from './marks.ts';
import { wholeTest } from './selected.ts';
import { leaksBetweenCases } from './state/between.ts';
import { changedLeaks, type WholeTest } from './state/changed.ts';
import { describeKey } from './state/keys.ts';
import { addTestsSharingState } from './state/pollution.ts';

export interface Narrowing {
  analysis: Analysis;
  /** The probe for edits of Go code. */
  code: Probe;
  changes: DeclChange[];
  /** Tests that now run in another order. */
  moved: Decl[];
  toCases: boolean;
}

/** Turns the tests that were found in one binary into cases, and adds the tests that share state with them. */
export function chooseCases(target: Target, binary: Binary, hits: Map<Decl, Hit[]>, narrowing: Narrowing): void {
  const { analysis, changes, code, moved } = narrowing;
  const choice = analysis.choices.in(target);
  choice.uncached ||= [...hits.values()]
    .flat()
    .some(
      ({ cause, probe }) =>
        cause.uncached || (probe !== code && [...probe.spread.seeds.values()].some(({ uncached }) => uncached)),
    );
  if (analysis.choices.isWhole(target)) return;

  const own = changes.filter(({ decl }) => binary.holds(decl));
  const oldTests = new Map(analysis.before.packageAt(target.dir).tests.map((test) => [test.name, test]));
  for (const { decl, mayBeNew } of own) if (mayBeNew && isTest(decl)) oldTests.delete(decl.name);
  const whole: WholeTest[] = [];
  for (const test of binary.pkg.tests) {
    const found = hits.get(test);
    if (!found) continue;
    const old = oldTests.get(test.name);
    const { cases, spared } = narrowTest(test, old, found, binary, narrowing);
    analysis.choices.take(target, { cases, spared });
    const root = cases.find(({ name, specs }) => name === test.name && !specs);
    if (root) whole.push({ test, old, chain: root.reasons[0]?.chain ?? [] });
  }
  if (whole.length === binary.pkg.tests.length) return;
  const anyRuns = choice.cases.length > 0;
  addTestsSharingState(
    binary,
    changedLeaks({ whole, anyRuns, changes: own, moved, spread: code.spread }, binary),
    choice,
  );
}

function narrowTest(
  test: Decl,
  old: Decl | undefined,
  hits: Hit[],
  binary: Binary,
  { analysis, code, changes, toCases }: Narrowing,
): ReturnType<Marks['finish']> {
  const ownEdit: Reason = {
    rule: 'edited',
    text: old ? 'was edited' : 'is new',
    chain: code.spread.seeds.get(test)?.steps() ?? [],
  };
  const reasons = hits.map(({ reason, probe }) => (probe === code && code.spread.seeds.has(test) ? ownEdit : reason));
  const tree =
    toCases && old && hits.every(({ cause }) => cause.rule !== 'unreadable') ? analysis.trees.of(test) : undefined;
  const everything = { cases: [wholeTest(test, reasons)], spared: [] };
  if (!tree || !old || tree.problem) return everything;

  const marks = new Marks(tree);
  const isAll = (found: Case): boolean =>
    marks.covers(found) || (found.children.length > 0 && found.children.every(isAll));
  const markHits = (): void => {
    for (const { probe } of hits) markReaching(tree, probe, binary, marks);
  };
  // A test's own edit is its best reason, and comes first. Otherwise, the old tree is often not needed.
  const isEdited = code.spread.seeds.has(test);
  if (!isEdited) markHits();
  const oldTree = hits.some(({ probe }) => probe === code) && !isAll(tree.root) ? analysis.trees.of(old) : undefined;
  if (oldTree?.problem) return everything;
  if (oldTree) markEdited(tree, oldTree, marks);
  if (isEdited) markHits();

  const [first] = reasons;
  const isNarrowed = !isAll(tree.root) && (marks.cases.length > 0 || (oldTree?.cases.length ?? 0) > tree.cases.length);
  const cleared = changes.every(({ decl }) => isTest(decl)) ? tree : undefined;
  const [key] = isNarrowed ? [...leaksBetweenCases(tree), ...(oldTree ? leaksBetweenCases(oldTree, cleared) : [])] : [];
  if (key !== undefined && first)
    marks.add(
      tree.root,
      widened(first, 'shared-state', `${first.text}, and its cases write ${describeKey(key)}`, stepTo(tree.root)),
    );
  return marks.finish();
}
