import { type Case, type CaseTree, lineageOf, positionOf } from '../cases/tree.ts';
import { widened } from '../diff/causes.ts';
import type { Level } from '../model/cases.ts';
import type { Reason, SelectedCase, Step } from '../model/selection.ts';
import { ensure } from '../support/collections.ts';
import { addReason } from './choices.ts';
import { selectedCase } from './selected.ts';

/** The cases of one test that must run, and the widening that shared state and unknown names call for. */
export class Marks {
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
      const { bound, group } = parent ? member.sharing() : { bound: false, group: undefined };
      if (parent && bound && !this.reasons.has(parent)) {
        this.add(
          parent,
          widened(reason, 'shared-state', `reads what ${member.name} writes, and that ${reason.text}`, stepTo(parent)),
        );
      }
      if (!group || this.joined.has(group)) continue;
      this.joined.add(group);
      for (const partner of group.filter((other) => !this.reasons.has(other))) {
        this.add(partner, widened(reason, 'shared-state', `shares state with ${found.name}`, stepTo(partner)));
      }
    }
  }

  /** The fewest cases that cover the marks, and what may be skipped below a level that has no name. */
  finish(): { cases: SelectedCase[]; spared: Level[][] } {
    for (const found of this.tree.cases.toReversed()) {
      const complete =
        found.children.length > Number(this.alone) && found.children.every((inner) => this.reasons.has(inner));
      if (!complete || this.reasons.has(found)) continue;
      for (const inner of found.children) for (const reason of this.reasons.get(inner) ?? []) this.add(found, reason);
    }
    const top = this.tree.cases.filter(
      (found) => this.reasons.has(found) && !(found.parent && this.covers(found.parent)),
    );
    return {
      cases: top.map((found) => selectedCase(found, this.reasons.get(found) ?? [])),
      spared: this.sparedBeside(top),
    };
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

export function stepTo(found: Case, text: string = found.spec?.text ?? found.name): Step {
  const { file, line } = positionOf(found);
  return { text, file, line };
}
