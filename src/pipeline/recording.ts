import fs from 'node:fs';
import path from 'node:path';
import type { Repository } from '../git/repository.ts';
import type { Note } from '../model/selection.ts';
import { settingOf } from '../recording/setting.ts';
import { defaultRecordingFile, RecordingFile } from '../recording/store.ts';
import type { Recording } from '../recording/types.ts';
import { countLeaves } from '../report/counts.ts';
import { ToolError } from '../support/errors.ts';
import { type Project, repositoryOf } from './project.ts';
import { distortedFlag } from './record/flags.ts';
import type { AffectedOptions, CommonOptions, Outcome } from './types.ts';

/** A run with this many cases or packages, or that takes this long, is wide. */
const WIDE = { cases: 100, packages: 5, seconds: 10 };

export function recordingFileOf(chosen: string | undefined, repository: Repository, project: Project): RecordingFile {
  const file = chosen === undefined ? defaultRecordingFile(repository.commonDir) : path.resolve(project.cwd, chosen);
  return new RecordingFile(file, settingOf(project.workspace, project.env));
}

/** The recording of a project that was found without git. Nothing, unless it is a repository. */
export async function recordingAround(project: Project, options: CommonOptions): Promise<Recording | undefined> {
  const repository = await repositoryOf({ ...options, cwd: project.root }).catch((error: unknown) => {
    if (!(error instanceof ToolError)) throw error;
  });
  if (repository?.root !== project.root) return undefined;
  return recordingFileOf(undefined, repository, project).read().recording;
}

/** Reads the recording for a selection, and notes why it is not used. */
export function recordingForSelection(
  file: RecordingFile,
  project: Project,
  wasChosen: boolean,
  notes: Note[],
): Recording | undefined {
  const { recording, problem } = file.read();
  if (problem)
    notes.push({
      level: 'warning',
      text: `The recording ${file.path} ${problem}. Selecting by reach. To make a new one, run ${howToRecord(project)}.`,
    });
  else if (!recording && wasChosen)
    notes.push({ level: 'info', text: `There is no recording at ${file.path}. Selecting by reach.` });
  return recording;
}

/** Says how to get a recording, after a wide run that one could have narrowed. */
export function hintAtRecording(
  { results, selection }: Outcome,
  file: string,
  project: Project,
  options: AffectedOptions,
): void {
  if (!results || options.recording !== undefined || options.record === false || options.shard) return;
  const reasons = selection.packages.flatMap(({ cases }) => cases.flatMap(({ reasons }) => reasons));
  const couldHelp = reasons.some(({ rule }) => rule === 'reach' || rule === 'start-up');
  const { passed, failed } = countLeaves(results);
  const isWide =
    passed + failed >= WIDE.cases || selection.packages.length >= WIDE.packages || results.seconds >= WIDE.seconds;
  if (!couldHelp || !isWide || passed + failed === 0 || fs.existsSync(file)) return;
  options.onEvent?.({
    type: 'notice',
    text: `Run ${howToRecord(project)} once, and the next edit runs only the cases that executed the edited code.`,
  });
}

/** Under a flag such as `-race`, `--record` records nothing. */
function howToRecord({ workspace }: Project): string {
  return distortedFlag(workspace.flags) ? '`affected-tests record` with the same flags' : 'with --record';
}
