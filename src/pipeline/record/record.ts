import fs from 'node:fs';
import path from 'node:path';
import { planCommands } from '../../plan/plan.ts';
import { startAnalysis } from '../../reach/analysis.ts';
import { outdatedAmong } from '../../recording/outdated.ts';
import { checkReportPath, writeReport } from '../../report/junit-file.ts';
import { unlistedModules } from '../../rules/module.ts';
import { Choices } from '../../select/choices.ts';
import { insightInto } from '../../select/insight.ts';
import { selectionOf } from '../../select/selection.ts';
import { listed } from '../../support/text.ts';
import { packageFilter } from '../../toolchain/patterns.ts';
import { LastFailures } from '../failures.ts';
import { projectIn, repositoryOf, retriesOf } from '../project.ts';
import { recordingFileOf } from '../recording.ts';
import type { Outcome, RecordOptions } from '../types.ts';
import { runAndRecord } from './run.ts';

/** Runs the packages that were disturbed since the last recording, and stores what each case executed and opened. */
export async function recordSuite(options: RecordOptions = {}): Promise<Outcome> {
  const repository = await repositoryOf(options);
  const project = await projectIn(repository, options);
  const { root, cwd, env, workspace } = project;
  const { flags, go } = workspace;
  const file = recordingFileOf(options.recording, repository, project);
  const junit = options.junit === undefined ? undefined : path.resolve(cwd, options.junit);
  const retries = retriesOf(options, project);
  file.checkWritable();
  if (junit !== undefined) await checkReportPath(junit);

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
  const planned = {
    root,
    changedFiles: [],
    selection,
    plan: planCommands(selection, { flags, go }),
    ...(flags.values.v === 'true' && { verbose: true }),
  };
  const { insight } = selection;
  const notify = (text: string) => options.onEvent?.({ type: 'notice', text });
  const { results, unrecorded, save } = await new LastFailures(repository).during(flags, options.onEvent, (onEvent) => {
    onEvent({ type: 'planned', planned });
    return runAndRecord(
      planned.plan,
      { ...project, flags, go, insight, onEvent, positions: junit !== undefined, retries },
      { repository, project, file, takesTurns: true, analyse: async () => analysis },
    );
  });
  if (unrecorded.length > 0)
    notify(
      `Could not record ${listed(unrecorded, 10)}, which did not build or start with counters, or failed outside any test. There, every test that refers to changed code will run.`,
    );
  const binaries = Object.values(save().binaries);
  const cases = binaries.reduce((sum, binary) => sum + binary.cases.length - 1, 0);
  const size = `${Math.ceil(fs.statSync(file.path).size / 1024)} KB`;
  notify(`The recording is in ${file.path} (cases: ${cases}, packages: ${binaries.length}, ${size}).`);
  if (junit !== undefined) await writeReport(junit, results);
  project.cache.trim();
  return { ...planned, results, status: results.passed ? 0 : 1 };
}
