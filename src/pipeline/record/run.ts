import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { setImmediate } from 'node:timers/promises';
import { listFiles } from '../../git/changes.ts';
import type { Repository } from '../../git/repository.ts';
import type { BuildCheck } from '../../model/selection.ts';
import { planChecks } from '../../plan/checks.ts';
import type { Plan } from '../../plan/types.ts';
import type { Analysis } from '../../reach/analysis.ts';
import { EditedMeanwhile, stampsOf } from '../../recording/edited-meanwhile.ts';
import { recorderVariables } from '../../recording/log.ts';
import { type Failures, RecordingSession } from '../../recording/session.ts';
import type { RecordingFile } from '../../recording/store.ts';
import type { Recording } from '../../recording/types.ts';
import { innermostFailures } from '../../report/counts.ts';
import { suspectsOf } from '../../run/checks.ts';
import type { RunPlanOptions } from '../../run/options.ts';
import { runPlan } from '../../run/run.ts';
import { Session } from '../../run/session.ts';
import type { Results } from '../../run/types.ts';
import { compareText } from '../../support/collections.ts';
import type { Project } from '../project.ts';
import { CountedRun } from './counted-run.ts';
import { withCounters } from './flags.ts';

export interface RecordRun {
  repository: Repository;
  project: Project;
  file: RecordingFile;
  /** Parallel cases take turns, so that their blocks can be told apart. */
  takesTurns: boolean;
  /** With a complete graph. */
  analyse: () => Promise<Analysis>;
}

export interface RecordedRun {
  results: Results;
  /** The import paths of the packages with tests that left no record. */
  unrecorded: string[];
  /** Adds the run to the file. */
  save: () => Recording;
}

/** Runs a plan with counters in its tests, while the real code is vetted. */
export async function runAndRecord(plan: Plan, options: RunPlanOptions, run: RecordRun): Promise<RecordedRun> {
  const start = performance.now();
  const { repository, project, file } = run;
  const packages = plan.commands.flatMap((command) => command.packages);
  const checks = [...new Set(plan.checks.flatMap((command) => command.packages))];
  const reason = { rule: 'build', text: 'must pass vet', chain: [] };
  const vetted = options.flags.values.vet === 'off' ? [] : packages.map((pkg) => ({ ...pkg, reason, edited: false }));
  // Only the tests' own session may write the profile.
  const checking = { ...options, flags: { ...options.flags, values: { ...options.flags.values, coverprofile: '' } } };
  // Vet spends a third of its time collecting garbage from small heaps.
  const vet = new Session({ ...checking, env: { GOGC: '400', ...options.env } });
  const scratch = fs.mkdtempSync(path.join(os.tmpdir(), 'affected-tests-record-'));
  try {
    const suspects = suspectsAmong([...checks, ...vetted], vet);
    // Its error is thrown where it is awaited.
    suspects.catch(() => {});
    const startedAt = Date.now();
    const stamps = async () => stampsOf(project.root, await listFiles(repository), startedAt);
    const [before, analysis] = await Promise.all([stamps(), run.analyse()]);
    const tested = packages.filter(({ dir }) => analysis.program.packageAt(dir).testFiles.length > 0);
    const dirs = [...new Set(tested.map(({ dir }) => dir))];
    const recording = new RecordingSession({ analysis, env: project.env, cache: project.cache, dirs, scratch });
    const [overlay, variables] = [recording.instrument(), recorderVariables(scratch, run.takesTurns)];
    const counted = new CountedRun(
      recording,
      (command) => withCounters(command, options, overlay, variables),
      suspects,
    );

    const { firstRun, onTestEvent } = counted;
    const [tests] = await Promise.all([
      runPlan({ commands: plan.commands, checks: [] }, { ...options, onTestEvent }, firstRun),
      setImmediate().then(() => recording.prepareMerge(file.read().recording)),
    ]);
    const complaints = await suspects;
    const doubted = checks.filter(({ importPath }) => complaints.has(importPath));
    const unbuilt = await runPlan({ commands: [], checks: planChecks(doubted, options) }, checking);
    const results = {
      packages: [...tests.packages, ...unbuilt.packages].sort((a, b) => compareText(a.importPath, b.importPath)),
      passed: tests.passed && unbuilt.passed,
      seconds: (performance.now() - start) / 1000,
    };

    analysis.libraries.save();
    const [failures, edited] = [failuresIn(results), new EditedMeanwhile(before, await stamps())];
    const isRecorded = (dir: string): boolean => recording.has(dir) && !failures.get(dir)?.has('');
    return {
      results,
      unrecorded: [...new Set(tested.flatMap(({ dir, importPath }) => (isRecorded(dir) ? [] : importPath)))].sort(),
      save: () => file.update((old) => recording.mergedInto(old, file.setting, failures, edited)),
    };
  } finally {
    await vet.close();
    fs.rmSync(scratch, { recursive: true, force: true });
  }
}

/** The import paths of the packages that may not build or pass vet. */
async function suspectsAmong(checks: BuildCheck[], session: Session): Promise<Set<string>> {
  const distinct = [...new Map(checks.map((check) => [check.importPath, check])).values()];
  const suspects = await Promise.all(
    planChecks(distinct, session.options).map((command) => suspectsOf(command, session)),
  );
  return new Set(suspects.flat().map(({ importPath }) => importPath));
}

/** By folder. A case that passed only in company, or on another try, is excused. */
function failuresIn({ packages }: Results): Map<string, Failures> {
  return new Map(
    packages.map((pkg) => {
      const failed = [...innermostFailures(pkg).map(({ name }) => name), ...(pkg.failure ? [''] : [])];
      const failures: Failures = new Map(failed.map((name) => [name, 'failed']));
      for (const { name, warning, flaky } of pkg.cases) if (warning || flaky) failures.set(name, 'excused');
      return [pkg.dir, failures];
    }),
  );
}
