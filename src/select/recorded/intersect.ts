import { reasonsWithin } from '../../cases/selected.ts';
import type { Reason, SelectedCase } from '../../model/selection.ts';

const SHOWN = { text: 'the recording shows that it executed or opened something that has changed' };

/** What is both in a chosen case and in any of `needed`, which belong to the same test. It errs on the wide side. */
export function intersection(chosen: SelectedCase, needed: SelectedCase[]): SelectedCase[] {
  if (needed.length === 0) return [];
  if (chosen.specs || chosen.levels.some(({ name }) => name === undefined)) return [chosen];
  const own = knownName(chosen);
  const isWithin = (inner: string, outer: string): boolean => `${inner}/`.startsWith(`${outer}/`);
  if (needed.some((one) => isWithin(own, knownName(one)))) return [chosen];
  const reasonsOf = ({ name }: SelectedCase): Reason[] =>
    reasonsWithin(chosen, name).map((reason) => ({ ...reason, chain: [...reason.chain, SHOWN] }));
  return needed
    .filter((one) => isWithin(knownName(one), own))
    .map((one) => ({ ...one, reasons: reasonsOf(one), within: undefined }));
}

/** As far as it is known, and without Go's numbers. */
export function knownName({ levels }: SelectedCase): string {
  const unknown = levels.findIndex(({ name }) => name === undefined);
  return levels
    .slice(0, unknown < 0 ? undefined : unknown)
    .map(({ name = '' }) => name.replace(/#\d\d+$/, ''))
    .join('/');
}
