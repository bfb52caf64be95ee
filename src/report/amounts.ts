import type { SelectedCase, SelectedPackage } from '../model/selection.ts';
import { plural } from '../support/text.ts';
import type { View } from './style.ts';
import { printable } from './text.ts';

/** As in `3 cases in 2 packages and 1 whole package`. It counts what the last line of a run will. */
export function amountOf(packages: SelectedPackage[], more = ''): string {
  const whole = packages.filter(({ cases }) => cases[0]?.name === '');
  const narrowed = packages.filter(({ cases }) => cases[0]?.name);
  const cases = narrowed.flatMap((pkg) => pkg.cases);
  const parts = [
    narrowed.length > 0 && `${casesIn(cases, more)} in ${plural(narrowed.length, 'package')}`,
    whole.length > 0 && plural(whole.length, `${more}whole package`),
  ];
  return parts.filter(Boolean).join(' and ');
}

/** Companions are left out, since they are reported only if they fail. */
export function casesIn(cases: SelectedCase[], more = ''): string {
  const own = cases.filter(({ companion }) => !companion);
  const count = own.reduce((sum, { leaves = 1 }) => sum + leaves, 0);
  return `${own.some(({ mayHaveMore }) => mayHaveMore) ? 'at least ' : ''}${plural(count, `${more}case`)}`;
}

export function caseLabel({ name, leaves = 1, companion }: SelectedCase, { colors }: View): string {
  if (name === '') return 'all tests';
  return printable(name) + (leaves > 1 && !companion ? colors.dim(` (${plural(leaves, 'case')})`) : '');
}
