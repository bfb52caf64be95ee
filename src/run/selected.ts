import { isBenchmarkName, type Level, testNameOf } from '../model/cases.ts';
import type { SelectedCase, SelectedPackage } from '../model/selection.ts';
import { ANY_NAME, knownLevels, partsOf } from '../plan/patterns.ts';
import { isWhole } from '../plan/split.ts';
import { groupBy } from '../support/collections.ts';
import type { Attempt } from './attempt.ts';

/** Gives what is left of a case under the user's `-run` and `-skip`. */
export type Narrower = (selected: SelectedCase) => SelectedCase[];

export function caseAt(levels: Level[]): SelectedCase {
  return { name: levels.map(({ name = '*' }) => name).join('/'), levels, reasons: [] };
}

/** The case's name, down to the first level that is known only at run time. */
export function knownNameOf({ levels }: SelectedCase): string {
  return caseAt(knownLevels(levels)).name;
}

/** The same, down to the first level that Go may number otherwise than we do. */
export function certainNameOf({ levels }: SelectedCase): string {
  const doubtful = levels.findIndex(({ name, repeats }) => name === undefined || repeats);
  return caseAt(doubtful < 0 ? levels : levels.slice(0, doubtful)).name;
}

/** The package with these cases selected too, as far as the user's `-run` and `-skip` allow. */
export function withCases(pkg: SelectedPackage, more: SelectedCase[], narrow: Narrower): SelectedPackage {
  const cases = [...pkg.cases, ...more.flatMap(narrow)];
  // A framework's flag filters the whole binary, so it must go when one of its tests is wanted whole.
  const wantedWhole = new Set(cases.filter(({ specs }) => !specs).map(({ name }) => name));
  const keepsFilter = !wantedWhole.has('') && !cases.some(({ name, specs }) => specs && wantedWhole.has(name));
  return { ...pkg, cases: keepsFilter ? cases : cases.map(withoutSpecs), spared: [] };
}

/** One package with the cases of both. It skips what both skip, or nothing. */
export function joinedCases(pkg: SelectedPackage, other: SelectedPackage): SelectedPackage {
  const held = new Set<SelectedCase | string>(pkg.cases.map((one) => (one.specs || !isExact(one) ? one : one.name)));
  const more = other.cases.filter((one) => !held.has(one) && !held.has(one.name) && !held.has(''));
  const all = withCases(pkg, more, (one) => [one]);
  return other.spared === pkg.spared ? { ...all, spared: pkg.spared } : all;
}

/** The selected cases of which an attempt has no word. */
export function neverStarted(pkg: SelectedPackage, { cases }: Attempt): SelectedCase[] {
  if (isWhole(pkg)) return [];
  const started = new Set([...cases.keys()].flatMap(caseFinder(pkg.cases)));
  // Go runs no benchmark after a failed test, and before 1.20 has no event for the start of one.
  const isDue = ({ name }: SelectedCase): boolean => !isBenchmarkName(name) || cases.has(testNameOf(name));
  return pkg.cases.filter((selected) => !started.has(selected) && isDue(selected));
}

export function withoutSpecs(selected: SelectedCase): SelectedCase {
  return { ...selected, specs: undefined };
}

/** Whether we know the case's name letter for letter. */
export function isExact({ levels }: SelectedCase): boolean {
  return levels.every(({ name, repeats }) => name !== undefined && !repeats);
}

/** Gives a function that finds the selected cases which a name of Go's stands for. */
export function caseFinder(cases: SelectedCase[]): (name: string) => SelectedCase[] {
  // Indexed by the last part of the name, so that a large table takes linear time.
  const lastPart = (name: string) => name.slice(name.lastIndexOf('/') + 1).replace(/(#\d+)+$/, '');
  const exact = groupBy(cases.filter(isExact), ({ levels }) => caseAt(levels).name);
  const loose = groupBy(
    cases
      .filter((selected) => !isExact(selected))
      .map((selected) => ({ selected, pattern: new RegExp(`^${partsOf(selected.levels).join('/')}$`) })),
    ({ selected }) => lastPart(selected.levels.at(-1)?.name ?? ANY_NAME),
  );
  return (name) => [
    ...(exact.get(name) ?? []),
    ...(loose.get(lastPart(name)) ?? []).filter(({ pattern }) => pattern.test(name)).map(({ selected }) => selected),
  ];
}
