import path from 'node:path';
import type { Cursor } from '../model/cases.ts';
import type { Selection } from '../model/selection.ts';
import { type Analysis, startAnalysis } from '../reach/analysis.ts';
import type { Outcome } from '../run/types.ts';
import { selectAt } from '../select/position.ts';
import { realPath, relativeTo } from '../support/paths.ts';
import { executeNamed } from './execute.ts';
import { checkExists, projectAround } from './folder.ts';
import { type Project, surroundings } from './project.ts';
import { recordingAround } from './recording.ts';
import type { RunOptions } from './types.ts';

/** Runs the innermost case at a position or, from a source file, the cases that get there. It needs no git repository. */
export async function runAt(cursor: Cursor, options: RunOptions = {}): Promise<Outcome> {
  const absolute = realPath(path.resolve(surroundings(options).cwd, cursor.file));
  const project = await projectAround(path.dirname(absolute), options);
  checkExists(cursor.file, project);
  const place = { ...cursor, file: relativeTo(project.root, absolute) ?? absolute };
  const analysis = await startAnalysis(project);
  const selection = (await selectAt(place, analysis)) ?? (await selectFromSource(place, project, analysis, options));
  return executeNamed(project, selection, options);
}

async function selectFromSource(
  cursor: Cursor,
  project: Project,
  analysis: Analysis,
  options: RunOptions,
): Promise<Selection> {
  const [{ selectReaching }, graph, recording] = await Promise.all([
    import('../select/source-position.ts'),
    project.workspace.graph(),
    recordingAround(project, options),
  ]);
  return selectReaching(cursor, { ...analysis, graph }, recording);
}
