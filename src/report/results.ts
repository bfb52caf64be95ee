import type { LeftOut, Untested } from '../model/selection.ts';
import { isRepeatedError } from '../run/build-errors.ts';
import type { Outcome, PackageResult, Verdict } from '../run/types.ts';
import { grouped, listed, plural } from '../support/text.ts';
import { type Counts, countLeaves, flakyCases } from './counts.ts';
import { caseLine, failureLines, PACKAGE_FAILURES, shortList } from './failures.ts';
import { location } from './paths.ts';
import type { Colors, View } from './style.ts';
import { duration, printable } from './text.ts';

export const UNTESTED_TITLES = {
  lines: 'Changed lines that no test executed',
  functions: 'Changed functions that no test reaches',
  unseen: 'Changed lines that may run only in a process that a test starts, where they cannot be seen',
};

export const UNTESTED_REMEDY = 'Test this code, or list its file under "allowUntested" in .affected-tests.json.';

/** One line for a package that has ended. */
export function packageLine(pkg: PackageResult, { colors }: View): string {
  const parts = countParts(countLeaves({ packages: [pkg] }), colors);
  if (pkg.failure) parts.unshift(colors.red(PACKAGE_FAILURES[pkg.failure.kind]));
  const time = pkg.failure?.kind === 'build' ? '' : colors.dim(`  ${pkg.cached ? 'cached' : duration(pkg.seconds)}`);
  const coverage = pkg.coverage === undefined ? '' : `  coverage: ${pkg.coverage.toFixed(1)}% of statements`;
  return `${markOf(pkg.verdict, colors)} ${printable(pkg.importPath)}  ${parts.join(', ') || 'no tests ran'}${time}${coverage}`;
}

export function markOf(verdict: Verdict, colors: Colors): string {
  return { pass: colors.green('✓'), fail: colors.red('✗'), skip: colors.yellow('-') }[verdict];
}

/** What stands before the last line of a run: the untested code, the flaky cases and the failures. */
export function closingLines({ results, untested }: Outcome, view: View): string[] {
  const { colors } = view;
  const packages = results?.packages ?? [];
  const flaky = packages.flatMap((pkg) => flakyCases(pkg).map((result) => caseLine(pkg, result, view)));
  const blocked = packages.filter(({ failure }) => isRepeatedError(failure)).map((pkg) => printable(pkg.importPath));
  return [
    ...(untested ? untestedLines(untested, view) : []),
    ...shortList(colors.yellow('Flaky:'), flaky, view),
    ...shortList(
      colors.red('Failed:'),
      packages.flatMap((pkg) => failureLines(pkg, view)),
      view,
    ),
    ...(blocked.length > 0 ? [`  That also keeps ${listed(blocked)} from building.`] : []),
  ];
}

export function untestedLines({ kind, places, unseen = [], fails }: Untested, view: View): string[] {
  const { colors } = view;
  const lineOf = (place: Untested['places'][number]): string =>
    `${printable(rangeOf(place, { kind }, view))}  ${colors.dim(printable(place.function))}`;
  return [
    ...shortList(colors.yellow(`${UNTESTED_TITLES.unseen}:`), unseen.map(lineOf), view),
    ...(fails
      ? [colors.red(`${UNTESTED_TITLES[kind]}:`), ...places.map((place) => `  ${lineOf(place)}`), UNTESTED_REMEDY]
      : shortList(colors.yellow(`${UNTESTED_TITLES[kind]}:`), places.map(lineOf), view)),
  ];
}

/** As in `cart/cart.go:40-42`. */
export function rangeOf(
  place: Untested['places'][number],
  { kind }: Pick<Untested, 'kind'>,
  view: Pick<View, 'root' | 'cwd'>,
): string {
  return location(place, view) + (kind === 'lines' && place.endLine > place.line ? `-${place.endLine}` : '');
}

/** The last line of a run. */
export function summaryLine(
  { results, status, selection, leftOut, untested, coverage }: Outcome,
  { colors }: View,
): string {
  const packages = results?.packages ?? [];
  const counts = countParts(countLeaves({ packages }), colors).join(', ');
  const broken = packages.filter(({ failure }) => failure).length;
  const flaky = packages.flatMap(flakyCases).length;
  const { reused = 0, filtered = 0 } = selection;
  const isAffected = selection.packages.length + filtered > 0;
  const checked = status === 0 ? selection.checks.length : 0;
  const parts = [
    untested?.fails && colors.red('Changed code is untested'),
    broken > 0 && colors.red(`${plural(broken, 'package')} failed`),
    counts && `${counts} in ${plural(packages.filter(({ cases }) => cases.length > 0).length, 'package')}`,
    flaky > 0 && colors.yellow(`${grouped(flaky)} flaky`),
    reused > 0 && `${grouped(reused)} earlier ${reused === 1 ? 'pass' : 'passes'} reused`,
    !counts && reused === 0 && status === 0 && (isAffected ? 'No tests ran' : 'No tests are affected'),
    checked > 0 && `${plural(checked, 'build check')} passed`,
    coverage?.percent !== undefined && `coverage: ${coverage.percent.toFixed(1)}% of statements`,
  ];
  const mark = markOf(status === 0 ? 'pass' : 'fail', colors);
  const idle = selection.packages.length + selection.checks.length === 0;
  const time = idle || !results ? '' : colors.dim(` (${duration(results.seconds)})`);
  const rest = leftOut && leftOutText(leftOut);
  return `${colors.bold(`${mark} ${parts.filter(Boolean).join('; ') || 'Failed'}`)}${time}${rest ? colors.dim(` · ${rest}`) : ''}`;
}

export function countParts({ passed, failed, skipped }: Counts, colors: Colors): string[] {
  return [
    failed > 0 && colors.red(`${grouped(failed)} failed`),
    passed > 0 && colors.green(`${grouped(passed)} passed`),
    skipped > 0 && colors.yellow(`${grouped(skipped)} skipped`),
  ].filter((part) => part !== false);
}

export function leftOutText({ subtests, tests, packages, seconds = 0 }: LeftOut): string | undefined {
  const parts = Object.entries({ subtest: subtests, test: tests, package: packages }).flatMap(([noun, count]) =>
    count > 0 ? plural(count, noun) : [],
  );
  const saved = seconds >= 0.1 ? `, which saved about ${duration(seconds)} of test time` : '';
  return parts.length > 0 ? `left out ${listed(parts)}${saved}` : undefined;
}
