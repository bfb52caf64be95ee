// What the options, the settings and earlier runs say about the order and the number of processes.

import path from 'node:path';
import type { Note, SelectedPackage, Selection } from '../model/selection.ts';
import {
  type Durations,
  expectedSeconds,
  flagAgainstSplit,
  type Schedule,
  wholeIfNearlyAll,
} from '../plan/schedule.ts';
import { mostProcesses } from '../run/queue.ts';
import type { Outcome } from '../run/types.ts';
import { packageMatcher } from '../toolchain/patterns.ts';
import type { Checkout, Selected } from './comparison.ts';
import type { AffectedOptions } from './types.ts';

/** A run is worth a word about `--split` if one package took this long, with this many cores idle on average. */
const WAITING = { seconds: 10, idleCores: 1 };

export function scheduleFor(
  { project, failures }: Checkout,
  { comparison, selection, strict }: Selected,
  options: AffectedOptions,
  durations: Durations,
): Schedule {
  // Watch mode asks for the failures, and runs them after what was saved.
  const isAffected = ({ cases }: SelectedPackage) => cases.some(({ reasons }) => reasons[0]?.rule !== 'failed');
  const first = new Set(
    (comparison.askedFor ? selection.packages.filter(isAffected) : failures.cases).map(({ dir }) => dir),
  );
  const saved = new Set(comparison.base ? [] : comparison.changes.map((change) => path.posix.dirname(change.path)));
  const { root, settings, workspace } = project;
  const asked = options.split ?? settings.split;
  if (!asked || strict || flagAgainstSplit(workspace.flags)) return { first, saved, durations };
  const matchers = asked === true ? [() => true] : asked.map((pattern) => packageMatcher(pattern, root, root));
  const wanted: (typeof matchers)[number] = (pkg) => matchers.some((matches) => matches(pkg));
  return { first, saved, durations, split: { wanted, processes: mostProcesses() } };
}

/** The selection as it will run, with a note if `--split` has no effect, and the time that each rule costs. */
export function asScheduled(
  selection: Selection,
  { durations = () => undefined }: Schedule,
  { project }: Checkout,
  { comparison, strict }: Selected,
  options: AffectedOptions,
): Selection {
  const flag = flagAgainstSplit(project.workspace.flags);
  const obstacle = strict ? '--strict' : flag && `-${flag}`;
  const notes: Note[] = [
    ...selection.notes,
    ...(options.split && obstacle
      ? [{ level: 'info', text: `--split has no effect under ${obstacle}.` } as const]
      : []),
    ...costsOfRules(selection, durations),
  ];
  // Another shard may have the other tests, and named cases are all that was asked for.
  const isFixed = options.shard || comparison.askedFor;
  const packages = isFixed ? selection.packages : selection.packages.map((pkg) => wholeIfNearlyAll(pkg, durations));
  return { ...selection, packages, notes };
}

/** A case counts for the rule of its first reason, as `--explain` lists it. */
function costsOfRules({ packages }: Selection, durations: Durations): Note[] {
  const costs = new Map<string, number>();
  for (const pkg of packages)
    for (const one of pkg.cases) {
      const rule = one.reasons[0]?.rule ?? '';
      costs.set(rule, (costs.get(rule) ?? 0) + (expectedSeconds(pkg, [one], durations) ?? 0));
    }
  const shown = [...costs].filter(([, seconds]) => seconds >= 0.05).sort((a, b) => b[1] - a[1]);
  const text = `Test time by rule: ${shown.map(([rule, seconds]) => `${rule} ${seconds.toFixed(1)} s`).join(', ')}.`;
  return shown.length > 0 ? [{ level: 'detail', text }] : [];
}

/** Says one line after a run that `--split` would have made much shorter. */
export function hintAtSplit(
  { results, selection, strict }: Outcome,
  idleCores: number,
  { project }: Checkout,
  options: AffectedOptions,
): void {
  const isDecided = options.split !== undefined || project.settings.split !== false;
  if (!results || isDecided || strict || idleCores < WAITING.idleCores || flagAgainstSplit(project.workspace.flags))
    return;
  const [slowest] = results.packages.filter(({ cached }) => !cached).sort((a, b) => b.seconds - a.seconds);
  if (!slowest || slowest.seconds < Math.max(WAITING.seconds, results.seconds / 2)) return;
  const longest = slowest.cases.reduce((most, { seconds }) => Math.max(most, seconds), 0);
  if (longest * 2 > slowest.seconds || selection.insight.actsAfterTests(slowest)) return;
  const text = `${slowest.importPath} took ${slowest.seconds.toFixed(0)} s while cores were idle. --split would run its tests in several processes.`;
  options.onEvent?.({ type: 'notice', text });
}
