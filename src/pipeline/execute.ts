import path from 'node:path';
import { isBenchmarkName } from '../model/cases.ts';
import type { Selection } from '../model/selection.ts';
import { narrowSelection } from '../plan/narrow.ts';
import { planCommands } from '../plan/plan.ts';
import type { Schedule } from '../plan/schedule.ts';
import type { Plan, Planned } from '../plan/types.ts';
import { checkReportPath, writeReport } from '../report/junit-file.ts';
import type { RunPlanOptions } from '../run/options.ts';
import { runPlan } from '../run/run.ts';
import type { Outcome, Results } from '../run/types.ts';
import { type Project, retriesOf } from './project.ts';
import type { RunOptions } from './types.ts';

export interface ExecuteOptions extends RunOptions {
  /** Takes a shard's part of the selection. */
  partOf?: (selection: Selection) => Promise<Selection>;
  schedule?: Schedule;
}

/** Plans a selection, runs it and writes the report: the part that every command shares. */
export async function execute(
  project: Project,
  selected: Omit<Planned, 'root' | 'plan'>,
  options: ExecuteOptions,
  run: (plan: Plan, options: RunPlanOptions) => Promise<Results> = runPlan,
): Promise<Outcome> {
  const { root, env, signal } = project;
  const { flags, go } = project.workspace;
  const junit = options.junit === undefined ? undefined : path.resolve(project.cwd, options.junit);
  if (junit !== undefined) await checkReportPath(junit);

  const retries = retriesOf(options, project);

  const { strict } = selected;
  const narrowed: Selection = await narrowSelection(selected.selection, flags);
  const selection = (await options.partOf?.(narrowed)) ?? narrowed;
  const plan = planCommands(selection, { flags, go }, options.schedule);
  const planned: Planned = { ...selected, root, selection, plan, ...(flags.values.v === 'true' && { verbose: true }) };
  options.onEvent?.({ type: 'planned', planned });

  const { insight } = selection;
  const { onEvent, confirm: confirms } = options;
  const positions = junit !== undefined;
  const ownFiles = [junit, flags.values.coverprofile].flatMap((file) => file || []);
  const results = options.dryRun
    ? undefined
    : await run(plan, {
        root,
        env,
        signal,
        flags,
        go,
        insight,
        onEvent,
        positions,
        retries,
        strict,
        confirms,
        ownFiles,
        ahead: project.ahead,
        durations: options.schedule?.durations,
        saved: options.schedule?.saved,
      });
  if (junit !== undefined) await writeReport(junit, results ?? { packages: [], passed: true, seconds: 0 });
  project.cache.trim();
  return { ...planned, results, status: results?.passed === false ? 1 : 0 };
}

/** The same for cases that the user chose by position or by name. */
export function executeNamed(project: Project, selection: Selection, options: RunOptions): Promise<Outcome> {
  // To confirm a benchmark's failure would run tests that nobody asked for.
  const isBenchmark = selection.packages.some(({ cases }) => cases.some(({ name }) => isBenchmarkName(name)));
  return execute(project, { changedFiles: [], selection }, isBenchmark ? { ...options, confirm: false } : options);
}
