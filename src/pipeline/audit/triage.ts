import type { Failure } from '../../report/types.ts';
import type { Results } from '../../run/types.ts';
import { failsIn, verdictIn } from './failures.ts';

/** Runs these packages, each as a whole. */
export type Rerun = (importPaths: Set<string>) => Promise<Results>;

export interface Triage {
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
export async function triage(failures: Failure[], rerun: { here: Rerun; base?: Rerun }): Promise<Triage> {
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
