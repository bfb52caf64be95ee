import type { SelectedPackage } from '../../model/selection.ts';
import { knownLevels, partsOf } from '../../plan/patterns.ts';
import { isWhole } from '../../plan/split.ts';
import type { Process } from '../../recording/session.ts';
import { type Attempt, prefixesOf } from '../../run/attempt.ts';
import { caseAt, caseFinder } from '../../run/selected.ts';
import type { GoFlags } from '../../toolchain/types.ts';

/** What Go said of a process, and how much of the package it was asked for. */
export function reportOf(pkg: SelectedPackage, attempt: Attempt, flags: GoFlags): Omit<Process, 'traces'> {
  // After a failure under -failfast, Go passes over subtests and says nothing.
  const wasCutShort = attempt.verdict === 'fail' && flags.values.failfast === 'true';
  const find = caseFinder(pkg.cases.flatMap(({ levels, specs }) => (specs ? [] : caseAt(knownLevels(levels)))));
  const hasAll = isWhole(pkg);
  const isSelected = (name: string): boolean => hasAll || prefixesOf(name).some((prefix) => find(prefix).length > 0);
  const skipDepths = new Map<string | undefined, number>();
  for (const levels of pkg.spared) {
    const test = levels[0]?.name?.split('/')[0];
    skipDepths.set(test, Math.max(skipDepths.get(test) ?? 0, partsOf(levels).length));
  }
  const mayHaveSkipped = (parts: string[]): boolean => parts.length < (skipDepths.get(parts[0]) ?? 0);
  return {
    dir: pkg.dir,
    seconds: attempt.seconds,
    whole: hasAll && pkg.spared.length === 0 && !wasCutShort,
    crashed: attempt.crash !== undefined,
    reported: [...attempt.cases.values()].flatMap(({ name, verdict, seconds, parallel = false }) => {
      const whole = !wasCutShort && isSelected(name) && !mayHaveSkipped(name.split('/'));
      return verdict ? { name, verdict, seconds, paused: parallel, whole } : [];
    }),
  };
}
