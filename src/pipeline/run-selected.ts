import { setImmediate } from 'node:timers/promises';
import { testNameOf } from '../model/cases.ts';
import type { SelectedPackage, Selection } from '../model/selection.ts';
import type { Plan } from '../plan/types.ts';
import type { RunPlanOptions } from '../run/options.ts';
import { runPlan } from '../run/run.ts';
import type { Outcome, Results } from '../run/types.ts';
import { isTarget } from '../toolchain/graph.ts';
import type { Checkout, Selected } from './comparison.ts';
import { execute } from './execute.ts';
import { leftOutOf, untestedIn } from './not-tested.ts';
import type { Learned } from './record/learn.ts';
import { hintAtRecording } from './recording.ts';
import { shardOf } from './shard.ts';
import type { AffectedOptions } from './types.ts';

/** Runs a selection, records it if that is asked for, and remembers what failed. */
export async function runSelected(checkout: Checkout, selected: Selected, options: AffectedOptions): Promise<Outcome> {
  const { project, file, failures } = checkout;
  const { comparison, selection, strict } = selected;
  const planned = {
    base: comparison.base,
    changedFiles: comparison.changes.map(({ path }) => path),
    strict,
    selection,
  };
  // Watch mode asks for the failures, and runs them after what was saved.
  const isSaved = ({ cases }: SelectedPackage) => cases.some(({ reasons }) => reasons[0]?.rule !== 'failed');
  const first = new Set(
    (comparison.askedFor ? selection.packages.filter(isSaved) : failures.cases).map(({ dir }) => dir),
  );
  const partOf = (narrowed: Selection) => shardOf(narrowed, checkout, selected, options);
  if (options.dryRun) return execute(project, planned, { ...options, first, partOf });

  // The shards of one run would each see another recording, and so make another plan.
  const records = (options.record ?? project.settings.record) && options.recording !== false && !options.shard;
  const learn = records ? await import('./record/learn.ts') : undefined;
  let remarks: Pick<Outcome, 'leftOut' | 'untested'> = {};
  const run = async (plan: Plan, running: RunPlanOptions): Promise<Results> => {
    const packages = plan.commands.flatMap((command) => command.packages);
    const [ran, leftOut, unreached] = await Promise.all([
      learn
        ? learn.runAndLearn(plan, running, checkout, selected)
        : runPlan(plan, running).then((results): Learned => ({ results })),
      // These fill the wait for Go.
      setImmediate().then(() => (options.shard ? undefined : leftOutOf(packages, checkout, selected))),
      setImmediate().then(() => (learn ? undefined : untestedIn(selected))),
    ]);
    remarks = { leftOut: leftOut?.(ran.results), untested: learn ? await untestedIn(selected, ran) : unreached };
    return ran.results;
  };

  if (comparison.askedFor) failures.keepOnly((dir, name) => exists(dir, name, selected));
  const outcome = await failures.during(project.workspace.flags, options.onEvent, (onEvent) =>
    execute(project, planned, { ...options, first, partOf, onEvent }, run),
  );
  if (!records) hintAtRecording(outcome, file.path, project, options);
  return { ...outcome, ...remarks };
}

/** False only for a package or test that was asked for, and is gone. */
function exists(dir: string, name: string, { analysis, comparison }: Selected): boolean {
  if (!comparison.askedFor?.some((asked) => asked.dir === dir)) return true;
  if (!isTarget(analysis.workspace.packageAt(dir))) return false;
  const test = testNameOf(name);
  return test === '' || analysis.program.packageAt(dir).testFiles.some(({ text }) => text.includes(`func ${test}(`));
}
