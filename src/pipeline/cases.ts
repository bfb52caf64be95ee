import { startAnalysis } from '../reach/analysis.ts';
import type { Outcome } from '../run/types.ts';
import { selectByName } from '../select/by-name.ts';
import { groupBy } from '../support/collections.ts';
import { ToolError } from '../support/errors.ts';
import { relativeTo } from '../support/paths.ts';
import { executeNamed } from './execute.ts';
import { existingPath, projectAround } from './folder.ts';
import { surroundings } from './project.ts';
import type { CaseName, RunOptions } from './types.ts';

/** Runs some cases of one project by name. It needs no git repository. */
export async function runCases(cases: CaseName[], options: RunOptions = {}): Promise<Outcome> {
  const { cwd } = surroundings(options);
  const folders = [...groupBy(cases, ({ dir }) => dir)].map(([dir, own]) => ({ own, folder: existingPath(dir, cwd) }));
  if (!folders[0]) throw new ToolError('No case was named. Name one that `listCases` gives.');
  const project = await projectAround(
    folders[0].folder,
    options,
    folders.map(({ folder }) => folder),
  );
  const wanted = folders.map(({ folder, own }) => {
    const dir = relativeTo(project.root, folder);
    if (dir === undefined) throw new ToolError(`${folder} is outside ${project.root}. Run one project at a time.`);
    return { dir, names: own.map(({ name }) => name) };
  });
  const selection = await selectByName(wanted, await startAnalysis(project));
  return executeNamed(project, selection, options);
}
