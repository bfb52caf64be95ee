// The one way to a recording, for `record`, `--record` and watch mode: an ordinary run, to which the recorder listens.
//
// Counters move no line and add no flag, and an embedded Go file keeps its text. The verdict still comes from a run
// without them if the package fails with them, under a flag that they would distort, or if its tests could tell: they
// count allocations, look at their stack, or link a library that patches functions.

import fs from 'node:fs';
import { setImmediate } from 'node:timers/promises';
import { listFiles } from '../../git/changes.ts';
import { ignoredPaths } from '../../git/ignored.ts';
import type { Plan } from '../../plan/types.ts';
import { startAnalysis } from '../../reach/analysis.ts';
import { Binary } from '../../reach/binary.ts';
import { EditedMeanwhile, stampsOf, writtenSince } from '../../recording/edited-meanwhile.ts';
import { recorderVariables } from '../../recording/log.ts';
import { type Failures, RecordingSession } from '../../recording/session.ts';
import type { Recording } from '../../recording/types.ts';
import { canSeeCounters } from '../../recording/visible.ts';
import { innermostFailures } from '../../report/counts.ts';
import type { Recorder, RunPlanOptions } from '../../run/options.ts';
import { runPlan } from '../../run/run.ts';
import type { PackageResult, Results } from '../../run/types.ts';
import { memoize } from '../../support/collections.ts';
import { ToolError } from '../../support/errors.ts';
import { makeScratchFolder } from '../../support/paths.ts';
import { listed } from '../../support/text.ts';
import type { Checkout, Selected } from '../comparison.ts';
import { distortedFlag, withCounters } from './flags.ts';
import { reportOf } from './reported.ts';

/**
 * `aim`: the recording is what the user wants, and is worth some time. `by-product`: the verdict is, and whatever keeps
 * the run from recording costs a line.
 */
export type RecordingRole = 'aim' | 'by-product';

export interface RecordingPurpose {
  role: RecordingRole;
  /** Otherwise the traces only tell which lines ran, and nothing is stored. */
  isKept: boolean;
  /** Which lines ran must be known, even if that takes a second run. */
  needsLines?: boolean;
}

export interface RunWithRecording {
  results: Results;
  /** Present if all that ran is in the recording. There may be none, if nothing ever ran. */
  recorded?: { recording: Recording | undefined };
}

