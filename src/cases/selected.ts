import type { Reason, SelectedCase } from '../model/selection.ts';
import type { Decl } from '../program/program.ts';
import { ensure } from '../support/collections.ts';
import { type Case, leavesOf, lineageOf, positionOf } from './tree.ts';

const leavesOfTests = new WeakMap<Case, number>();

/** A top-level test with all beneath it. */
export function wholeTest(test: Decl, reasons: Reason[]): SelectedCase {
  const { name, file } = test;
  return { name, levels: [{ name }], reasons, position: file.positionOf(test), leaves: 1, mayHaveMore: true };
}

/** A spec is chosen through the Go test that runs it. */
export function selectedCase(found: Case, reasons: Reason[]): SelectedCase {
  const { levels, spec } = found;
  const root = lineageOf(found).at(-1) ?? found;
  const name = spec ? levels.map((level) => level.name).join('/') : found.name;
  return {
    name,
    levels,
    reasons,
    position: positionOf(found),
    ...countOf(found),
    ...(levels.length > 1 && { leavesOfTest: ensure(leavesOfTests, root, () => leavesOf(root).length) }),
    ...(spec && { specs: [spec] }),
  };
}

export function countOf(found: Case): Pick<SelectedCase, 'leaves' | 'mayHaveMore'> {
  const leaves = leavesOf(found);
  const isOpen = (one: Case): boolean => one.open || one.children.some(isOpen);
  const isUnnamed = ({ levels }: Case): boolean => levels.some(({ name }) => name === undefined);
  return { leaves: leaves.length, ...((isOpen(found) || leaves.some(isUnnamed)) && { mayHaveMore: true }) };
}

/** Why a case at or beneath a selected one runs. A test takes the reasons of its first rows, which may not be this one's. */
export function reasonsWithin({ reasons, within }: SelectedCase, name: string): Reason[] {
  for (let end = name.length; within && end > 0; end = name.lastIndexOf('/', end - 1)) {
    const own = within.get(name.slice(0, end));
    if (own) return own;
  }
  return reasons;
}

/** Joins cases of one name, and drops those that lie beneath another. */
export function merged(cases: SelectedCase[]): SelectedCase[] {
  const keyOf = (levels: SelectedCase['levels']): string =>
    levels.map(({ name = '*', repeats }) => (repeats ? `${name}#` : name)).join('\n');
  const byKey = new Map<string, SelectedCase>();
  for (const next of cases) {
    const known = byKey.get(keyOf(next.levels));
    const reasons = [...(known?.reasons ?? [])];
    for (const reason of next.reasons) addReason(reasons, reason);
    const specs = known && (known.specs && next.specs ? [...known.specs, ...next.specs] : undefined);
    const [first, second] = [known?.leaves ?? 0, next.leaves ?? 1];
    const leaves = specs || known?.name !== next.name ? first + second : Math.max(first, second);
    byKey.set(
      keyOf(next.levels),
      known ? { ...known, reasons, specs, leaves, companion: known.companion && next.companion } : { ...next, reasons },
    );
  }
  return [...byKey.values()].filter(
    ({ levels }) => !levels.some((_, depth) => depth > 0 && byKey.has(keyOf(levels.slice(0, depth)))),
  );
}

/** More than a few reasons for one thing tell nobody anything. */
const MOST_REASONS = 5;

export function addReason(reasons: Reason[], reason: Reason): void {
  if (reasons.length < MOST_REASONS && !reasons.some(({ text }) => text === reason.text))
    reasons.push(withoutRepeats(reason));
}

/** Rules join their chains where they meet, so the step there comes twice. */
export function withoutRepeats(reason: Reason): Reason {
  const steps = new Map(reason.chain.map((step) => [`${step.text} ${step.file}`, step]));
  return { ...reason, chain: [...steps.values()] };
}
