import type { FileChange } from '../../git/types.ts';
import type { Failure } from '../../report/types.ts';
import type { Results } from '../../run/types.ts';
import { ensure } from '../../support/collections.ts';
import { ToolError } from '../../support/errors.ts';
import { type BaseCopy, runAtBase } from './base-copy.ts';
import { findCulprits } from './culprits.ts';
import { verdictIn } from './failures.ts';

/** Runs of one package. They are enough to find one file among a few hundred. */
const MOST_TRIALS = 16;

/** Gives a way to find the changed files behind a failure. The failures of a package share their trials. */
export function blame(copy: BaseCopy): (failure: Failure) => Promise<FileChange[]> {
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
