// How long a package's selected cases will take, and what follows from that: which packages start first, which run
// whole, and how `--split` deals a package's tests to several processes.
//
// Nothing is split under --strict or the flags of `flagAgainstSplit`, nor is a package that runs with counters.

import {
  type Insight,
  NEARLY_ALL,
  type PackageRef,
  type SelectedCase,
  type SelectedPackage,
  SLOW_PACKAGE,
} from '../model/selection.ts';
import { compareText, groupBy, Partition } from '../support/collections.ts';
import { ONE_PACKAGE_FLAGS } from '../toolchain/flag-names.ts';
import type { GoFlags } from '../toolchain/types.ts';
import { isWhole } from './split.ts';

/** A command of its own costs a package some tenths of a second, in which Go loads its imports. */
export const WORTH_A_COMMAND = 1.5;
const FEW_TESTS = 8;

/** Seconds that a case took, or with `""` all of a package's together. Nothing, if that is not known. */
export type Durations = (pkg: PackageRef, name: string) => number | undefined;

export interface Schedule {
  /** The folders of the packages that start before the others. */
  first?: Set<string>;
  /** The folders of the files that have just been saved. Their packages come before those, in commands of their own. */
  saved?: Set<string>;
  durations?: Durations;
  /** Which packages may be split, and how many processes the machine can hold. */
  split?: { wanted: (pkg: PackageRef) => boolean; processes: number };
}

/** Nothing, if the package has never been timed. A test that has not counts as instant. */
export function expectedSeconds(pkg: PackageRef, cases: SelectedCase[], durations?: Durations): number | undefined {
  const all = durations?.(pkg, '');
  if (all === undefined || cases.some(({ name }) => name === '')) return all;
  return cases.reduce((sum, { name, levels, leaves = 1, leavesOfTest = leaves }) => {
    const share = levels.length > 1 ? Math.min(1, leaves / leavesOfTest) : 1;
    // Only a recording has the times of subtests, and Go's time for a parent leaves out its parallel children.
    const own = leaves === 1 ? durations?.(pkg, name) : undefined;
    return sum + (own ?? share * (durations?.(pkg, levels[0]?.name ?? '') ?? 0));
  }, 0);
}

export function wholeIfNearlyAll(pkg: SelectedPackage, durations: Durations): SelectedPackage {
  const isTimed = !isWhole(pkg) && durations(pkg, '') !== undefined;
  const all = (isTimed ? (pkg.tests ?? []) : []).reduce((sum, test) => sum + (durations(pkg, test) ?? 0), 0);
  const tests = pkg.cases.filter(({ levels, specs }) => levels.length === 1 && !specs);
  if (all < SLOW_PACKAGE || (expectedSeconds(pkg, tests, durations) ?? 0) < all * NEARLY_ALL) return pkg;
  const [reason] = pkg.cases.flatMap(({ reasons }) => reasons);
  const reasons = reason
    ? [{ ...reason, text: `nearly all of its time is in tests such as ${pkg.cases[0]?.name}, which ${reason.text}` }]
    : [];
  return { ...pkg, cases: [{ name: '', levels: [], reasons }], spared: [], tests: undefined };
}

/** The first flag under which several processes would not behave as one. */
export function flagAgainstSplit({ values }: GoFlags): string | undefined {
  const isOn = (name: string): boolean => !/^(false|off)?$/.test(values[name] ?? '');
  return ['failfast', 'shuffle', 'bench', 'p', ...ONE_PACKAGE_FLAGS].find(isOn);
}

/** Gives a function that tells into how many processes a package is worth splitting. */
export function processCounter(
  packages: SelectedPackage[],
  { durations, split }: Schedule,
): (pkg: SelectedPackage) => number {
  if (!split) return () => 1;
  const secondsOf = (pkg: SelectedPackage): number | undefined => expectedSeconds(pkg, pkg.cases, durations);
  const total = packages.reduce((sum, pkg) => sum + (secondsOf(pkg) ?? 0), 0);
  // Shorter parts would not end the run any sooner.
  const partSeconds = Math.max(WORTH_A_COMMAND, total / split.processes / 2);
  return (pkg) => {
    if (!split.wanted(pkg)) return 1;
    const seconds = secondsOf(pkg);
    // A package that has never been timed gets its share of the processes.
    const count = Math.floor(seconds === undefined ? split.processes / packages.length : seconds / partSeconds);
    const tests = isWhole(pkg) ? count : new Set(pkg.cases.map(testOf)).size;
    return Math.max(1, Math.min(count, tests, split.processes));
  };
}

/**
 * Deals whole tests, the longest first, each to the part with the least so far. A test that leaves state stays with
 * those that can see it. If that is most of them, it runs in every part, and so does a companion. Tests that name the
 * same port stay together. Fewer than two parts mean that the package stays in one process. `narrow` applies the user's
 * `-run` and `-skip`.
 */
export function deal(
  pkg: SelectedPackage,
  count: number,
  { insight, durations }: { insight: Insight; durations?: Durations },
  narrow: (one: SelectedCase) => SelectedCase[],
): SelectedPackage[] {
  // Only the edit shows which tests these are tied to, and TestMain's checks need all of them.
  const isCoupled = pkg.cases.some(({ reasons }) => reasons.some(({ rule }) => rule === 'leaked-state'));
  if (isCoupled || insight.actsAfterTests(pkg)) return [];
  const [whole] = pkg.cases;
  const spelled = (name: string): SelectedCase[] => narrow({ reasons: [], ...whole, name, levels: [{ name }] });
  const cases = isWhole(pkg) ? (insight.testsIn(pkg) ?? []).flatMap(spelled) : pkg.cases;
  const tests = [...new Set(cases.map(testOf))];

  const partition = new Partition<string>();
  const everywhere = new Set(cases.filter(({ companion }) => companion).map(testOf));
  for (const { writer, readers } of insight.tiesAmong(pkg, tests)) {
    if (readers.length > Math.max(FEW_TESTS, tests.length / 2)) everywhere.add(writer);
    else partition.join([writer, ...readers]);
  }
  for (const sharers of insight.sharersOfPorts(pkg, tests)) partition.join(sharers);
  const groups = [...groupBy(cases, (one) => partition.leaderOf(testOf(one)))]
    // The least weight deals the instant and the unknown tests evenly.
    .map(([name, own]) => ({ name, own, seconds: Math.max(0.001, expectedSeconds(pkg, own, durations) ?? 0) }))
    .sort((a, b) => b.seconds - a.seconds || compareText(a.name, b.name));
  const shared = groups.filter(({ own }) => own.some((one) => everywhere.has(testOf(one))));
  const dealt = groups.filter((group) => !shared.includes(group));
  const totalOf = (some: typeof groups): number => some.reduce((sum, { seconds }) => sum + seconds, 0);
  // No part ends before its longest test does, nor before those that it shares.
  const worthwhile = Math.ceil(totalOf(dealt) / Math.max(dealt[0]?.seconds ?? 1, totalOf(shared)) - 0.1);
  const parts = Array.from({ length: Math.min(count, worthwhile) }, () => [] as typeof groups);
  for (const group of parts.length > 1 ? dealt : [])
    parts.reduce((best, part) => (totalOf(part) < totalOf(best) ? part : best)).push(group);
  return parts.length > 1
    ? parts.map((part) => ({ ...pkg, cases: [...shared, ...part].flatMap(({ own }) => own) }))
    : [];
}

function testOf({ levels }: SelectedCase): string {
  return levels[0]?.name ?? '';
}
