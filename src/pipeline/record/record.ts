import { openAndCompare, selectIn } from '../comparison.ts';
import { runSelected } from '../run-selected.ts';
import type { Outcome, RecordOptions } from '../types.ts';

/** Runs the cases that lack a valid trace or a remembered pass, and stores what each executed and opened. */
export async function recordSuite(options: RecordOptions = {}): Promise<Outcome> {
  const [checkout, everything] = await openAndCompare({ ...options, all: true });
  const { file } = checkout;
  file.checkWritable();
  const selected = await selectIn(checkout, { ...everything, toRecord: true }, options);
  const { problem, isElsewhere } = file.read();
  if (problem && !isElsewhere)
    selected.selection.notes.push({ level: 'warning', text: `The recording ${file.path} ${problem}. Recording anew.` });
  return runSelected(checkout, selected, { ...options, record: true, failUntested: false }, 'aim');
}
