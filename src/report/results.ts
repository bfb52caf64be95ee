import type { Command } from '../plan/types.ts';
import type { CaseResult, Outcome, PackageResult } from '../run/types.ts';
import { grouped, plural } from '../support/text.ts';
import { type Counts, countLeaves, innermostFailures } from './counts.ts';
import { location, relocate } from './paths.ts';
import { shellCommand } from './shell.ts';
import type { Colors, View } from './style.ts';
import { duration, printable, printableOutput } from './text.ts';

export const PACKAGE_FAILURES = { build: 'build or vet failed', exit: 'failed outside any test' };

/** One line for a package that has ended. */
export function packageLine(pkg: PackageResult, { colors }: View): string {
  const mark = { pass: colors.green('✓'), fail: colors.red('✗'), skip: colors.yellow('-') }[pkg.verdict];
  const parts = countParts(countLeaves({ packages: [pkg] }), colors);
  if (pkg.failure) parts.unshift(colors.red(PACKAGE_FAILURES[pkg.failure.kind]));
  const time = pkg.failure?.kind === 'build' ? '' : colors.dim(`  ${pkg.cached ? 'cached' : duration(pkg.seconds)}`);
  return `${mark} ${printable(pkg.importPath)}  ${parts.join(', ') || 'no tests ran'}${time}`;
}

/** Each failure of a package, with Go's own words and a command that reruns only it. */
export function failureBlocks(pkg: PackageResult, view: View): string[] {
  const { colors } = view;
  const block = (title: string, output: string, dirs: string[], rerun: Command | undefined) => {
    const badge = colors.isColorSupported ? colors.bgRed(colors.black(' FAIL ')) : 'FAIL';
    const text = relocate(printableOutput(output), dirs, view).trimEnd();
    return [
      `${badge} ${printable(pkg.importPath)} ${colors.dim('›')} ${title}`,
      // Go indents a test's log, but not a panic or the compiler's words.
      ...(text === '' ? [] : [/^[^\s]/m.test(text) ? text.replace(/^(?=.)/gm, '    ') : text]),
      ...(rerun ? [`  ${colors.dim('rerun:')} ${colors.cyan(printable(shellCommand(rerun, view)))}`] : []),
    ].join('\n');
  };
  const innermost = new Set(innermostFailures(pkg));
  const blocks = pkg.cases.flatMap((result) => {
    if (result.verdict !== 'fail') return [];
    const output = withoutVerdictLines(result.output);
    if (!innermost.has(result) && output.trim() === '') return [];
    return [block(caseTitle(result, view), output, [pkg.dir], result.rerun)];
  });
  if (!pkg.failure) return blocks;
  const { kind, output, rerun } = pkg.failure;
  const dirs = kind === 'build' ? [rerun.dir, pkg.dir] : [pkg.dir];
  return [block(colors.bold(PACKAGE_FAILURES[kind]), output, dirs, rerun), ...blocks];
}

/** The last line of a run. */
export function summaryLine({ results, status, selection }: Outcome, { colors }: View): string {
  const packages = results?.packages ?? [];
  const counts = countParts(countLeaves({ packages }), colors).join(', ');
  const broken = packages.filter(({ failure }) => failure).length;
  const checked = status === 0 ? selection.checks.length : 0;
  const parts = [
    broken > 0 && colors.red(`${plural(broken, 'package')} failed`),
    counts && `${counts} in ${plural(packages.filter(({ cases }) => cases.length > 0).length, 'package')}`,
    !counts && status === 0 && (selection.packages.length === 0 ? 'No tests are affected' : 'No tests ran'),
    checked > 0 && `${plural(checked, 'build check')} passed`,
  ];
  const mark = status === 0 ? colors.green('✓') : colors.red('✗');
  const idle = selection.packages.length + selection.checks.length === 0;
  const time = idle || !results ? '' : colors.dim(` (${duration(results.seconds)})`);
  return `${colors.bold(`${mark} ${parts.filter(Boolean).join('; ') || 'Failed'}`)}${time}`;
}

export function countParts({ passed, failed, skipped }: Counts, colors: Colors): string[] {
  return [
    failed > 0 && colors.red(`${grouped(failed)} failed`),
    passed > 0 && colors.green(`${grouped(passed)} passed`),
    skipped > 0 && colors.yellow(`${grouped(skipped)} skipped`),
  ].filter((part) => part !== false);
}

function caseTitle({ name, position }: CaseResult, view: View): string {
  const where = position ? `  ${view.colors.dim(printable(location(position, view)))}` : '';
  return view.colors.bold(printable(name)) + where;
}

/** The block's title already says what `--- FAIL: TestA (0.00s)` does. */
export function withoutVerdictLines(output: string): string {
  return output.replace(/^ *--- FAIL: \S+ \([\d.]+s\)\r?\n?/gm, '');
}
