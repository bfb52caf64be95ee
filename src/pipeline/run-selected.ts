import path from 'node:path';
import { setImmediate } from 'node:timers/promises';
import type { Selection } from '../model/selection.ts';
import type { Plan } from '../plan/types.ts';
import type { RunPlanOptions } from '../run/options.ts';
import { idleMeter } from '../run/queue.ts';
import { runPlan } from '../run/run.ts';
import type { Outcome, Results } from '../run/types.ts';
import type { Checkout, Selected } from './comparison.ts';
import { NotedDurations } from './durations.ts';
import { execute } from './execute.ts';
import { blindSpotsOf, leftOutOf, untestedIn } from './not-tested.ts';
import type { RecordingRole, RunWithRecording } from './record/run.ts';
import { hintAtRecording } from './recording.ts';
import { asScheduled, hintAtSplit, scheduleFor } from './schedule.ts';
import { shardOf } from './shard.ts';
import type { AffectedOptions } from './types.ts';

/** Runs a selection, records it if that is asked for, and remembers what failed. */
export async function runSelected(
  checkout: Checkout,
  selected: Selected,
  options: AffectedOptions,
  role: RecordingRole = 'by-product',
): Promise<Outcome> {
  const { project, file, failures } = checkout;
  const { comparison, selection, strict } = selected;
  const planned = {
    base: comparison.base,
    changedFiles: comparison.changes.map((change) => change.path),
    strict,
    selection,
  };
  const noted = new NotedDurations(checkout.repository);
  const schedule = scheduleFor(checkout, selected, options, noted.withRecorded(selection.insight));
  const partOf = async (narrowed: Selection): Promise<Selection> =>
    asScheduled(await shardOf(narrowed, checkout, selected, options), schedule, checkout, selected, options);
  if (options.dryRun) return execute(project, planned, { ...options, schedule, partOf });

  // The shards of one run would each see another recording, and so make another plan.
  const isWanted = (options.record ?? project.settings.record) && options.recording !== false;
  const records = isWanted && (!options.shard || comparison.toRecord);
  const recorder = records || options.failUntested ? await import('./record/run.ts') : undefined;
  const purpose = { role, isKept: Boolean(records), needsLines: options.failUntested };
  const coverage = options.coverage === undefined ? undefined : await import('./coverage.ts');
  const warn = (text: string): void => options.onEvent?.({ type: 'notice', level: 'warning', text });
  let remarks: Pick<Outcome, 'leftOut' | 'untested' | 'coverage'> = {};
  const run = async (plan: Plan, given: RunPlanOptions): Promise<Results> => {
    const remembered = comparison.askedFor?.some(({ reason }) => reason.rule === 'failed')
      ? failures.jobs(given.flags)
      : undefined;
    const running = { ...given, remembered, ownFiles: [...(given.ownFiles ?? []), file.path] };
    const packages = plan.commands.flatMap((command) => command.packages);
    const [ran, leftOut, unreached, spared] = await Promise.all([
      recorder
        ? recorder.runAndRecord(plan, running, checkout, selected, purpose)
        : runPlan(plan, running).then((results): RunWithRecording => ({ results })),
      // These fill the wait for Go.
      setImmediate().then(() => (options.shard ? undefined : leftOutOf(packages, checkout, selected))),
      setImmediate().then(() => (recorder ? undefined : untestedIn(selected))),
      setImmediate().then(() => coverage?.profileOfSpared(project, selected)),
    ]);
    remarks = {
      leftOut: leftOut?.(ran.results),
      untested: recorder ? await untestedIn(selected, ran, options.failUntested) : unreached,
      coverage: spared && coverage?.writeCoverage(path.resolve(project.cwd, options.coverage ?? ''), spared, project),
    };
    if (options.failUntested) for (const text of blindSpotsOf(selected, ran)) warn(text);
    return ran.results;
  };

  const idleCores = idleMeter();
  if (selected.analysis.graph) failures.forgetListed(selected.analysis.graph);
  const outcome = await failures.during(project.workspace.flags, options.onEvent, (onEvent) =>
    execute(project, planned, { ...options, schedule, partOf, onEvent }, run),
  );
  noted.note(outcome.selection.packages, outcome.results?.packages ?? [], project.workspace.flags);
  if (!records) hintAtSplit(outcome, idleCores(), checkout, options);
  if (!records) hintAtRecording(outcome, file.path, project, options);
  return { ...outcome, ...remarks, status: remarks.untested?.fails ? 1 : outcome.status };
}
