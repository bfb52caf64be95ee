import { findBase } from '../../git/base.ts';
import { changesSince } from '../../git/changes.ts';
import type { Audit, Miss } from '../../report/types.ts';
import type { Outcome, Results } from '../../run/types.ts';
import { loadSettings } from '../../settings/load.ts';
import { runAffected } from '../affected.ts';
import { repositoryOf } from '../project.ts';
import { type BaseCopy, runAtBase } from './base-copy.ts';
import { blame } from './blame.ts';
import { failuresIn, isCaught } from './failures.ts';
import { withRemedy } from './remedy.ts';
import { runWhole } from './suite.ts';
import { type Rerun, triage } from './triage.ts';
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