export async function runAndRecord(
  plan: Plan,
  options: RunPlanOptions,
  checkout: Checkout,
  selected: Selected,
  { role, isKept, needsLines }: RecordingPurpose,
): Promise<RunWithRecording> {
  const { repository, project, file } = checkout;
  const notify = (text: string) => options.onEvent?.({ type: 'notice', text });
  const unlessTrouble = <Value>(work: () => Value): Value | undefined => {
    try {
      return work();
    } catch (error) {
      if (role === 'aim' || needsLines || !(error instanceof ToolError)) throw error;
      notify(error.message);
      return undefined;
    }
  };
  if (plan.commands.length === 0 && role === 'by-product') {
    const results = await runPlan(plan, options);
    const recording = needsLines ? undefined : selected.recording();
    return isBuilt(results) ? { results, recorded: { recording } } : { results };
  }
  const scratch = unlessTrouble(() => {
    if (role === 'by-product' && !needsLines) refuseCostlyRecording(options, checkout);
    if (isKept) file.checkWritable();
    return makeScratchFolder('record', project.env);
  });
  if (!scratch) return { results: await runPlan(plan, options) };

  try {
    const startedAt = Date.now();
    const stamps = async () => stampsOf(project.root, await listFiles(repository), startedAt);
    // The selection may have listed only the edited packages, and a binary is recorded with all that it links.
    const [before, graph] = await Promise.all([stamps(), project.workspace.graph()]);
    const analysis = selected.analysis.graph ? selected.analysis : { ...(await startAnalysis(project)), graph };
    const tested = plan.commands
      .flatMap(({ packages }) => packages)
      .filter(({ dir }) => analysis.program.packageAt(dir).testFiles.length > 0);
    const dirs = [...new Set(tested.map(({ dir }) => dir))];
    const session = new RecordingSession({ analysis, env: project.env, cache: project.cache, dirs, scratch });
    const [overlay, variables] = [session.instrument(), recorderVariables(scratch)];
    const modeAt = memoize((dir: string) => {
      if (!dirs.includes(dir)) return undefined;
      return distortedFlag(options.flags) || canSeeCounters(new Binary({ dir }, analysis)) ? 'apart' : 'inline';
    });
    const recorder: Recorder = {
      modeOf: ({ dir }) => modeAt(dir),
      withCounters: (command) => withCounters(command, options, overlay, variables),
      onAttempt: (pkg, attempt) => {
        const traces = session.takeTraces(pkg.dir);
        if (traces && !attempt.failure) session.add({ ...reportOf(pkg, attempt, options.flags), traces });
      },
    };

    const [results] = await Promise.all([
      runPlan(plan, { ...options, recorder }),
      setImmediate().then(() => session.prepareMerge(isKept ? file.read().recording : undefined)),
    ]);
    analysis.libraries.save();
    // A file that does not parse changes every binary that links it, and a typo should not cost those their traces.
    if (role === 'by-product' && !isBuilt(results)) return { results };

    const [after, ignored] = await Promise.all([stamps(), ignoredPaths({ cwd: project.root, env: project.env })]);
    const edited = new EditedMeanwhile(before, after, writtenSince(project.root, ignored, startedAt));
    const failures = failuresIn(results);
    const merge = (old: Recording | undefined): Recording => session.mergedInto(old, file.setting, failures, edited);
    const isStored = isKept && (role === 'aim' || !file.read().isNewer);
    const stored = isStored ? unlessTrouble(() => file.update(merge)) : undefined;
    // Every case that executes a changed block has just run, and an older trace may be of a test that has gone.
    const recording = needsLines ? merge(undefined) : stored;
    // A pass vouches only for files that stood still.
    const passed = new Set(results.packages.flatMap((pkg) => (edited.isEmpty && hasPassedAtOnce(pkg) ? pkg.dir : [])));
    if (isKept) await selected.passes?.remember(session.passedRuns(passed), analysis);
    const unrecorded = tested.filter(({ dir }) => !session.has(dir) || failures.get(dir)?.has(''));
    if (role === 'aim' && recording)
      for (const text of closingWords(
        recording,
        unrecorded.map(({ importPath }) => importPath),
        file.path,
      ))
        notify(text);
    return recording && unrecorded.length === 0 ? { results, recorded: { recording } } : { results };
  } finally {
    fs.rmSync(scratch, { recursive: true, force: true });
  }
}

function refuseCostlyRecording({ flags }: RunPlanOptions, { file }: Checkout): void {
  const flag = distortedFlag(flags);
  if (flag)
    throw new ToolError(
      `Not recording, since counters would distort -${flag}. \`affected-tests record\` can, in a second run.`,
    );
  if (file.read().isNewer)
    throw new ToolError(`Not recording, since ${file.path} comes from a newer release. Upgrade, or delete it.`);
}

function isBuilt({ packages }: Results): boolean {
  return packages.every(({ failure }) => failure?.kind !== 'build');
}

function hasPassedAtOnce({ failure, cases }: PackageResult): boolean {
  return !failure && cases.every(({ verdict, warning, flaky }) => verdict !== 'fail' && !warning && !flaky);
}

function closingWords(recording: Recording, unrecorded: string[], file: string): string[] {
  const binaries = Object.values(recording.binaries);
  const cases = binaries.reduce((sum, binary) => sum + binary.cases.length - 1, 0);
  const size = `${Math.ceil(fs.statSync(file).size / 1024)} KB`;
  const missing = `Could not record ${listed([...new Set(unrecorded)].sort(), 10)}, which did not build or start with counters, or failed outside any test. There, every test that refers to changed code will run.`;
  return [
    ...(unrecorded.length > 0 ? [missing] : []),
    `The recording is in ${file} (cases: ${cases}, packages: ${binaries.length}, ${size}).`,
  ];
}

/** By folder, the cases that failed in some attempt, and so may have stopped early. `""` is the binary itself. */
function failuresIn({ packages }: Results): Map<string, Failures> {
  return new Map(
    packages.map((pkg) => {
      const failed = [...innermostFailures(pkg), ...pkg.cases.filter(({ warning, flaky }) => warning || flaky)];
      return [pkg.dir, new Set([...failed.map(({ name }) => name), ...(pkg.failure ? [''] : [])])];
    }),
  );
}
