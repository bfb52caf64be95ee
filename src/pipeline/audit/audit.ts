// An audit runs
//   1. the selection;
//   2. every other package as by `go test -count=1`, and again in full those that were partly selected or cached;
//   3. each package with a failure that the selection did not report: up to three more times in the work tree, and
//      twice at the base. A variable or flag that holds the path of a changed file, or of a folder above one, is
//      pointed into the base's checkout;
//   4. for a miss, its package at the base with parts of the change, at most 16 times, to find the files that cause it.
//
// The time of everything is that of steps 1 and 2, less the tests that were in both.

import { findBase } from '../../git/base.ts';
import { changesSince } from '../../git/changes.ts';
import type { FileChange } from '../../git/types.ts';
import type { Selection } from '../../model/selection.ts';
import { isWhole } from '../../plan/split.ts';
import type { Audit, Failure, Miss } from '../../report/types.ts';
import { matching } from '../../rules/settings.ts';
import type { Outcome, Results } from '../../run/types.ts';
import { loadSettings } from '../../settings/load.ts';
import type { Settings } from '../../settings/types.ts';
import { ensure } from '../../support/collections.ts';
import { ToolError } from '../../support/errors.ts';
import { runAffected } from '../affected.ts';
import { repositoryOf } from '../project.ts';
import { type BaseCopy, runAtBase } from './base-copy.ts';
import { findCulprits, isSource } from './culprits.ts';
import { failsIn, failuresIn, isCaught, verdictIn } from './failures.ts';
import { runWhole } from './suite.ts';
import type { AuditOptions } from './types.ts';

/** Runs the selection, then everything that it left out, and tells which failures it would have missed. */
export async function auditSelection(options: AuditOptions = {}): Promise<Audit> {
  const { onEvent, goFlags, signal, env = process.env } = options;
  const say = (text: string): void => onEvent?.({ type: 'audit-step', text });
  const repository = await repositoryOf(options);
  const { sha } = await findBase(repository, options.since);
  // Read now, before a test can leave a file behind.
  const copy: BaseCopy | undefined = sha
    ? { repository, sha, changes: await changesSince(repository, sha), env, goFlags, signal, say }
    : undefined;

  const start = performance.now();
  const selection = await runAffected({ ...options, record: false });
  const selectionSeconds = (performance.now() - start) / 1000;
  const caught = selection.results as Results;
  onEvent?.({ type: 'selection-ended', outcome: selection });

  say('Running everything that the selection left out');
  const covered = coveredPackages(selection);
  const rest = await runWhole((importPath) => !covered.has(importPath), options);

  const here: Rerun = (importPaths) => {
    say(`Running again, to tell flaky tests: ${[...importPaths].join(', ')}`);
    return runWhole((importPath) => importPaths.has(importPath), options);
  };
  const base: Rerun | undefined =
    copy &&
    ((importPaths) => {
      say(`Running at the base: ${[...importPaths].join(', ')}`);
      return runAtBase(copy, importPaths);
    });
  const suspects = failuresIn(rest).filter((failure) => !isCaught(failure, caught));
  const { confirmed, flaky, alreadyFailing } = await triage(suspects, { here, base });

  const settings = loadSettings(repository.root);
  const culpritsOf = copy && blame(copy);
  const missed: Miss[] = [];
  for (const failure of confirmed)
    missed.push(await withRemedy(failure, (await culpritsOf?.(failure)) ?? [], selection.selection, settings));

  const everything = estimateEverything(caught, rest);
  const seconds = { selection: selectionSeconds, everything, saved: Math.max(0, everything - selectionSeconds) };
  return { selection, rest, missed, flaky, alreadyFailing, seconds, status: missed.length > 0 ? 1 : 0 };
}

/** Those that really ran in full. Go's test cache does not see all that a test depends on, so its word is not enough. */
function coveredPackages({ plan, results }: Outcome): Set<string> {
  const fresh = new Set(results?.packages.filter(({ cached }) => !cached).map(({ importPath }) => importPath));
  const whole = plan.commands.flatMap(({ packages }) => packages).filter(({ cases }) => cases[0]?.name === '');
  return new Set(whole.map(({ importPath }) => importPath).filter((importPath) => fresh.has(importPath)));
}

/** Both runs together, less the tests that were in both. */
function estimateEverything(selection: Results, rest: Results): number {
  const again = new Set(rest.packages.map(({ importPath }) => importPath));
  const repeated = selection.packages
    .filter(({ importPath, cached }) => again.has(importPath) && !cached)
    .reduce((sum, { seconds }) => sum + seconds, 0);
  return rest.seconds + Math.max(0, selection.seconds - repeated);
}

/** Runs these packages, each as a whole. */
type Rerun = (importPaths: Set<string>) => Promise<Results>;

