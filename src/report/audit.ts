import { withoutVerdictLines } from '../run/attempt.ts';
import { SETTINGS_FILE } from '../settings/parse.ts';
import { listed, plural } from '../support/text.ts';
import { countLeaves } from './counts.ts';
import { PACKAGE_FAILURES } from './failures.ts';
import { jsonDocument } from './json.ts';
import { fromHere, location, relocate } from './paths.ts';
import { countParts } from './results.ts';
import { shellCommand } from './shell.ts';
import type { View } from './style.ts';
import { duration, printable, printableOutput } from './text.ts';
import type { Audit, Failure, Miss } from './types.ts';

/** The findings of an audit, for a terminal. */
export function auditLines(audit: Audit, view: View): string[] {
  const { colors } = view;
  const { missed, flaky, alreadyFailing, rest, seconds } = audit;
  const excused = (label: string, why: string) => (failure: Failure) =>
    `${colors.yellow(label)} ${title(failure, view)}  ${colors.dim(why)}`;
  const others = [
    ...flaky.map(excused('FLAKY', 'passed when run again')),
    ...alreadyFailing.map(excused('ALREADY FAILING', 'fails at the base too')),
  ];
  const share = seconds.saved > 0 ? ` (${Math.floor((100 * seconds.saved) / seconds.everything)}%)` : '';
  const caught = audit.selection.status === 1 ? '; the selection caught the failures that it shows above' : '';
  return [
    ...missed.flatMap((miss) => ['', ...missLines(miss, view)]),
    ...(others.length > 0 ? ['', ...others] : []),
    '',
    `Left out, or run again in full: ${countParts(countLeaves(rest), colors).join(', ') || 'no tests'}`,
    `Time saved: ${duration(seconds.saved)}${share}. ` +
      `The selection took ${duration(seconds.selection)}, and everything about ${duration(seconds.everything)}.`,
    colors.bold(
      missed.length > 0
        ? `${colors.red('✗')} The selection missed ${plural(missed.length, 'failure')}`
        : `${colors.green('✓')} Nothing was missed${caught}`,
    ),
  ];
}

/** The document that `audit --json` prints. docs/audit.md describes it. */
export function auditJson({ selection, rest, missed, flaky, alreadyFailing, seconds }: Audit): string {
  const entry = ({ position, dir: _, rerun: __, ...failure }: Failure): object => ({
    ...failure,
    file: position?.file,
    line: position?.line,
  });
  return jsonDocument({
    base: selection.base?.sha ?? null,
    missed: missed.map(entry),
    flaky: flaky.map(entry),
    alreadyFailing: alreadyFailing.map(entry),
    selection: { status: selection.status, ...countLeaves(selection.results ?? { packages: [] }) },
    rest: countLeaves(rest),
    seconds,
  });
}

function missLines(miss: Miss, view: View): string[] {
  const { colors } = view;
  const { changes, ignoredBy, setting, rerun } = miss;
  const dirs = miss.kind === 'build' && rerun ? [rerun.dir, miss.dir] : [miss.dir];
  const output = relocate(printableOutput(withoutVerdictLines(miss.output)), dirs, view).trimEnd();
  const field = (label: string, text: string): string => `  ${colors.dim(`${label}:`)} ${printable(text)}`;
  const files = changes.map((file) => fromHere(file, view));
  const globs = listed(ignoredBy.map((glob) => JSON.stringify(glob)));
  const unhide = globs && `take what changed out of ${globs} in "ignore", and `;
  const entry = JSON.stringify(setting, undefined, 1).slice(1, -1).trim().replace(/\n */g, ' ');
  return [
    `${colors.red('MISSED')} ${title(miss, view)}`,
    ...(output ? [output.replace(/^(?: {4})?(?=.)/gm, '    ')] : []),
    field('change', listed(files, 5) || 'none that git shows; look at ignored files and the environment'),
    field('setting', `in ${SETTINGS_FILE}, ${unhide}add ${entry}`),
    ...(rerun ? [field('rerun', shellCommand(rerun, view))] : []),
  ];
}

function title({ package: importPath, name, kind, position }: Failure, view: View): string {
  const { colors } = view;
  const what = kind === 'test' ? printable(name) : PACKAGE_FAILURES[kind];
  const where = position ? `  ${colors.dim(printable(location(position, view)))}` : '';
  return `${printable(importPath)} ${colors.dim('›')} ${colors.bold(what)}${where}`;
}
