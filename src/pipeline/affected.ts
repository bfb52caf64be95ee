import path from 'node:path';
import { findBase } from '../git/base.ts';
import { changesSince } from '../git/changes.ts';
import type { Repository } from '../git/repository.ts';
import type { FileChange } from '../git/types.ts';
import type { Note } from '../model/selection.ts';
import type { Planned } from '../plan/types.ts';
import type { Outcome } from '../run/types.ts';
import { selectAffected } from '../select/select.ts';
import { once } from '../support/collections.ts';
import { relativeTo } from '../support/paths.ts';
import { warmUp } from '../syntax/facts.ts';
import { loadParser } from '../syntax/parse.ts';
import { readEnvironment } from '../toolchain/go.ts';
import { packageFilter } from '../toolchain/patterns.ts';
import { execute } from './execute.ts';
import { projectIn, repositoryOf, surroundings } from './project.ts';
import { hintAtRecording, recordingFileOf, recordingForSelection } from './recording.ts';
import type { AffectedOptions } from './types.ts';

/** Selects the cases that the changes since a base affect, and runs them. */
export async function runAffected(options: AffectedOptions = {}): Promise<Outcome> {
  // These start at once, to work while git does. Their errors are thrown where they are awaited.
  const go = readEnvironment(surroundings(options));
  const opening = repositoryOf(options);
  for (const early of [go, loadParser().then(warmUp)]) early.catch(() => {});
  const repository = await opening;
  const [project, compared] = await Promise.all([projectIn(repository, options, go), compare(repository, options)]);
  const wanted = await packageFilter(options.packages ?? [], project.workspace, project.cwd);
  const granularity = options.granularity ?? 'case';
  const strict = options.strict ?? project.settings.strict;
  const file = recordingFileOf(options.recording || undefined, repository, project);
  const notes: Note[] = [];
  const recording = once(() =>
    options.recording === false ? undefined : recordingForSelection(file, options.recording !== undefined, notes),
  );
  // What this tool writes for itself is no change.
  const own = [file.path, options.junit].map(
    (written) => written && relativeTo(project.root, path.resolve(project.cwd, written)),
  );
  const changes = compared.changes.filter((change) => change.status !== 'added' || !own.includes(change.path));

  const { base, everything } = compared;
  const recorded = { recording, env: project.env };
  const selection = await selectAffected({ ...project, changes, everything, wanted, granularity, strict, recorded });
  if (options.shard) recording();
  selection.notes.push(...notes);
  // The shards of one run would each see another recording, and so split another selection.
  const records = (options.record ?? project.settings.record) && options.recording !== false && !options.shard;
  const learn = records && !options.dryRun ? await import('./record/learn.ts') : undefined;
  const outcome = await execute(
    project,
    { base, changedFiles: changes.map((change) => change.path), strict, selection },
    options,
    learn && ((plan, running) => learn.runAndLearn(plan, running, { repository, project, file })),
  );
  if (!records) hintAtRecording(outcome, file.path, options);
  return outcome;
}

interface Comparison {
  base?: Planned['base'];
  changes: FileChange[];
  /** Why everything runs. */
  everything?: string;
}

async function compare(repository: Repository, options: AffectedOptions): Promise<Comparison> {
  if (options.all) return { changes: [], everything: options.all === true ? '' : options.all };
  const base = options.base ? { sha: options.base, ref: options.base } : await findBase(repository, options.since);
  if (base.sha === undefined) return { changes: [], everything: base.why };
  return { base, changes: await changesSince(repository, base.sha) };
}
