import { caseLabel } from './amounts.ts';
import { chainLines } from './explanation.ts';
import { inPackage, placeOf } from './failures.ts';
import type { View } from './style.ts';
import { printable } from './text.ts';
import type { WhyAnswer } from './types.ts';

/** More cases beneath the one that was asked about are only counted. */
const MOST_CASES = 10;

/** What `--why` prints for one package. */
export function whyLines(
  { package: importPath, name, position, cases, notRun, notSpared }: WhyAnswer,
  view: View,
): string[] {
  const { colors } = view;
  const isInPart = cases.every((one) => one.name.startsWith(`${name}/`));
  const verdict = notRun !== undefined ? 'does not run' : isInPart ? 'runs in part' : 'runs';
  const caseLines = cases
    .slice(0, MOST_CASES)
    .flatMap((one) => [
      ...(one.name === name ? [] : [`  ${isInPart ? '' : 'with '}${caseLabel(one, view)}`]),
      ...one.reasons.flatMap((reason) => chainLines(reason, '  ', view)),
    ]);
  return [
    inPackage(importPath, colors.bold(`${printable(name)} ${verdict}`), view) + placeOf(position, view),
    ...(notRun ? [`  ${printable(notRun)}`] : []),
    ...caseLines,
    ...(cases.length > MOST_CASES
      ? [colors.dim(`  … and ${cases.length - MOST_CASES} more; give --why a full name`)]
      : []),
    ...(notSpared ? [`  ${printable(notSpared)}`] : []),
  ];
}
