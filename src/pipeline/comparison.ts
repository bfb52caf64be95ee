import path from 'node:path';
import { findBase } from '../git/base.ts';
import { changesSince, listFiles } from '../git/changes.ts';
import { resolveCommit } from '../git/refs.ts';
import type { Repository } from '../git/repository.ts';
import type { FileChange } from '../git/types.ts';
import type { Note } from '../model/selection.ts';
import { planNamed } from '../plan/shards.ts';
import type { Planned } from '../plan/types.ts';
import { Passes } from '../recording/passes.ts';
import type { RecordingFile } from '../recording/store.ts';
import type { Recording } from '../recording/types.ts';
import type { AskedFor } from '../select/named.ts';
import { type Impact, selectAffected } from '../select/select.ts';
import { once } from '../support/collections.ts';
import { ToolError } from '../support/errors.ts';
import { relativeTo } from '../support/paths.ts';
import { warmUp } from '../syntax/facts.ts';
import { loadParser } from '../syntax/parse.ts';
import { readEnvironment } from '../toolchain/go.ts';
import { type PackageFilter, packageFilter } from '../toolchain/patterns.ts';
import { LastFailures } from './failures.ts';
import { type Project, projectIn, repositoryOf, surroundings } from './project.ts';
import { recordingFileOf, recordingForSelection } from './recording.ts';
import type { AffectedOptions } from './types.ts';

/** What there is to test. */
export interface Comparison {
  base?: Planned['base'];
  changes: FileChange[];
  /** Why everything runs. */
  everything?: string;
  /** With `everything`: only what lacks a valid trace or a remembered pass. */
  toRecord?: boolean;
  askedFor?: AskedFor[];
}

/** A project in a repository, with what earlier runs have left there. */
export interface Checkout {
  repository: Repository;
  project: Project;
  file: RecordingFile;
  failures: LastFailures;
}

export interface Selected extends Impact {
  comparison: Comparison;
  strict: boolean;
  wanted: PackageFilter;
  recording(): Recording | undefined;
  /** Absent under flags that ask for a real run. */
  passes?: Passes;
}

export async function openAndCompare(options: AffectedOptions): Promise<[Checkout, Comparison]> {
  // These start at once, to work while git does. Their errors are thrown where they are awaited.
  const go = readEnvironment(surroundings(options));
  const opening = repositoryOf(options);
  for (const early of [go, loadParser().then(warmUp)]) early.catch(() => {});
  const repository = await opening;
  const failures = new LastFailures(repository);
  const [project, comparison] = await Promise.all([
    projectIn(repository, options, go),
    options.failed ? { changes: [], askedFor: failedBefore(failures) } : compare(repository, options),
  ]);
  const file = recordingFileOf(options.recording || undefined, repository, project);
  return [{ repository, project, file, failures }, comparison];
}

export async function compare(repository: Repository, options: AffectedOptions): Promise<Comparison> {
  if (options.plan !== undefined) return compareAsPlanned(repository, options.plan);
  if (options.all) return { changes: [], everything: options.all === true ? '' : options.all };
  const base = options.base ? { sha: options.base, ref: options.base } : await findBase(repository, options.since);
  if (base.sha === undefined) return { changes: [], everything: base.why };
  return { base, changes: await changesSince(repository, base.sha) };
}

async function compareAsPlanned(repository: Repository, id: string): Promise<Comparison> {
  const plan = planNamed(id);
  if (!plan) throw new ToolError(`${JSON.stringify(id)} is not the ID of a plan. Give what --print-plan printed.`);
  const { base } = plan;
  if (base === undefined) return { changes: [], everything: 'the plan selects everything' };
  if (!(await resolveCommit(repository, base)))
    throw new ToolError(`The plan's base is not in this clone. Get it with \`git fetch origin ${base}\`.`);
  return { base: { sha: base, ref: base }, changes: await changesSince(repository, base) };
}

/** Only a real run can show that a failure is mended: a pass in Go's cache may be older than the failure. */
export function failedBefore(failures: LastFailures): AskedFor[] {
  failures.forgetDeleted();
  const reason = { rule: 'failed', text: 'failed last time', chain: [] };
  return failures.cases.map((cases) => ({ ...cases, reason, uncached: true }));
}

/** The shards of a run must agree on the selection, so they and their plan use no passes of one machine. */
export async function selectIn(
  { repository, project, file, failures }: Checkout,
  compared: Comparison,
  options: AffectedOptions,
  reusesPasses: boolean = !options.shard && options.plan === undefined && options.recording !== false,
): Promise<Selected> {
  const wanted = await packageFilter(options.packages ?? [], project.workspace, project.cwd);
  const granularity = options.granularity ?? 'case';
  const strict = options.strict ?? project.settings.strict;
  const notes: Note[] = [];
  const recording = once(() =>
    options.recording === false
      ? undefined
      : compared.toRecord
        ? file.read().recording
        : recordingForSelection(file, project, options.recording !== undefined, notes),
  );
  // What this tool writes for itself is no change.
  const own = [file.path, options.junit, options.coverage].map(
    (written) => written && relativeTo(project.root, path.resolve(project.cwd, written)),
  );
  const changes = compared.changes.filter((change) => change.status !== 'added' || !own.includes(change.path));
  const comparison = { ...compared, changes };

  const recorded = { recording, env: project.env };
  const store = Passes.open({
    ...project,
    commonDir: repository.commonDir,
    listFiles: async () => (await listFiles(repository)).filter((other) => !own.includes(other)),
  });
  const failing = new Set(failures.cases.map(({ dir }) => dir));
  const passes = store && reusesPasses && !options.failUntested ? { store, failing } : undefined;
  const asked = { wanted, granularity, strict, needsCoverage: options.coverage !== undefined };
  const impact = await selectAffected({ ...project, ...comparison, ...asked, recorded, passes });
  if (options.shard) recording();
  if (options.failed && compared.askedFor?.length === 0)
    notes.push({ level: 'info', text: 'No case failed when it last ran in this work tree.' });
  impact.selection.notes.push(...notes);
  return { ...impact, comparison, strict, wanted, recording, passes: store };
}