interface Triage {
  /** They failed every time in the work tree, and never at the base. */
  confirmed: Failure[];
  flaky: Failure[];
  alreadyFailing: Failure[];
}

/** Only what is still in doubt takes part in a round. A test that fails half the time survives all five once in 32. */
const ROUNDS = ['here', 'here', 'base', 'here', 'base'] as const;

/**
 * Sorts failures by their cause. Whole packages run again, since a test that fails only beside another
 * would pass alone and look flaky.
 */
async function triage(failures: Failure[], rerun: { here: Rerun; base?: Rerun }): Promise<Triage> {
  const sorted: Triage = { confirmed: failures, flaky: [], alreadyFailing: [] };
  for (const round of ROUNDS) {
    const suspects = sorted.confirmed;
    if (suspects.length === 0) break;
    const results = await rerun[round]?.(new Set(suspects.map((failure) => failure.package)));
    if (!results) continue;
    sorted.confirmed = [];
    for (const failure of suspects) {
      if (round === 'here' && isCleared(failure, results)) sorted.flaky.push(failure);
      else if (round === 'base' && failsIn(results, failure)) sorted.alreadyFailing.push(failure);
      else sorted.confirmed.push(failure);
    }
  }
  return sorted;
}

/** A case whose name is new on every run cannot be found again, but its package can pass. */
function isCleared(failure: Failure, results: Results): boolean {
  const pkg = results.packages.find(({ importPath }) => importPath === failure.package);
  return verdictIn(results, failure) === 'pass' || pkg?.verdict === 'pass';
}

/** Runs of one package. They are enough to find one file among a few hundred. */
const MOST_TRIALS = 16;

/** Gives a way to find the changed files behind a failure. The failures of a package share their trials. */
function blame(copy: BaseCopy): (failure: Failure) => Promise<FileChange[]> {
  const files = copy.changes.map((change) => change.path);
  const trialsByPackage = new Map<string, Map<string, Promise<Results | undefined>>>();
  return async (failure) => {
    const trials = ensure(trialsByPackage, failure.package, () => new Map());
    const culprits = await findCulprits(files, async (applied) => {
      const key = JSON.stringify(applied.toSorted());
      if (!trials.has(key) && trials.size >= MOST_TRIALS) return undefined;
      if (trials.size === 0) copy.say(`Looking for the change that breaks ${failure.package}`);
      const results = await ensure(trials, key, () => attempt(copy, failure, applied));
      return results !== undefined && verdictIn(results, failure) === 'fail';
    });
    const guilty = new Set(culprits);
    return copy.changes.filter((change) => guilty.has(change.path));
  };
}

/** Half of a change may be no Go project at all, as when a go.mod has moved. */
function attempt(copy: BaseCopy, failure: Failure, applied: string[]): Promise<Results | undefined> {
  return runAtBase(copy, new Set([failure.package]), applied).catch((error: unknown) => {
    if (error instanceof ToolError) return undefined;
    throw error;
  });
}

/** Past this many files, a list of them is no help. */
const MOST_INPUTS = 5;

/** Adds the setting that would have selected the failure, given the files that cause it. */
async function withRemedy(
  failure: Failure,
  culprits: FileChange[],
  selection: Selection,
  { ignore }: Settings,
): Promise<Miss> {
  const changes = culprits.map((change) => change.path);
  const setting = settingFor(failure, changes, selection);
  const hidden = await Promise.all(ignore.map((glob) => matching(culprits, [glob])));
  const ignoredBy = ignore.filter((_, index) => hidden[index]?.size);
  return { ...failure, changes, setting, ignoredBy };
}

function settingFor(failure: Failure, changes: string[], selection: Selection): Miss['setting'] {
  // The whole package, since the test may fail only beside others.
  const folder = failure.dir === '.' ? '.' : `./${failure.dir}`;
  const data = changes.filter((file) => !isSource(file));
  const isListable = data.length > 0 && data.length <= MOST_INPUTS;
  const inputs = isListable
    ? { inputs: Object.fromEntries(data.map((file) => [escapeGlob(file), [folder]])) }
    : undefined;
  // `inputs` stays beside it, since the file's next change may select nothing in the package.
  if (isThroughCoupling(failure, selection)) return { strict: true, ...inputs };
  return inputs ?? { always: [{ package: folder }] };
}

/** The selection ran some cases of the failure's test binary, but not all. */
function isThroughCoupling(failure: Failure, { packages }: Selection): boolean {
  const pkg = packages.find(({ importPath }) => importPath === failure.package);
  return failure.kind !== 'build' && pkg !== undefined && pkg.cases.length > 0 && !isWhole(pkg);
}

function escapeGlob(file: string): string {
  return file.replace(/[\\*?[\]{}()!|]/g, '\\$&');
}
