// The run loop, which every front end uses. job.ts draws it. What runs next is decided in next.ts, and how a package
// ends in verdict.ts; this file only hands their values to the executor and to the reports.

import path from 'node:path';
import { setTimeout } from 'node:timers/promises';
import type { BuildCheck, SelectedPackage } from '../model/selection.ts';
import { packageArgument } from '../plan/arguments.ts';
import { planChecks, recheck } from '../plan/checks.ts';
import { caseNarrower } from '../plan/narrow.ts';
import { planPackage, planTests } from '../plan/plan.ts';
import { deal } from '../plan/schedule.ts';
import type { CheckCommand, Plan, TestCommand } from '../plan/types.ts';
import { groupBy, once } from '../support/collections.ts';
import { coversCode } from '../toolchain/flags.ts';
import type { Attempt } from './attempt.ts';
import { sectionsOf } from './build-errors.ts';
import { ResultCollector } from './collector.ts';
import { percentageOf, profileIn, sumOf } from './coverage.ts';
import { Executor } from './execute.ts';
import { continuesRound, type Job, type JobAttempt, type Round, roundsOf, type Terms } from './job.ts';
import { findLeftovers } from './leftovers.ts';
import type { Shown } from './live.ts';
import { next } from './next.ts';
import type { RunPlanOptions } from './options.ts';
import { resultOf } from './result.ts';
import type { Narrower } from './selected.ts';
import type { Results } from './types.ts';
import { verdict } from './verdict.ts';

const HEAD_START_MS = 5000;

/** What the packages of one run share. */
interface Run {
  options: RunPlanOptions;
  executor: Executor;
  collector: ResultCollector;
  narrow: () => Promise<Narrower>;
  /** The folders of all its packages. */
  dirs: Set<string>;
  /** The failed attempts of the checked packages that do not build or pass vet. The checks start on the first call. */
  unbuilt: () => Promise<JobAttempt[]>;
}

/** Runs a plan's commands and checks, and whatever must run again before each package has its verdict. */
export async function runPlan(plan: Plan, options: RunPlanOptions): Promise<Results> {
  const start = performance.now();
  const narrow = once(() => caseNarrower(options.flags));
  const packages = plan.commands.flatMap((command) => command.packages);
  const collector = new ResultCollector(plan, options);
  const { ahead } = options;
  // A guess that was wrong would hold up the packages that the plan does need.
  if (ahead?.guess && !packages.some(({ importPath }) => importPath === ahead.guess)) ahead.stop();
  const executor = new Executor(options);
  const unbuilt = once(() => runChecks(withVettingOfCounted(plan, options), executor, options));
  const run = { options, executor, collector, narrow, unbuilt, dirs: new Set(packages.map(({ dir }) => dir)) };
  const commands = plan.commands.flatMap((command) => byCounters(command, options));
  const steps = [
    ...commands.map((command) => () => runCommand(command, run)),
    async () => {
      for (const attempt of await unbuilt())
        if (!run.dirs.has(attempt.job.pkg.dir)) collector.add(attempt.job.pkg, attempt);
    },
  ];
  try {
    const saved = commands.filter((command) => command.packages.some(({ dir }) => options.saved?.has(dir))).length;
    if (options.flags.values.failfast !== 'true') await runWithHeadStart(steps, saved);
    else for (const step of steps) if (!collector.hasFailure) await step();
  } finally {
    await executor.close();
  }
  options.signal?.throwIfAborted();
  return { packages: collector.close(), passed: !collector.hasFailure, seconds: (performance.now() - start) / 1000 };
}

/** The first `count` steps have the cores to themselves, until they end or turn out to be slow. */
async function runWithHeadStart(steps: (() => Promise<void>)[], count: number): Promise<void> {
  const first = Promise.all(steps.slice(0, count).map((step) => step()));
  if (count > 0) await Promise.race([first, setTimeout(HEAD_START_MS, undefined, { ref: false })]);
  await Promise.all([first, ...steps.slice(count).map((step) => step())]);
}

