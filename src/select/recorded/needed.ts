import { caseNamed } from '../../cases/locate.ts';
import { wholeTest } from '../../cases/selected.ts';
import { type Case, type CaseTree, lineageOf, positionOf } from '../../cases/tree.ts';
import type { Trees } from '../../cases/trees.ts';
import { type Level, testNameOf } from '../../model/cases.ts';
import type { Reason, SelectedCase } from '../../model/selection.ts';
import type { Decl } from '../../program/program.ts';
import { editedCases } from '../../recording/fingerprints.ts';
import type { RecordedBinary, RecordedCase } from '../../recording/types.ts';
import { groupBy, memoize } from '../../support/collections.ts';
import { CaseSet } from '../narrow.ts';

const DISTURBED: Reason = { rule: 'recording', text: 'is not what it was in the recording', chain: [] };

/** A binary's recorded cases as a tree. */
export class RecordedTree {
  readonly recorded: RecordedBinary;
  readonly byName: Map<string, RecordedCase>;
  private readonly children: Map<RecordedCase | undefined, RecordedCase[]>;

  constructor(recorded: RecordedBinary) {
    this.recorded = recorded;
    this.byName = new Map(recorded.cases.map((one) => [one.name, one]));
    this.children = groupBy(recorded.cases.slice(1), ({ parent }) => recorded.cases[parent]);
  }

  childrenOf(one: RecordedCase): RecordedCase[] {
    return this.children.get(one) ?? [];
  }

  /** A case and all beneath it. */
  within(one: RecordedCase): RecordedCase[] {
    return [one, ...this.childrenOf(one).flatMap((inner) => this.within(inner))];
  }

  readonly leavesIn: (one: RecordedCase) => number = memoize(
    (one) => this.within(one).filter((inner) => this.childrenOf(inner).length === 0).length,
  );

  /** As a selected case, so far without a reason. */
  selected(one: RecordedCase): SelectedCase {
    const test = this.byName.get(testNameOf(one.name)) ?? one;
    const [leaves, leavesOfTest] = [this.leavesIn(one), this.leavesIn(test)];
    return { name: one.name, levels: this.levelsOf(one), reasons: [], leaves, leavesOfTest };
  }

  levelsOf(one: RecordedCase): Level[] {
    const parent = this.recorded.cases[one.parent];
    if (one.parent === 0 || !parent) return [{ name: one.name }];
    // Which namesake gets which number may differ from run to run.
    const base = one.name.replace(/#\d\d+$/, '');
    const repeats = this.byName.has(`${base}#01`);
    return [
      ...this.levelsOf(parent),
      repeats
        ? { name: base.slice(parent.name.length + 1), repeats }
        : { name: one.name.slice(parent.name.length + 1) },
    ];
  }
}

/** The recorded cases that must run, and those whose rows decide that, with the edited tests that they executed. */
export interface Needs {
  cases: Set<RecordedCase>;
  inEditedTests: Map<RecordedCase, Decl[]>;
}

/** The cases of a test that are disturbed, with those that they share state with. */
export function neededIn(test: Decl, needs: Needs, recorded: RecordedTree, trees: Trees): SelectedCase[] {
  const top = recorded.byName.get(test.name);
  const whole = [wholeTest(test, [])];
  if (!top || needs.cases.has(top)) return whole;
  const all = recorded.within(top);
  const editedDecls = all.flatMap((one) => needs.inEditedTests.get(one) ?? []);
  const disturbed = new Set(all.filter((one) => needs.cases.has(one)));
  const partial = all.filter((one) => one.partial);
  if (disturbed.size + editedDecls.length + partial.length === 0) return [];

  addParents(disturbed, all, recorded);
  if (disturbed.has(top)) return whole;

  const tree = trees.of(test);
  const edited =
    editedDecls.length > 0 ? editedCases(tree, editedDecls, recorded.recorded.fingerprints[test.name]) : [];
  if (tree.problem || !edited) return whole;
  const set = new CaseSet(tree);
  for (const found of edited) set.add(found, DISTURBED);
  for (const one of partial) {
    const absent = absentChildrenOf(one, recorded, tree);
    if (!absent) disturbed.add(one);
    for (const found of absent ?? []) set.add(found, DISTURBED);
  }
  addParents(disturbed, all, recorded);

  const named = [...disturbed].map((one): SelectedCase => {
    const [found, selected] = [caseNamed(tree, one.name), recorded.selected(one)];
    // A name made from a counter in a loop over a map belongs to another row in each run.
    const isUnstable = (member: Case): boolean => member.unordered && member.levels.at(-1)?.name === undefined;
    const isKnown = found.levels.length === selected.levels.length;
    const sharesNothing =
      found.children.length > 0 &&
      tree.cases.every((other) => !lineageOf(other).includes(found) || !(other.sharing().group || isUnstable(other)));
    if (lineageOf(found).some(isUnstable) || !(isKnown || (sharesNothing && !found.open))) set.add(found, DISTURBED);
    else set.addPartners(found, DISTURBED);
    return { ...selected, position: positionOf(found) };
  });
  return [...set.finish().cases, ...named];
}

/** A parent whose children all run is as good as selected. */
function addParents(cases: Set<RecordedCase>, all: RecordedCase[], recorded: RecordedTree): void {
  for (const one of all.toReversed()) {
    const children = recorded.childrenOf(one);
    if (children.length > 0 && children.every((inner) => cases.has(inner))) cases.add(one);
  }
}

/** The children that a partial case lacks, if the resolver can name them all. */
function absentChildrenOf(one: RecordedCase, recorded: RecordedTree, tree: CaseTree): Case[] | undefined {
  const { name, open, children } = caseNamed(tree, one.name);
  const isNamed = ({ spec, levels }: Case): boolean =>
    !spec && levels.every((level) => level.name !== undefined && !level.repeats);
  if (name !== one.name || open || children.length === 0 || !children.every(isNamed)) return undefined;
  return children.filter((child) => !recorded.byName.has(child.name));
}
