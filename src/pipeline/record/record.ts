import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { planCommands } from '../../plan/plan.ts';
import { startAnalysis } from '../../reach/analysis.ts';
import { RecordingSession } from '../../recording/session.ts';
import { settingOf } from '../../recording/setting.ts';
import { checkRecordingFile, writeRecording } from '../../recording/store.ts';
import { checkReportPath, writeReport } from '../../report/junit-file.ts';
import { unlistedModules } from '../../rules/module.ts';
import { Choices } from '../../select/choices.ts';
import { insightInto } from '../../select/insight.ts';
import { selectionOf } from '../../select/selection.ts';
import { ToolError } from '../../support/errors.ts';
import { packageFilter } from '../../toolchain/patterns.ts';
import { projectIn, repositoryOf } from '../project.ts';
import { recordingFileOf, trustedRecording } from '../recording.ts';
import type { Outcome, RecordOptions } from '../types.ts';
import { runAndRecord } from './run.ts';

/** Runs the packages that were disturbed since the last recording, and stores what each case executed and opened. */
export async function recordSuite(options: RecordOptions = {}): Promise<Outcome> {
  const repository = await repositoryOf(options);
  const project = await projectIn(repository, options);
  const { root, cwd, env, workspace } = project;
  const { flags, go } = workspace;
  if (flags.values.overlay) throw new ToolError('`record` needs -overlay for its own probes. Leave that flag out.');
  const file = recordingFileOf(options.recording, repository, cwd);
  const junit = options.junit === undefined ? undefined : path.resolve(cwd, options.junit);
  checkRecordingFile(file);
  if (junit !== undefined) await checkReportPath(junit);

  const wanted = await packageFilter(options.packages ?? [], workspace, cwd);
  const [started, graph] = await Promise.all([startAnalysis(project), workspace.graph()]);
  const analysis = { ...started, graph };
  const choices = new Choices(wanted, analysis);
  const { recording: old, problem } = trustedRecording(file, project);
  if (problem) choices.note('warning', `${problem}. Recording anew.`);
  const session = new RecordingSession(graph.targets, old, analysis, env);
  const disturbed = session.disturbed.filter(wanted);
  for (const target of disturbed) {
    const text = old?.binaries[target.dir] ? 'was disturbed since it was recorded' : 'is not recorded yet';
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
  const planned = { root, changedFiles: [], selection, plan: planCommands(selection, { flags, go }) };
  options.onEvent?.({ type: 'planned', planned });
  const scratch = fs.mkdtempSync(path.join(os.tmpdir(), 'affected-tests-record-'));
  try {
    const results = await runAndRecord({
      project,
      selection,
      disturbed,
      session,
      scratch,
      positions: junit !== undefined,
      onEvent: options.onEvent,
    });
    const recording = session.recording(settingOf(workspace, env));
    writeRecording(file, recording);
    const cases = Object.values(recording.binaries).reduce((sum, binary) => sum + binary.cases.length - 1, 0);
    const size = `${Math.ceil(fs.statSync(file).size / 1024)} KB`;
    options.onEvent?.({
      type: 'notice',
      text: `The recording is in ${file} (cases: ${cases}, packages: ${Object.keys(recording.binaries).length}, ${size}).`,
    });
    if (junit !== undefined) await writeReport(junit, results);
    return { ...planned, results, status: results.passed ? 0 : 1 };
  } finally {
    fs.rmSync(scratch, { recursive: true, force: true });
    analysis.libraries.save();
    project.cache.trim();
  }
}
