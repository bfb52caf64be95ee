import type { Level } from '../model/cases.ts';
import type { SelectedCase, SelectedPackage } from '../model/selection.ts';
import { caseNarrower } from '../plan/narrow.ts';
import { ANY_NAME, knownLevels, partsOf } from '../plan/patterns.ts';
import { groupBy } from '../support/collections.ts';
import type { GoFlags } from '../toolchain/types.ts';

export function caseAt(levels: Level[]): SelectedCase {
  return { name: levels.map(({ name = '*' }) => name).join('/'), levels, reasons: [] };
}

/** The case's name, down to the first level that is known only at run time. */
export function knownNameOf({ levels }: SelectedCase): string {
  return caseAt(knownLevels(levels)).name;
}

/** The package with these cases selected too, as far as the user's `-run` and `-skip` allow. */
export async function withCases(pkg: SelectedPackage, more: SelectedCase[], flags: GoFlags): Promise<SelectedPackage> {
  const narrow = await caseNarrower(flags);
  const cases = [...pkg.cases, ...more.flatMap(narrow)];
  // A framework's flag filters the whole binary, so it must go when one of its tests is wanted whole.
  const wantedWhole = new Set(cases.filter(({ specs }) => !specs).map(({ name }) => name));
  const keepsFilter = !wantedWhole.has('') && !cases.some(({ name, specs }) => specs && wantedWhole.has(name));
  return { ...pkg, cases: keepsFilter ? cases : cases.map(withoutSpecs), spared: [] };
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
