import fs from 'node:fs';
import path from 'node:path';
import type { Repository } from '../git/repository.ts';
import type { Note } from '../model/selection.ts';
import { settingOf } from '../recording/setting.ts';
import { defaultRecordingFile, RecordingFile } from '../recording/store.ts';
import type { Recording } from '../recording/types.ts';
import type { Project } from './project.ts';
import type { AffectedOptions, Outcome } from './types.ts';

/** A run that takes this long, for edits that a recording can narrow, earns the hint. */
const SLOW_SECONDS = 10;

export function recordingFileOf(chosen: string | undefined, repository: Repository, project: Project): RecordingFile {
  const file = chosen === undefined ? defaultRecordingFile(repository.commonDir) : path.resolve(project.cwd, chosen);
  return new RecordingFile(file, settingOf(project.workspace, project.env));
}

/** Reads the recording for a selection, and notes why it is not used. */
export function recordingForSelection(file: RecordingFile, wasChosen: boolean, notes: Note[]): Recording | undefined {
  const { recording, problem } = file.read();
  if (problem)
    notes.push({
      level: 'warning',
      text: `The recording ${file.path} ${problem}. Selecting by reach; \`affected-tests record\` makes a new one.`,
    });
  else if (!recording && wasChosen)
    notes.push({ level: 'info', text: `There is no recording at ${file.path}. Selecting by reach.` });
  return recording;
}

/** Suggests a recording after a slow run, once for each repository. */
export function hintAtRecording({ results, selection }: Outcome, file: string, options: AffectedOptions): void {
  const reasons = selection.packages.flatMap(({ cases }) => cases.flatMap(({ reasons }) => reasons));
  const couldHelp = reasons.some(({ rule }) => rule === 'reach' || rule === 'start-up');
  if (options.recording !== undefined || !couldHelp || (results?.seconds ?? 0) < SLOW_SECONDS || fs.existsSync(file))
    return;
  try {
    fs.mkdirSync(path.dirname(file), { recursive: true });
    fs.writeFileSync(`${file}-hinted`, '', { flag: 'wx' });
  } catch {
    return;
  }
  options.onEvent?.({
    type: 'notice',
    text: 'Hint: after `affected-tests record`, an edit runs only the cases that executed the edited code.',
  });
}
