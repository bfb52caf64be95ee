// No command passes 30,000 bytes, which is under the limit of Windows. A longer selection is split, and cases that
// share state stay together. If such a group is too long by itself, its parent runs.

import type { Insight, SelectedCase, SelectedPackage } from '../model/selection.ts';
import { groupBy } from '../support/collections.ts';
import { separableGroups } from './groups.ts';
import { isSlow, LONG_LEVEL, type PatternPath, pathsOf, patternOf } from './patterns.ts';

/** Cases of one package that run in one process. */
export interface Slice {
  pkg: SelectedPackage;
  /** Absent when the whole package runs. */
  paths?: PatternPath[];
}

interface Group {
  cases: SelectedCase[];
  paths: PatternPath[];
}

export function isWhole({ cases }: SelectedPackage): boolean {
  return cases.some(({ levels }) => levels[0]?.name === undefined);
}

/** Cuts a package's cases into slices whose patterns fit in `room` bytes, and never parts cases that share state. */
export function splitPackage(pkg: SelectedPackage, insight: Insight, room: number, userRun?: string): Slice[] {
  if (isWhole(pkg)) return [{ pkg }];
  const paths = pkg.cases.flatMap(pathsOf);
  if (fits(paths, room) && !isSlow(paths)) return [{ pkg, paths }];

  const groups = separableGroups(pkg, insight).map((cases) => ({ cases, paths: cases.flatMap(pathsOf) }));
  if (groups.some((group) => !fits(group.paths, room))) return [widenToFit(pkg, room, userRun)];

  const tables = [...groupBy(groups, (group) => group.paths[0]?.parts.slice(0, -1).join('/')).values()];
  const isLong = (table: Group[]) => table.reduce((sum, group) => sum + sizeOf(group), 0) > LONG_LEVEL;
  const rest = tables.filter((table) => !isLong(table)).flat();
  return [...tables.filter(isLong), rest]
    .flatMap((table) => pack(table, room))
    .map((packed) => ({
      pkg: { ...pkg, cases: packed.flatMap((group) => group.cases) },
      paths: packed.flatMap((group) => group.paths),
    }));
}

/** One slice for all the cases, in which the parents with the most to spell out run whole until the pattern fits. */
export function widenToFit(pkg: SelectedPackage, room: number, userRun?: string): Slice {
  if (isWhole(pkg)) return { pkg };
  let paths = pkg.cases.flatMap(pathsOf);
  while (!fits(paths, room)) {
    // A parent would run rows that the user's -run leaves out. The whole package runs under that very pattern.
    if (userRun !== undefined) return { pkg };
    const families = [...groupBy(paths, ({ parts }) => parts.slice(0, -1).join('/'))].filter(([parent]) => parent);
    if (families.length === 0) return { pkg };
    const largest = families.reduce((most, [, family]) => Math.max(most, family.length), 0);
    const widened = new Set(families.flatMap(([, family]) => (family.length * 2 > largest ? family : [])));
    paths = paths.map((path) => (widened.has(path) ? { parts: path.parts.slice(0, -1), below: [] } : path));
  }
  return { pkg, paths };
}

/** Fills each slice with neighbours. It searches for how many fit, so it needs no estimate of what factoring will save. */
function pack(groups: Group[], room: number): Group[][] {
  const packed: Group[][] = [];
  for (let start = 0; start < groups.length; ) {
    const fitsUpTo = (end: number): boolean =>
      end <= groups.length &&
      fits(
        groups.slice(start, end).flatMap((group) => group.paths),
        room,
      );
    let [end, step] = [start + 1, 1];
    for (; fitsUpTo(end + step); step *= 2) end += step;
    for (step >>= 1; step > 0; step >>= 1) if (fitsUpTo(end + step)) end += step;
    packed.push(groups.slice(start, end));
    start = end;
  }
  return packed;
}

function sizeOf({ paths }: Group): number {
  return paths.reduce((sum, { parts }) => sum + (parts.at(-1)?.length ?? 0) + 1, 0);
}

function fits(paths: PatternPath[], room: number): boolean {
  return Buffer.byteLength(patternOf(paths)) <= room;
}
