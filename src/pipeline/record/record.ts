import { startAnalysis } from '../../reach/analysis.ts';
import { outdatedAmong } from '../../recording/outdated.ts';
import { unlistedModules } from '../../rules/module.ts';
import { Choices } from '../../select/choices.ts';
import { insightInto } from '../../select/insight.ts';
import { selectionOf } from '../../select/selection.ts';
import { packageFilter } from '../../toolchain/patterns.ts';
import { LastFailures } from '../failures.ts';
import { projectIn, repositoryOf } from '../project.ts';
import { recordingFileOf } from '../recording.ts';
import { runSelected } from '../run-selected.ts';
import type { Outcome, RecordOptions } from '../types.ts';

/** Runs the packages that were disturbed since the last recording, and stores what each case executed and opened. */
export async function recordSuite(options: RecordOptions = {}): Promise<Outcome> {
  const repository = await repositoryOf(options);
  const project = await projectIn(repository, options);
  const { cwd, env, workspace } = project;
  const file = recordingFileOf(options.recording, repository, project);
  file.checkWritable();

  const wanted = await packageFilter(options.packages ?? [], workspace, cwd);
  const [started, graph] = await Promise.all([startAnalysis(project), workspace.graph()]);
  const analysis = { ...started, graph };
  const choices = new Choices(wanted, analysis);
  const { recording: old, problem, isElsewhere } = file.read();
  if (problem && !isElsewhere) choices.note('warning', `The recording ${file.path} ${problem}. Recording anew.`);
  const disturbed = outdatedAmong(graph.targets.filter(wanted), old, analysis, env);
  for (const target of disturbed) {
    const text = old?.binaries[target.dir] ? 'is out of date in the recording' : 'is not recorded yet';
    choices.add([{ kind: 'package', package: target, reason: { rule: 'recording', text, chain: [] } }]);
  }
  const reason = { rule: 'build', text: 'must build and pass vet', chain: [] };
  choices.add(graph.targets.map((target) => ({ kind: 'build', package: target, reason, edited: true })));
  choices.add(unlistedModules(graph, () => true));
  const undisturbed =
    graph.targets.filter((target) => wanted(target) && target.testFiles.length > 0).length - disturbed.length;
  if (undisturbed > 0)
    choices.note(
      'info',
      `Not run again, since nothing that they executed or opened has changed: ${undisturbed} of the packages.`,
    );

  const selection = selectionOf(choices, analysis, insightInto(analysis));
  const selected = {
    selection,
    analysis,
    comparison: { changes: [] },
    strict: project.settings.strict,
    wanted,
    recording: () => old,
  };
  const checkout = { repository, project, file, failures: new LastFailures(repository) };
  return runSelected(checkout, selected, { ...options, record: true }, 'aim');
}