/** Runs the first jobs of a command's packages, and takes each package on to its verdict as soon as it has ended. */
async function runCommand(command: TestCommand, run: Run): Promise<void> {
  const { options, executor, collector } = run;
  const counted = command.packages.some((pkg) => isCounted(pkg, options));
  if (command.processes && !counted) return runSplit(command, run);
  // Go would link it anyway, and a failure then needs no second link.
  const isUncached = options.flags.values.count !== undefined || command.packages[0]?.uncached;
  const linked = isUncached && !counted ? executor.keepingBinary(command) : command;
  const unreached = new Set(command.packages);
  const ending: Promise<void>[] = [];
  await executor.test(linked, { counted, shown: shownOf({ purpose: 'first', counted }, options) }, (pkg, attempt) => {
    unreached.delete(pkg);
    const ended = runPackage(pkg, [{ ...attempt, job: { pkg, purpose: 'first', counted } }], run);
    // Its error is thrown below, once the command has ended.
    ended.catch(() => {});
    ending.push(ended);
  });
  await Promise.all(ending);
  // Go stopped early, for a failure that may since have been overruled.
  for (const pkg of unreached) {
    if (collector.hasFailure && options.flags.values.failfast === 'true') return;
    await runCommand(planPackage(pkg, options), run);
  }
}

/** Links a package's binary once, and deals its tests to several processes. */
async function runSplit({ processes = 1, ...command }: TestCommand, run: Run): Promise<void> {
  const { options, executor } = run;
  const [selected] = command.packages as [SelectedPackage];
  let parts: SelectedPackage[] = [];
  // Nothing is awaited before this, so that the package keeps its place in the queue.
  const isLinked = await executor.link(selected, async () => {
    parts = deal(selected, processes, options, await run.narrow());
  });
  // The ordinary command gives the errors of the build.
  if (!isLinked) return runCommand(command, run);
  if (parts.length === 0) parts = [selected];
  const profiles = coversCode(options.flags) ? parts.map(() => executor.newProfile()) : [];
  const shown = parts.length > 1 ? 'progress' : 'all';
  const attempts = await Promise.all(
    parts.map((pkg, index) =>
      executor.job({ pkg, purpose: 'first' }, { shown, isPart: true, urgent: true, profile: profiles[index] }),
    ),
  );
  const coverage = percentageOf(sumOf(profiles.map(profileIn)));
  await runPackage(
    selected,
    attempts.map((attempt) => ({ ...attempt, coverage })),
    run,
  );
}

async function runPackage(pkg: SelectedPackage, first: JobAttempt[], run: Run): Promise<void> {
  const { options, collector } = run;
  const terms = termsFor(pkg, options, await run.narrow());
  const attempts = [...first];
  for (let job = next(attempts, terms); job; job = next(attempts, terms)) {
    // A confirming run may be long, so the failure is shown first.
    const provisional =
      job.purpose === 'confirm' && resultOf(pkg, verdict(attempts, { ...terms, retries: 0 }).outcome, options);
    if (job.notice) options.onEvent?.({ type: 'notice', text: job.notice, ...(provisional && { provisional }) });
    attempts.push(await runJob(job, attempts, run));
  }
  if (first[0]?.job.counted) attempts.push(...(await run.unbuilt()).filter(({ job }) => job.pkg.dir === pkg.dir));

  const { outcome, remarks, pkg: held } = verdict(attempts, terms);
  for (const remark of remarks) options.onEvent?.({ type: 'notice', ...remark });
  collector.add(pkg, outcome, held.cases);
}

async function runJob(job: Job, earlier: JobAttempt[], run: Run): Promise<JobAttempt> {
  const { options, executor, dirs } = run;
  const mayOverrule = job.purpose === 'plain' || job.purpose === 'retry' || job.purpose === 'confirm';
  const leftovers = mayOverrule ? await findLeftovers(job.pkg.dir, earlier, dirs, options) : undefined;
  const leading = continuesRound(job) ? (roundsOf(earlier).at(-1) as Round).job : job;
  const attempt = await executor.job(job, { shown: shownOf(leading, options), urgent: true });
  return { ...attempt, leftovers: leftovers?.() };
}

