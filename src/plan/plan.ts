import { isBenchmarkName } from '../model/cases.ts';
import type { Insight, SelectedPackage, Selection } from '../model/selection.ts';
import { groupBy, memoize } from '../support/collections.ts';
import { ToolError } from '../support/errors.ts';
import { ONE_PACKAGE_FLAGS } from '../toolchain/flag-names.ts';
import type { GoFlags } from '../toolchain/types.ts';
import {
  COMMAND_LIMIT,
  commandIn,
  coverpkgFor,
  fitPackages,
  lengthOf,
  type PlanOptions,
  packageArgument,
  vetInFull,
} from './arguments.ts';
import { planChecks } from './checks.ts';
import { focusArguments, skipPattern } from './filters.ts';
import { type PatternPath, patternOf } from './patterns.ts';
import { expectedSeconds, processCounter, type Schedule, WORTH_A_COMMAND } from './schedule.ts';
import { type Slice, splitPackage, widenToFit } from './split.ts';
import type { Plan, TestCommand } from './types.ts';

/**
 * Turns a selection, already narrowed by the user's `-run` and `-skip`, into commands in the order in which they start.
 * A slow package has a command of its own, so that it waits for no other. The rest share as few as will do.
 */
export function planCommands(selection: Selection, options: PlanOptions, schedule: Schedule = {}): Plan {
  const { checks, insight } = selection;
  const { first, saved, durations } = schedule;
  // A TestMain that deletes unused snapshots may know of -run, but not of -skip.
  const packages = selection.packages.map((pkg) =>
    pkg.spared.length > 0 && insight.actsAfterTests(pkg) ? { ...pkg, spared: [] } : pkg,
  );
  const processesOf = processCounter(packages, schedule);
  const secondsOf = memoize((pkg: SelectedPackage) => expectedSeconds(pkg, pkg.cases, durations) ?? 0);
  const rank = (pkg: SelectedPackage | undefined): number =>
    pkg && saved?.has(pkg.dir) ? 0 : pkg && first?.has(pkg.dir) ? 1 : 2;
  // With -p, the user says how many packages run at once, and only one `go` can see to that.
  const isSlow = (pkg: SelectedPackage): boolean =>
    packages.length > 1 && options.flags.values.p === undefined && secondsOf(pkg) >= WORTH_A_COMMAND;
  const apart = packages
    .filter((pkg) => processesOf(pkg) > 1 || isSlow(pkg))
    .sort((a, b) => secondsOf(b) - secondsOf(a));
  const others = packages.filter((pkg) => !apart.includes(pkg)).sort((a, b) => rank(a) - rank(b));
  const commands = [
    ...apart.flatMap((pkg) =>
      processesOf(pkg) > 1
        ? { ...planPackage(pkg, options), processes: processesOf(pkg) }
        : planTests([pkg], insight, options),
    ),
    ...[...groupBy(others, (pkg) => rank(pkg) === 0).values()].flatMap((some) => planTests(some, insight, options)),
  ].sort((a, b) => rank(a.packages[0]) - rank(b.packages[0]));
  refuseSharedFiles(commands, options);
  return { commands, checks: planChecks(checks, options) };
}

export function planTests(packages: SelectedPackage[], insight: Insight, options: PlanOptions): TestCommand[] {
  const alike = groupBy(packages, (pkg) => {
    const { before, after } = argumentsFor(pkg, options);
    const isFocused = focusArguments(pkg, options.flags).length > 0;
    return JSON.stringify([pkg.module.dir, before, after, isFocused && pkg.importPath]);
  });
  return [...alike.values()]
    .map((list) => list.flatMap((pkg) => splitPackage(pkg, insight, roomFor(pkg, options), options.flags.run)))
    .flatMap(batchSlices)
    .flatMap((batch) => commandsFor(batch, options));
}

/** One command that runs all the package's selected cases in one process. */
export function planPackage(pkg: SelectedPackage, options: PlanOptions): TestCommand {
  return commandsFor([widenToFit(pkg, roomFor(pkg, options), options.flags.run)], options)[0] as TestCommand;
}

/** Whether `-bench` is given for a package: by the user, or by us for the benchmark at a position. */
export function runsBenchmarks({ cases }: SelectedPackage, { values }: GoFlags): boolean {
  return Boolean(values.bench) || cases.some(({ name }) => isBenchmarkName(name));
}

function commandsFor(batch: Slice[], options: PlanOptions): TestCommand[] {
  const [{ pkg, paths }] = batch as [Slice];
  const { before, after } = argumentsFor(pkg, options);
  const leading = [...before, ...patternArguments(paths && batch.flatMap((slice) => slice.paths ?? []), options)];
  const flagsOf = (one: SelectedPackage): string[] => vetInFull(one, options);
  const all = batch.map((slice) => slice.pkg);
  return fitPackages(all, [...leading, ...after], flagsOf).map((packages) => ({
    ...commandIn(pkg, [...leading, ...packages.flatMap(flagsOf), ...packages.map(packageArgument), ...after]),
    packages,
  }));
}

