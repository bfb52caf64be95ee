import path from 'node:path';
import { type Cursor, isBenchmarkName } from '../model/cases.ts';
import type { Selection } from '../model/selection.ts';
import { startAnalysis } from '../reach/analysis.ts';
import type { Outcome } from '../run/types.ts';
import { selectAt } from '../select/position.ts';
import { ToolError } from '../support/errors.ts';
import { realPath, relativeTo } from '../support/paths.ts';
import { execute } from './execute.ts';
import { checkExists, projectAround } from './folder.ts';
import { type Project, repositoryOf, surroundings } from './project.ts';
import { recordingFileOf } from './recording.ts';
import type { RunOptions } from './types.ts';

/** Runs the innermost case at a position or, from a source file, the cases that get there. It needs no git repository. */
export async function runAt(cursor: Cursor, options: RunOptions = {}): Promise<Outcome> {
  const absolute = realPath(path.resolve(surroundings(options).cwd, cursor.file));
  const project = await projectAround(path.dirname(absolute), options);
  checkExists(cursor.file, project);
  const place = { ...cursor, file: relativeTo(project.root, absolute) ?? absolute };
  const selection =
    (await selectAt(place, await startAnalysis(project))) ?? (await selectFromSource(place, project, options));
  // To confirm a benchmark's failure would run tests that nobody asked for.
  const isBenchmark = selection.packages.some(({ cases }) => cases.some(({ name }) => isBenchmarkName(name)));
  return execute(project, { changedFiles: [], selection }, isBenchmark ? { ...options, confirm: false } : options);
}

async function selectFromSource(cursor: Cursor, project: Project, options: RunOptions): Promise<Selection> {
  const [{ selectReaching }, graph, repository] = await Promise.all([
    import('../select/source-position.ts'),
    project.workspace.graph(),
    repositoryOf({ ...options, cwd: project.root }).catch((error: unknown) => {
      if (!(error instanceof ToolError)) throw error;
    }),
  ]);
  const file = repository?.root === project.root ? recordingFileOf(undefined, repository, project) : undefined;
  return selectReaching(cursor, { ...(await startAnalysis(project)), graph }, file?.read().recording);
}