function termsFor(pkg: SelectedPackage, options: RunPlanOptions, narrow: Narrower): Terms {
  const { flags, go, insight, durations, retries = 0, confirms = true, strict = false } = options;
  const remembered = options.remembered?.get(pkg.dir) ?? [];
  const records = options.recorder?.modeOf(pkg) !== undefined;
  return { selected: pkg, flags, go, insight, durations, narrow, retries, confirms, strict, remembered, records };
}

/** What the jobs of a round tell while they run. Whoever turns confirming off wants each failure at once. */
function shownOf({ purpose, counted }: Pick<Job, 'purpose' | 'counted'>, { confirms }: RunPlanOptions): Shown {
  if (purpose === 'first' || purpose === 'unfiltered') return counted && confirms !== false ? 'progress' : 'all';
  return purpose === 'plain' || purpose === 'remembered' ? 'failures' : 'nothing';
}

function isCounted(pkg: SelectedPackage, { recorder }: RunPlanOptions): boolean {
  return recorder?.modeOf(pkg) === 'inline';
}

/** A command has counters in all of its packages, or in none. */
function byCounters(command: TestCommand, options: RunPlanOptions): TestCommand[] {
  const groups = [...groupBy(command.packages, (pkg) => isCounted(pkg, options)).values()];
  return groups.length === 1 ? [command] : groups.flatMap((group) => planTests(group, options.insight, options));
}

/** Go cannot vet code with counters, so the real code of those packages joins the checks. */
function withVettingOfCounted({ commands, checks }: Plan, options: RunPlanOptions): CheckCommand[] {
  const reason = { rule: 'build', text: 'must pass vet', chain: [] };
  const counted = commands.flatMap(({ packages }) => packages).filter((pkg) => isCounted(pkg, options));
  if (counted.length === 0 || options.flags.values.vet === 'off') return checks;
  const all: BuildCheck[] = [
    ...checks.flatMap(({ packages }) => packages),
    ...counted.map((pkg) => ({ ...pkg, reason, edited: false })),
  ];
  return planChecks([...new Map(all.map((check) => [check.importPath, check])).values()], options);
}

/** Only `go test` can say whether a package that a check complains of really fails. */
async function runChecks(checks: CheckCommand[], executor: Executor, options: RunPlanOptions): Promise<JobAttempt[]> {
  const suspects = (await Promise.all(checks.map((command) => suspectsOf(command, executor)))).flat();
  const unique = new Map(suspects.map((pkg) => [pkg.importPath, pkg]));
  const packages = [...unique.values()].map((pkg) => ({ ...pkg, cases: [], spared: [], tests: [], uncached: false }));
  const { flags, go, insight } = options;
  const test = flags.values.failfast === 'true' ? [...flags.test, '-failfast=false'] : flags.test;
  const failed: JobAttempt[] = [];
  const keepFailure = (pkg: SelectedPackage, attempt: Attempt): void => {
    // Only the build is in question: a TestMain may fail merely because no test ran.
    if (attempt.failure?.kind === 'build') failed.push({ ...attempt, job: { pkg, purpose: 'build' } });
  };
  const commands = planTests(packages, insight, { flags: { ...flags, test }, go });
  await Promise.all(commands.map((command) => executor.test(command, { shown: 'nothing' }, keepFailure)));
  return failed;
}

/** The packages that a check complains of. Only `go test` can say whether they really fail. */
async function suspectsOf(command: CheckCommand, executor: Executor): Promise<BuildCheck[]> {
  const output = await executor.check(command);
  if (output === undefined) return [];
  const owners = new Set(sectionsOf(output).map(({ owner }) => owner));
  const folders = new Set(
    [...output.matchAll(/^(?:vet: )?(.+?\.go):\d+/gm)].map(([, file = '']) =>
      path.posix.dirname(path.posix.normalize(file.replaceAll('\\', '/'))),
    ),
  );
  const isNamed = (pkg: BuildCheck) =>
    owners.has(pkg.importPath) || folders.has(path.posix.normalize(packageArgument(pkg)));
  const named = command.packages.filter(isNamed);
  const others = command.packages.filter((pkg) => !isNamed(pkg));
  if (named.length === 0 || others.length === 0) return command.packages;
  // The others are cleared only by a check that passes.
  return [...named, ...(await suspectsOf(recheck(command, others), executor))];
}
