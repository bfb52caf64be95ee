import path from 'node:path';
import type { Selection } from '../model/selection.ts';
import { narrowSelection } from '../plan/narrow.ts';
import { planCommands } from '../plan/plan.ts';
import { takeShard } from '../plan/shards.ts';
import type { Plan, Planned, Shard } from '../plan/types.ts';
import { checkReportPath, writeReport } from '../report/junit-file.ts';
import { runPlan } from '../run/run.ts';
import type { RunPlanOptions } from '../run/session.ts';
import type { Outcome, Results } from '../run/types.ts';
import type { Project } from './project.ts';
import type { RunOptions } from './types.ts';

export type Selected = Omit<Planned, 'root' | 'plan'>;

/** Plans a selection, runs it and writes the report: the part that every command shares. */
export async function execute(
  project: Project,
  selected: Selected,
  options: RunOptions & { shard?: Shard },
  run: (plan: Plan, options: RunPlanOptions) => Promise<Results> = runPlan,
): Promise<Outcome> {
  const { root, env, signal } = project;
  const { flags, go } = project.workspace;
  const junit = options.junit === undefined ? undefined : path.resolve(project.cwd, options.junit);
  if (junit !== undefined) await checkReportPath(junit);

  const narrowed: Selection = await narrowSelection(selected.selection, flags);
  const selection = options.shard ? takeShard(narrowed, options.shard, { strict: selected.strict }) : narrowed;
  const planned: Planned = { ...selected, root, selection, plan: planCommands(selection, { flags, go }) };
  options.onEvent?.({ type: 'planned', planned });

  const { insight } = selection;
  const { onEvent } = options;
  const results = options.dryRun
    ? undefined
    : await run(planned.plan, { root, env, signal, flags, go, insight, onEvent, positions: junit !== undefined });
  if (junit !== undefined) await writeReport(junit, results ?? { packages: [], passed: true, seconds: 0 });
  project.cache.trim();
  return { ...planned, results, status: results?.passed === false ? 1 : 0 };
}
