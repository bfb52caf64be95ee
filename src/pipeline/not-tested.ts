import path from 'node:path';
import { listFiles } from '../git/changes.ts';
import type { LeftOut, SelectedPackage, Untested } from '../model/selection.ts';
import { matching } from '../rules/settings.ts';
import type { Results } from '../run/types.ts';
import { leftOutBy } from '../select/counts.ts';
import { groupBy } from '../support/collections.ts';
import { listed } from '../support/text.ts';
import { isHiddenFromGo } from '../toolchain/modules.ts';
import type { Checkout, Selected } from './comparison.ts';
import type { RunWithRecording } from './record/run.ts';

/** Gives a function that tells, from a run's results, what it left out. `parts` are the packages of its commands. */
export async function leftOutOf(
  parts: SelectedPackage[],
  { repository, project: { workspace } }: Checkout,
  { wanted, recording }: Selected,
): Promise<(results: Results) => LeftOut> {
  const isWanted = (dir: string): boolean => wanted({ dir, importPath: workspace.modules.importPathOf(dir) ?? '' });
  // After an edit of tests alone, Go has listed only their packages.
  const dirs = workspace.isComplete
    ? (await workspace.graph()).targets.flatMap(({ dir, testFiles }) => (testFiles.length > 0 ? dir : []))
    : (await listFiles(repository, [':(glob)**/*_test.go'])).map((file) => path.posix.dirname(file));
  const tested = [...new Set(dirs)].filter((dir) => !isHiddenFromGo(dir) && isWanted(dir));
  const packages = [...groupBy(parts, ({ dir }) => dir).values()].flatMap((same) =>
    same.slice(0, 1).map((pkg) => ({ ...pkg, cases: same.flatMap(({ cases }) => cases) })),
  );
  const counts = leftOutBy(packages, tested);

  const binaries = recording()?.binaries ?? {};
  const wholeRuns = new Map(tested.map((dir) => [dir, secondsOfAll(binaries[dir]?.cases ?? [])]));
  return ({ packages: ended }) => {
    const ran = new Map(ended.map(({ dir, seconds }) => [dir, seconds]));
    const seconds = [...wholeRuns].reduce((sum, [dir, all]) => sum + Math.max(0, all - (ran.get(dir) ?? 0)), 0);
    return seconds > 0 ? { ...counts, seconds } : counts;
  };
}

/** The binary's own time is that of its last run, which may have had only some of the tests. */
function secondsOfAll([binary, ...cases]: { parent: number; seconds: number; narrowed?: boolean }[]): number {
  if (binary && !binary.narrowed) return binary.seconds;
  return cases.reduce((sum, { parent, seconds }) => sum + (parent === 0 ? seconds : 0), 0);
}

/** By line after a run that was recorded in full or that a recording narrowed, and else by function. */
export async function untestedIn(
  { change, selection, savings }: Selected,
  run?: RunWithRecording,
  isGate = false,
): Promise<Untested | undefined> {
  if (!change?.edits.changes.some(({ decl }) => !decl.file.isTest)) return undefined;
  const { sparedLines, unexecutedLines, unreachedFunctions } = await import('../select/untested.ts');
  const exempt = await matching(change.files, change.settings.allowUntested);
  const request = { change, selection, exempt: new Set([...exempt].map((file) => file.path)) };
  const { run: only, skip } = change.workspace.flags;
  const isComplete = run?.recorded && (isGate || (only === undefined && skip === undefined));
  // A test whose pass was reused is not selected either.
  const withoutRun = savings && !selection.reused ? sparedLines : unreachedFunctions;
  const untested = isComplete ? unexecutedLines(request, run.recorded?.recording) : withoutRun(request);
  return isGate && untested?.places.length ? { ...untested, fails: true } : untested;
}

/** What --fail-untested could not check. */
export function blindSpotsOf({ change, comparison }: Selected, { results, recorded }: RunWithRecording): string[] {
  if (comparison.everything !== undefined) return ['--fail-untested has no base to compare with, and checked nothing.'];
  const unbuilt = (change?.sorted.go ?? []).flatMap(({ path: file, status }) => {
    const isBuilt = change?.workspace.goFilesIn(path.posix.dirname(file)).includes(path.posix.basename(file));
    return isBuilt || status === 'deleted' || file.endsWith('_test.go') ? [] : file;
  });
  const coarse =
    'Some tests did not run with counters, so --fail-untested can only tell which functions no test reaches.';
  return [
    ...(unbuilt.length > 0 ? [`--fail-untested cannot check ${listed(unbuilt)}, which this build leaves out.`] : []),
    ...(!recorded && results.passed ? [coarse] : []),
  ];
}
