import path from 'node:path';
import { addReason, selectedCase, wholeTest } from '../cases/selected.ts';
import { type Case, type CaseTree, lineageOf, stepTo } from '../cases/tree.ts';
import type { Trees } from '../cases/trees.ts';
import { widened } from '../diff/causes.ts';
import type { Level } from '../model/cases.ts';
import type { Finding } from '../model/findings.ts';
import type { Reason, SelectedCase } from '../model/selection.ts';
import type { Decl } from '../program/program.ts';
import { ensure } from '../support/collections.ts';

export interface Narrowed {
  cases: SelectedCase[];
  /** What may be skipped below a level that has no name. */
  spared: Level[][];
}

/** The cases of one test that some findings come to. Without `toCases`, the test as a whole. */
export function narrowed(
  test: Decl,
  findings: (Finding & { kind: 'test' })[],
  trees: Trees,
  toCases: boolean,
): Narrowed {
  const whole = {
    cases: [
      wholeTest(
        test,
        findings.map(({ reason }) => reason),
      ),
    ],
    spared: [],
  };
  // A test's own edit is reason enough, and reach would only say the same.
  if (findings[0]?.reason.rule === 'edited')
    whole.cases = [
      wholeTest(
        test,
        findings.flatMap(({ reason }) => (reason.rule === 'reach' ? [] : reason)),
      ),
    ];
  const found = toCases ? findings.map(({ cases }) => cases?.()) : [undefined];
  if (found.includes(undefined)) return whole;
  const tree = trees.of(test);
  const byKey = new Map(tree.cases.map((one) => [one.key, one]));
  const set = new CaseSet(tree);
  for (const { key, reason } of found.flatMap((cases) => cases ?? [])) set.add(byKey.get(key) ?? tree.root, reason);
  return set.finish();
}

/** The cases of one test that must run, and the widening that shared state and unknown names call for. */
export class CaseSet {
  private readonly tree: CaseTree;
  private readonly reasons = new Map<Case, Reason[]>();
  private readonly joined = new Set<Case[]>();

  private readonly alone: boolean;

  /** With `alone`, a case does not bring those that it shares state with. */
  constructor(tree: CaseTree, { alone = false } = {}) {
    this.tree = tree;
    this.alone = alone;
  }

  get cases(): Case[] {
    return [...this.reasons.keys()];
  }

  covers(found: Case): boolean {
    return lineageOf(found).some((ancestor) => this.reasons.has(ancestor));
  }

  add(found: Case, reason: Reason): void {
    const isNew = !this.reasons.has(found);
    const { parent } = found;
    if (parent && !found.spec && found.levels.at(-1)?.name === undefined) {
      this.add(
        parent,
        widened(reason, 'unnamed', `${reason.text} (in a case whose name is known only at run time)`, stepTo(parent)),
      );
      return;
    }
    addReason(
      ensure(this.reasons, found, () => []),
      reason,
    );
    if (isNew && !this.alone) this.addPartners(found, reason);
  }

  /** Adds whatever shares state with a case, or with an ancestor of it. */
  addPartners(found: Case, reason: Reason): void {
    for (const member of lineageOf(found)) {
      const { parent } = member;
      const { bound, group, evidence } = parent
        ? member.sharing()
        : { bound: false, group: undefined, evidence: undefined };
      const how = evidence ? ` (${evidence.text} at ${path.posix.basename(evidence.file ?? '')}:${evidence.line})` : '';
      const from = evidence ? { ...reason, chain: [...reason.chain, evidence] } : reason;
      if (parent && bound && !this.reasons.has(parent)) {
        this.add(
          parent,
          widened(
            from,
            'shared-state',
            `reads what ${member.name} writes${how}, and that ${reason.text}`,
            stepTo(parent),
          ),
        );
      }
      if (!group || this.joined.has(group)) continue;
      this.joined.add(group);
      for (const partner of group.filter((other) => !this.reasons.has(other))) {
        this.add(partner, widened(from, 'shared-state', `shares state with ${found.name}${how}`, stepTo(partner)));
      }
    }
  }

  /** The fewest cases that cover the set, and what may be skipped below a level that has no name. */
  finish(): Narrowed {
    for (const found of this.tree.cases.toReversed()) {
      const complete =
        found.children.length > Number(this.alone) && found.children.every((inner) => this.reasons.has(inner));
      if (!complete || this.reasons.has(found)) continue;
      for (const inner of found.children) for (const reason of this.reasons.get(inner) ?? []) this.add(found, reason);
    }
    const top = this.tree.cases.filter(
      (found) => this.reasons.has(found) && !(found.parent && this.covers(found.parent)),
    );
    return { cases: top.map((found) => this.selected(found)), spared: this.sparedBeside(top) };
  }

  private selected(found: Case): SelectedCase {
    const within = new Map<string, Reason[]>();
    const visit = (inner: Case): void => {
      const reasons = this.reasons.get(inner);
      if (reasons && !inner.spec) within.set(inner.name, reasons);
      inner.children.forEach(visit);
    };
    found.children.forEach(visit);
    return { ...selectedCase(found, this.reasons.get(found) ?? []), ...(within.size > 0 && { within }) };
  }

  private sparedBeside(selected: Case[]): Level[][] {
    const isNamed = ({ name, repeats }: Level): boolean => name !== undefined && !repeats && !name.includes('/');
    const onTheWay = new Set(selected.flatMap(lineageOf));
    // Whatever has the same name as a case on the way to a selected one could be that case, under another pass.
    const needed = new Set([...onTheWay].flatMap(({ label }) => label.split('/')));
    const hasUnknownLevel = (found: Case): boolean => found.levels.some(({ name }) => name === undefined);
    const siblings = [...onTheWay]
      .filter((found) => hasUnknownLevel(found) && !this.reasons.has(found))
      .flatMap(({ children }) => children);
    // A selected case with no name of its own at this depth could be any of them.
    const unknownDepths = new Set(
      [...onTheWay].filter(({ levels }) => levels.at(-1)?.name === undefined).map(({ levels }) => levels.length),
    );
    return siblings
      .filter(
        ({ label, levels }) => !needed.has(label) && isNamed(levels.at(-1) ?? {}) && !unknownDepths.has(levels.length),
      )
      .map(({ levels }) => levels);
  }
}
