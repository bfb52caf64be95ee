// The `-run` patterns. Rows of one test share an alternative, as in ^TestA$/^(x|y)$|^TestB$/^z$, and a repeated name
// whose number is uncertain is written ^x(#\d+)?$. A list of rows over 4,000 bytes is repeated at every level of its
// pattern, because Go then compiles it once and not once for each row.

import type { Level } from '../model/cases.ts';
import type { SelectedCase } from '../model/selection.ts';
import { escapeRegExp } from '../support/text.ts';

/** One way down the tree of cases, with a regular expression for each part of a name between slashes. */
export interface PatternPath {
  /** Ours, escaped but not yet anchored. */
  parts: string[];
  /** The user's, as they wrote them. */
  below: string[];
}

interface Siblings {
  parent: string[];
  names: Set<string>;
  below: string[];
}

export const ANY_NAME = '.*';

/** Past this length, compiling a level's expression anew for every row costs more than one more command. */
export const LONG_LEVEL = 4000;

/** The `-run` or `-skip` pattern for exactly these paths. */
export function patternOf(paths: PatternPath[]): string {
  const alternatives = siblingsOf(paths);
  const [only] = alternatives;
  if (!only) return '^$';
  if (alternatives.length === 1 && isLong(only) && only.below.length === 0 && !only.parent.includes(ANY_NAME)) {
    // Go keeps only the last expression that it compiled, so the same one at every level is compiled once.
    const level = anchor(new Set([...only.parent, ...only.names]));
    return [...only.parent.map(() => level), level].join('/');
  }
  return alternatives
    .map(({ parent, names, below }) => [...parent.map((part) => anchor([part])), anchor(names), ...below].join('/'))
    .join('|');
}

/** Whether Go would compile a long expression again for each row. */
export function isSlow(paths: PatternPath[]): boolean {
  const alternatives = siblingsOf(paths);
  return alternatives.length > 1 && alternatives.some(isLong);
}

/** What `-run` must match for a case. A name known only at run time may hold slashes, so its parent runs. */
export function pathsOf({ levels, below = [[]] }: SelectedCase): PatternPath[] {
  const parts = partsOf(knownLevels(levels));
  return below.map((rest) => ({ parts, below: rest }));
}

export function knownLevels(levels: Level[]): Level[] {
  const unknown = levels.findIndex(({ name }) => name === undefined);
  return unknown < 0 ? levels : levels.slice(0, unknown);
}

export function partsOf(levels: Level[]): string[] {
  return levels.flatMap(({ name, repeats }) => {
    if (name === undefined) return ANY_NAME;
    return `${escapeRegExp(name)}${repeats ? '(#\\d+)?' : ''}`.split('/');
  });
}

/** Splits a pattern into alternatives and levels, as package testing does. */
export function splitPattern(pattern: string): string[][] {
  const alternatives: string[][] = [];
  let levels: string[] = [];
  let start = 0;
  let brackets = 0;
  let groups = 0;
  for (let index = 0; index < pattern.length; index++) {
    const char = pattern[index];
    if (char === '\\') index++;
    else if (char === '[') brackets++;
    else if (char === ']') brackets = Math.max(0, brackets - 1);
    else if (brackets > 0) continue;
    else if (char === '(') groups++;
    else if (char === ')') groups--;
    else if (groups === 0 && (char === '/' || char === '|')) {
      levels.push(pattern.slice(start, index));
      start = index + 1;
      if (char === '|') {
        alternatives.push(levels);
        levels = [];
      }
    }
  }
  return [...alternatives, [...levels, pattern.slice(start)]];
}

/** Leaves out each path that lies beneath another, and gathers those that differ only in their last name. */
function siblingsOf(paths: PatternPath[]): Siblings[] {
  const whole = new Set(paths.filter(({ below }) => below.length === 0).map(({ parts }) => parts.join('/')));
  const byParent = new Map<string, Siblings>();
  for (const { parts, below } of paths) {
    const parent = parts.slice(0, -1);
    if (parent.some((_, index) => whole.has(parts.slice(0, index + 1).join('/')))) continue;
    const key = JSON.stringify([parent, below]);
    const siblings = byParent.get(key) ?? { parent, names: new Set(), below };
    byParent.set(key, siblings);
    siblings.names.add(parts.at(-1) ?? ANY_NAME);
  }
  return [...byParent.values()];
}

function isLong({ parent, names }: Siblings): boolean {
  return parent.length > 0 && names.size > 1 && anchor(names).length > LONG_LEVEL;
}

function anchor([...names]: Iterable<string>): string {
  return names.length === 1 ? `^${names[0]}$` : `^(${names.join('|')})$`;
}
