import type { Reason, SelectedCase } from '../../model/selection.ts';
import type { RecordedCase } from '../../recording/types.ts';
import { addTo, closureOf, groupBy, Partition } from '../../support/collections.ts';
import { intersection } from './intersect.ts';
import type { RecordedTree } from './needed.ts';

const PROVIDES: Reason = { rule: 'companion', text: 'left a result that a selected case used', chain: [] };

/**
 * Those of `chosen` that left what the `kept` ones used in the recording. Without them a kept case takes another path:
 * the row for GET finds nothing, and the edited branch for a cache hit is never reached.
 */
export function providersOf(kept: SelectedCase[], chosen: SelectedCase[], tree: RecordedTree): SelectedCase[] {
  const storers = new Map<string, RecordedCase[]>();
  for (const one of tree.recorded.cases.slice(1)) for (const item of one.stores ?? []) addTo(storers, item, one);
  if (storers.size === 0) return [];
  const running = new Set(kept.flatMap((one) => casesRunBy(one, tree)));
  const readBy = (cases: RecordedCase[]): string[] => cases.flatMap(({ reads = [] }) => reads);
  const idle = (item: string): RecordedCase[] => storers.get(item)?.filter((one) => !running.has(one)) ?? [];
  const items = closureOf(readBy([...running]), (item) => readBy(idle(item)));
  const providers = [...new Set([...items].flatMap(idle))].map(
    (one): SelectedCase => ({ name: one.name, levels: tree.levelsOf(one), reasons: [], leaves: tree.leavesIn(one) }),
  );
  const keptNames = new Set(kept.map(({ name }) => name));
  const byTest = groupBy(providers, ({ levels }) => levels[0]?.name);
  return chosen
    .filter(({ name }) => !keptNames.has(name))
    .flatMap((one) => intersection(one, byTest.get(one.levels[0]?.name) ?? []))
    .map((one) => ({ ...one, reasons: [PROVIDES], companion: true }));
}

/** Joins the groups of which one left a result for another. */
export function joinedByResults(groups: SelectedCase[][], tree: RecordedTree): SelectedCase[][] {
  const casesOf = new Map(groups.map((group) => [group, group.flatMap((one) => casesRunBy(one, tree))]));
  const stored = new Set([...casesOf.values()].flat().flatMap(({ stores = [] }) => stores));
  const users = new Map<string, SelectedCase[][]>();
  for (const [group, cases] of casesOf)
    for (const item of new Set(cases.flatMap(({ stores = [], reads = [] }) => [...stores, ...reads])))
      if (stored.has(item)) addTo(users, item, group);
  const partition = new Partition<SelectedCase[]>();
  for (const sharing of users.values()) partition.join(sharing);
  return [...groupBy(groups, (group) => partition.leaderOf(group)).values()].map((together) => together.flat());
}

export function casesRunBy(selected: SelectedCase, tree: RecordedTree): RecordedCase[] {
  const { parents, cases } = runBy(selected, tree);
  return [...parents, ...cases];
}

/** The recorded cases that run when this one is selected: its parents, and itself or its namesakes with all beneath. */
export function runBy({ levels }: SelectedCase, tree: RecordedTree): Record<'parents' | 'cases', RecordedCase[]> {
  const parents: string[] = [];
  let names = [''];
  for (const { name, repeats } of levels) {
    if (name === undefined) break;
    parents.push(...names.filter(Boolean));
    const next = names.map((above) => (above ? `${above}/${name}` : name));
    names = repeats ? next.flatMap((base) => namesakesOf(base, tree)) : next;
  }
  const recorded = (list: string[]): RecordedCase[] => list.flatMap((name) => tree.byName.get(name) ?? []);
  return { parents: recorded(parents), cases: recorded(names).flatMap((one) => tree.within(one)) };
}

function namesakesOf(base: string, tree: RecordedTree): string[] {
  const numbered = (count: number): string => `${base}#${String(count).padStart(2, '0')}`;
  const names = [base, numbered(0)];
  while (tree.byName.has(numbered(names.length - 1))) names.push(numbered(names.length - 1));
  return names;
}
