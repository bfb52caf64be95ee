import type { Outcome } from '../run/types.ts';
import { openAndCompare, selectIn } from './comparison.ts';
import { runSelected } from './run-selected.ts';
import type { AffectedOptions } from './types.ts';

/** Selects the cases that the changes since a base affect, and runs them. */
export async function runAffected(options: AffectedOptions = {}): Promise<Outcome> {
  const [checkout, comparison] = await openAndCompare(options);
  const selected = await selectIn(checkout, comparison, options);
  const instead = (options.failed && '--failed') || (options.all === true && '--all');
  if (options.since !== undefined && instead)
    selected.selection.notes.push({ level: 'info', text: `--since has no effect beside ${instead}.` });
  return runSelected(checkout, selected, options);
}
