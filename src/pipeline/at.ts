import path from 'node:path';
import type { Cursor } from '../model/cases.ts';

import { startAnalysis } from '../reach/analysis.ts';

import type { Outcome } from '../run/types.ts';

import { selectAt } from '../select/position.ts';
import { relativeTo } from '../support/paths.ts';
import { execute } from './execute.ts';
import { existingPath, projectAround } from './folder.ts';
import { surroundings } from './project.ts';
import type { RunOptions } from './types.ts';

/** Runs the innermost case at a position. It needs no git repository. */
export async function runAt(cursor: Cursor, options: RunOptions = {}): Promise<Outcome> {
  const absolute = existingPath(cursor.file, surroundings(options).cwd);
  const project = await projectAround(path.dirname(absolute), options);
  const analysis = await startAnalysis(project);
  const selection = await selectAt({ ...cursor, file: relativeTo(project.root, absolute) ?? absolute }, analysis);
  return execute(project, { changedFiles: [], selection }, options);
}
