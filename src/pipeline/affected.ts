import type { Outcome } from '../run/types.ts';
import { openAndCompare, selectIn } from './comparison.ts';
import { runSelected } from './run-selected.ts';
import type { AffectedOptions } from './types.ts';

/** Selects the cases that the changes since a base affect, and runs them. */
export async function runAffected(options: AffectedOptions = {}): Promise<Outcome> {
  const [checkout, comparison] = await openAndCompare(options);
  return runSelected(checkout, await selectIn(checkout, comparison, options), options);
}
