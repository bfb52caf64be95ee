import type { Plan } from '../../plan/types.ts';
import { startAnalysis } from '../../reach/analysis.ts';
import type { RecordingFile } from '../../recording/store.ts';
import type { Recording } from '../../recording/types.ts';
import type { RunPlanOptions } from '../../run/options.ts';
import { runPlan } from '../../run/run.ts';
import type { Results } from '../../run/types.ts';
import { ToolError } from '../../support/errors.ts';
import type { Checkout, Selected } from '../comparison.ts';
import { distortedFlag } from './flags.ts';
import { runAndRecord } from './run.ts';

export interface Learned {
  results: Results;
  /** Present if all that ran is in the recording. There may be none, if nothing ever ran. */
  recorded?: { recording: Recording | undefined };
}

/** An ordinary run that adds its cases to the recording. Whatever keeps it from that costs a line, never the verdict. */
export async function runAndLearn(
  plan: Plan,
  options: RunPlanOptions,
  checkout: Checkout,
  { analysis, recording }: Selected,
): Promise<Learned> {
  const isBuilt = ({ packages }: Results): boolean => packages.every(({ failure }) => failure?.kind !== 'build');
  if (plan.commands.length === 0) {
    const results = await runPlan(plan, options);
    return isBuilt(results) ? { results, recorded: { recording: recording() } } : { results };
  }
  const { project, file } = checkout;
  const notify = (text: string) => options.onEvent?.({ type: 'notice', text });
  const obstacle = obstacleTo(options, file) ?? troubleOf(() => file.checkWritable());
  if (obstacle) {
    notify(obstacle);
    return { results: await runPlan(plan, options) };
  }

  // The selection may have listed only the edited packages, and a binary is recorded with all that it links.
  const analyse = async () => {
    const graph = await project.workspace.graph();
    return analysis.graph ? analysis : { ...(await startAnalysis(project)), graph };
  };
  const { results, unrecorded, save } = await runAndRecord(plan, options, { ...checkout, takesTurns: false, analyse });
  let recorded: Learned['recorded'];
  // A file that does not parse disturbs every binary that links it, and a typo should not cost those their records.
  const trouble =
    isBuilt(results) &&
    troubleOf(() => {
      recorded = { recording: save() };
    });
  if (trouble) notify(trouble);
  return unrecorded.length === 0 ? { results, recorded } : { results };
}

function obstacleTo({ flags }: RunPlanOptions, file: RecordingFile): string | undefined {
  const flag = distortedFlag(flags);
  if (flag)
    return `Not recording, since counters would distort -${flag}. \`affected-tests record\` can, in a second run.`;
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
