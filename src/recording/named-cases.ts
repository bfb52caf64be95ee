import { groupBy } from '../support/collections.ts';
import type { RecordedCase } from './types.ts';

/** A recorded case that names its parent, so that cases can come and go around it. */
export type NamedCase = Omit<RecordedCase, 'parent'> & { parent: string };

/** By name. Parents come before their children. */
export type CasesByName = Map<string, NamedCase>;

export function byName(cases: RecordedCase[]): CasesByName {
  return new Map(cases.map((one) => [one.name, { ...one, parent: cases[one.parent]?.name ?? '' }]));
}

/** Puts the tests in the order of `tests`, and leaves out any other, with all that has lost its parent. */
export function numbered(cases: CasesByName, tests: string[]): RecordedCase[] {
  const children = groupBy(
    [...cases.values()].filter(({ name }) => name !== ''),
    ({ parent }) => parent,
  );
  const within = (one: NamedCase): NamedCase[] => [one, ...(children.get(one.name) ?? []).flatMap(within)];
  const named = (name: string): NamedCase | [] => cases.get(name) ?? [];
  const ordered = [...[''].flatMap(named), ...[...new Set(tests)].flatMap(named).flatMap(within)];
  const indexes = new Map(ordered.map(({ name }, index) => [name, index]));
  return ordered.map((one) => ({ ...one, parent: indexes.get(one.parent) ?? 0 }));
}
