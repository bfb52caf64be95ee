import type { Repository } from '../../git/repository.ts';
import type { Plan } from '../../plan/types.ts';
import { startAnalysis } from '../../reach/analysis.ts';
import type { RecordingFile } from '../../recording/store.ts';
import { runPlan } from '../../run/run.ts';
import type { RunPlanOptions } from '../../run/session.ts';
import type { Results } from '../../run/types.ts';
import { ToolError } from '../../support/errors.ts';
import type { Project } from '../project.ts';
import { distortedFlag } from './flags.ts';
import { runAndRecord } from './run.ts';

export interface Learning {
  repository: Repository;
  project: Project;
  file: RecordingFile;
}

/** An ordinary run that adds its cases to the recording. Whatever keeps it from that costs a line, never the verdict. */
export async function runAndLearn(plan: Plan, options: RunPlanOptions, learning: Learning): Promise<Results> {
  if (plan.commands.length === 0) return runPlan(plan, options);
  const { project, file } = learning;
  const notify = (text: string) => options.onEvent?.({ type: 'notice', text });
  const obstacle = obstacleTo(options, file) ?? troubleOf(() => file.checkWritable());
  if (obstacle) {
    notify(obstacle);
    return runPlan(plan, options);
  }

  // The selection may have listed only the edited packages, and a binary is recorded with all that it links.
  const analyse = async () => {
    const graph = await project.workspace.graph();
    return { ...(await startAnalysis(project)), graph };
  };
  const { results, save } = await runAndRecord(plan, options, { ...learning, takesTurns: false, analyse });
  // A file that does not parse disturbs every binary that links it, and a typo should not cost those their records.
  const trouble = results.packages.some(({ failure }) => failure?.kind === 'build') ? undefined : troubleOf(save);
  if (trouble) notify(trouble);
  return results;
}

function obstacleTo({ flags }: RunPlanOptions, file: RecordingFile): string | undefined {
  const flag = distortedFlag(flags);
  if (flag)
    return `Not recording, since counters would distort -${flag}. \`affected-tests record\` can, in a second run.`;
  if (flags.values.overlay) return 'Not recording, since that needs -overlay for its own counters.';
  return file.read().isNewer
    ? `Not recording, since ${file.path} comes from a newer release. Upgrade, or delete it.`
    : undefined;
}

function troubleOf(write: () => void): string | undefined {
  try {
    write();
    return undefined;
  } catch (error) {
    if (error instanceof ToolError) return error.message;
    throw error;
  }
}