/** `-run` and `-bench`: ours for these paths, or the user's for a whole package. */
function patternArguments(paths: PatternPath[] | undefined, { flags, go }: PlanOptions): string[] {
  const { bench } = flags.values;
  if (!paths) return [...(flags.run === undefined ? [] : ['-run', flags.run]), ...(bench ? [`-bench=${bench}`] : [])];
  const isBenchmark = ({ parts }: PatternPath): boolean => isBenchmarkName(parts[0] ?? '');
  const benchmarks = paths.filter(isBenchmark);
  const needsBench = benchmarks.length > 0 || (bench && go.goflags.includes('bench='));
  const run = patternOf(paths.filter((path) => !isBenchmark(path)));
  return ['-run', run, ...(needsBench ? [`-bench=${patternOf(benchmarks)}`] : [])];
}

/** Everything but `-run`, `-bench` and the packages. Go takes no package after a flag that it does not know. */
function argumentsFor(pkg: SelectedPackage, options: PlanOptions): { before: string[]; after: string[] } {
  const { flags } = options;
  const skip = skipPattern(pkg, options);
  // A count in GOFLAGS turns the cache off as well.
  const count = pkg.uncached && flags.values.count === undefined ? ['-count=1'] : [];
  return {
    before: [
      'test',
      '-json',
      ...flags.test,
      ...coverpkgFor(pkg, flags),
      ...count,
      ...(skip === undefined ? [] : ['-skip', skip]),
    ],
    after: [...focusArguments(pkg, flags), ...(flags.binary.length > 0 ? ['-args', ...flags.binary] : [])],
  };
}

function roomFor(pkg: SelectedPackage, options: PlanOptions): number {
  const { before, after } = argumentsFor(pkg, options);
  const patterns = runsBenchmarks(pkg, options.flags) ? ['-run', '^$', '-bench='] : ['-run', ''];
  return COMMAND_LIMIT - lengthOf([...before, ...patterns, ...vetInFull(pkg, options), packageArgument(pkg), ...after]);
}

function refuseSharedFiles(commands: TestCommand[], { flags }: PlanOptions): void {
  const name = [...ONE_PACKAGE_FLAGS].find((flag) => flags.values[flag]);
  const runs = commands.flatMap(({ packages }) => packages);
  if (name === undefined || runs.length <= 1) return;
  throw new ToolError(
    `The go test flag -${name} writes one file, but ${runs.length} test binaries would run. ` +
      `Name one package before \`--\`, such as ./${runs[0]?.dir}, or remove the flag.`,
  );
}

/** Every package tries each alternative on each of its names, so a joint pattern stays short. */
const JOINT_LIMIT = 4000;

interface Batch {
  slices: Slice[];
  packages: Set<string>;
  size: number;
  /** For each top-level test of the batch's packages, the pattern that selects within it; `''` selects nothing. */
  tests: Map<string, string>;
}

/** Gathers slices whose joint pattern selects nothing extra in any of their packages. */
function batchSlices(slices: Slice[]): Slice[][] {
  const whole = slices.filter(({ paths }) => !paths);
  const batches: Batch[] = [];
  const alone: Slice[][] = [];
  for (const slice of slices) {
    if (!slice.paths) continue;
    const { importPath, tests } = slice.pkg;
    if (!tests) {
      alone.push([slice]);
      continue;
    }
    const wanted = new Map(tests.map((name) => [name, '']));
    for (const [name, paths] of groupBy(slice.paths, ({ parts }) => parts[0] ?? '')) wanted.set(name, patternOf(paths));
    const patterns = [...wanted];
    const growth = (batch?: Batch) =>
      patterns.reduce((sum, [name, pattern]) => sum + (batch?.tests.has(name) ? 0 : pattern.length), 0);
    let batch = batches.find(
      (other) =>
        !other.packages.has(importPath) &&
        other.size + growth(other) <= JOINT_LIMIT &&
        patterns.every(([name, pattern]) => (other.tests.get(name) ?? pattern) === pattern),
    );
    if (!batch) {
      batch = { slices: [], packages: new Set(), size: 0, tests: new Map() };
      batches.push(batch);
    }
    batch.size += growth(batch);
    batch.slices.push(slice);
    batch.packages.add(importPath);
    for (const [name, pattern] of patterns) batch.tests.set(name, pattern);
  }
  return [...(whole.length > 0 ? [whole] : []), ...batches.map((batch) => batch.slices), ...alone];
}
