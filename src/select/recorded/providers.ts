import type { Reason, SelectedCase } from '../../model/selection.ts';
import type { Disturbance } from '../../recording/disturbed.ts';
import type { Contact, Inheritance } from '../../recording/inheritance.ts';
import type { RecordedCase } from '../../recording/types.ts';
import { addTo, groupBy, Partition } from '../../support/collections.ts';
import { intersection } from './intersect.ts';
import type { RecordedTree } from './needed.ts';

const PROVIDES: Reason = { rule: 'companion', text: 'left a result that a selected case used', chain: [] };

/**
 * Those of `chosen` that left what the `kept` ones used in the recording. Without them a kept case takes another path:
 * the row for GET finds nothing, and the edited branch for a cache hit is never reached.
 */
export function providersOf(
  kept: SelectedCase[],
  chosen: SelectedCase[],
  tree: RecordedTree,
  disturbance: Disturbance,
  inheritance: () => Inheritance,
): SelectedCase[] {
  const running = new Set(kept.flatMap((one) => casesRunBy(one, tree)));
  const idle = [...new Set(chosen.flatMap((one) => casesRunBy(one, tree)))].filter((one) => !running.has(one));
  const contacts = [...disturbance.cases].filter(
    ([one, { blocks, isInherited }]) => running.has(one) && blocks && !isInherited,
  );
  const found =
    idle.length > 0 && contacts.length > 0 ? [...inheritance().providersOf(contacts, idle).values()].flat() : [];
  const providers = [...new Set(found)].map((one) => tree.selected(one));
  const keptNames = new Set(kept.map(({ name }) => name));
  const byTest = groupBy(providers, ({ levels }) => levels[0]?.name);
  return chosen
    .filter(({ name }) => !keptNames.has(name))
    .flatMap((one) => intersection(one, byTest.get(one.levels[0]?.name) ?? []))
    .map((one) => ({ ...one, reasons: [PROVIDES], companion: true }));
}

/** Joins the groups of which one left a result for another. */
export function joinedByResults(
  groups: SelectedCase[][],
  tree: RecordedTree,
  inheritance: Inheritance,
): SelectedCase[][] {
  const groupsOf = new Map<RecordedCase, SelectedCase[][]>();
  for (const group of groups)
    for (const one of new Set(group.flatMap((selected) => casesRunBy(selected, tree)))) addTo(groupsOf, one, group);
  // A parent runs in every group that has a child of it.
  const own = [...groupsOf].flatMap(([one, holders]) => (holders.length === 1 ? one : []));
  const partition = new Partition<SelectedCase[]>();
  const contacts = groups.length > 1 ? [...groupsOf.keys()].map((one): [RecordedCase, Contact] => [one, {}]) : [];
  for (const [one, providers] of contacts.length > 0 ? inheritance.providersOf(contacts, own) : [])
    partition.join([one, ...providers].flatMap((member) => (providers.length > 0 && groupsOf.get(member)) || []));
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
