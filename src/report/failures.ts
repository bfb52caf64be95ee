import type { PackageRef } from '../model/selection.ts';
import type { Command } from '../plan/types.ts';
import { hasOwnOutput, withoutVerdictLines } from '../run/attempt.ts';
import { isRepeatedError } from '../run/build-errors.ts';
import type { CaseResult, PackageResult } from '../run/types.ts';
import { grouped } from '../support/text.ts';
import { innermostFailures } from './counts.ts';
import { location, relocate } from './paths.ts';
import { shellCommand } from './shell.ts';
import { withFoldedFrames } from './stack.ts';
import type { View } from './style.ts';
import { printable, printableOutput } from './text.ts';

export const PACKAGE_FAILURES = { build: 'build or vet failed', exit: 'failed outside any test' };
const MOST_LISTED = 20;

/** The failed cases of a package that deserve a block: the innermost, and the parents that have something to say. */
export function casesToShow(pkg: PackageResult): CaseResult[] {
  const innermost = new Set(innermostFailures(pkg));
  return pkg.cases.filter((result) => innermost.has(result) || (result.verdict === 'fail' && hasOwnOutput(result)));
}

/** A failed case, with Go's own words and a command that reruns only it. */
export function caseBlock(pkg: PackageRef, result: CaseResult, view: View): string {
  const title = `${view.colors.bold(printable(result.name))}${placeOf(result.position, view)}`;
  return block(pkg, title, withoutVerdictLines(result.output), [pkg.dir], result.rerun, view);
}

/** The same for a failure that belongs to no case. */
export function packageBlock(pkg: PackageResult, view: View): string | undefined {
  if (!pkg.failure) return undefined;
  const { kind, output, rerun } = pkg.failure;
  const dirs = kind === 'build' ? [rerun.dir, pkg.dir] : [pkg.dir];
  return block(pkg, view.colors.bold(PACKAGE_FAILURES[kind]), output, dirs, rerun, view);
}

/** Gives a function that keeps the stack dump of a time-out only in the first output that has it. */
export function timeOutShortener(): (output: string) => string {
  const shown = new Set<string>();
  return (output) =>
    output.replace(/^(panic: test timed out.*)[\s\S]*/m, (dump, headline: string) => {
      const isRepeat = shown.has(dump.trimEnd());
      shown.add(dump.trimEnd());
      return isRepeat ? `${headline}, as shown above\n` : dump;
    });
}

/** One line for each failure of a package, for the list at the end of a run. */
export function failureLines(pkg: PackageResult, view: View): string[] {
  const own =
    pkg.failure && !isRepeatedError(pkg.failure)
      ? [inPackage(pkg.importPath, PACKAGE_FAILURES[pkg.failure.kind], view)]
      : [];
  return [...own, ...innermostFailures(pkg).map((result) => caseLine(pkg, result, view))];
}

export function caseLine({ importPath }: PackageRef, result: CaseResult, view: View): string {
  const { name, runs, flaky } = result;
  const rate = runs && runs.failed > 0 && !flaky ? `  ${grouped(runs.failed)} of ${grouped(runs.total)} failed` : '';
  const tries = flaky ? `  passed on try ${flaky.length + 1}` : '';
  return `${inPackage(importPath, printable(name), view)}${placeOf(result.position, view)}${rate}${tries}`;
}

/** A title and a few lines beneath it. Nothing, if there are no lines. */
export function shortList(title: string, lines: string[], { colors }: View): string[] {
  const more = lines.length > MOST_LISTED ? [colors.dim(`… and ${grouped(lines.length - MOST_LISTED)} more`)] : [];
  return lines.length === 0 ? [] : [title, ...[...lines.slice(0, MOST_LISTED), ...more].map((line) => `  ${line}`)];
}

function block(
  pkg: PackageRef,
  title: string,
  output: string,
  dirs: string[],
  rerun: Command | undefined,
  view: View,
): string {
  const { colors } = view;
  const badge = colors.isColorSupported ? colors.bgRed(colors.black(' FAIL ')) : 'FAIL';
  const text = relocate(withFoldedFrames(printableOutput(output)), dirs, view).trimEnd();
  return [
    `${badge} ${inPackage(pkg.importPath, title, view)}`,
    // Go indents a test's log, but not a panic or the compiler's words.
    ...(text === '' ? [] : [/^[^\s]/m.test(text) ? text.replace(/^(?=.)/gm, '    ') : text]),
    ...(rerun ? [`  ${colors.dim('rerun:')} ${colors.cyan(printable(shellCommand(rerun, view)))}`] : []),
  ].join('\n');
}

/** As in `example.com/shop/cart › TestTotal`. `what` must be printable already. */
export function inPackage(importPath: string, what: string, { colors }: View): string {
  return `${printable(importPath)} ${colors.dim('›')} ${what}`;
}

/** A place to follow a name, or nothing if it is not known. */
export function placeOf(place: { file: string; line?: number } | undefined, view: View): string {
  return place ? `  ${view.colors.dim(printable(location(place, view)))}` : '';
}
