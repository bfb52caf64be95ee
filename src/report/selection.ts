import type { Note, Reason, SelectedCase, SelectedPackage } from '../model/selection.ts';
import type { Planned } from '../plan/types.ts';
import { plural } from '../support/text.ts';
import { location } from './paths.ts';
import type { View } from './style.ts';
import { printable } from './text.ts';

/** How much is shown without `--explain`. */
const LIMITS = { packages: 8, cases: 20, casesEach: 3, checks: 3, notes: 10 };
const NO_LIMITS = { packages: Infinity, cases: Infinity, casesEach: Infinity, checks: Infinity, notes: Infinity };

/** What will run and why: briefly, or with every chain from a change to a case. */
export function selectionLines(planned: Planned, view: View, explain: boolean): string[] {
  const { packages, checks, notes } = planned.selection;
  const { colors } = view;
  const limits = explain ? NO_LIMITS : LIMITS;
  const casesEach = Math.max(limits.casesEach, Math.floor(limits.cases / packages.length));
  const bounded = <T>(items: T[], limit: number, noun: string, indent: string, show: (item: T) => string[]) => {
    // One more item takes no more room than the line that would replace it.
    if (items.length <= limit + 1) return items.flatMap(show);
    const rest = `${indent}… and ${plural(items.length - limit, `more ${noun}`)} (--explain shows all)`;
    return [...items.slice(0, limit).flatMap(show), colors.dim(rest)];
  };
  const entry = (label: string, reasons: Reason[]) =>
    explain ? [label, ...reasons.flatMap((reason) => chainLines(reason, view))] : [label + brief(reasons, view)];
  const caseLines = (selected: SelectedCase) => [
    ...entry(`    ${caseLabel(selected, view)}`, selected.reasons),
    ...bounded(selected.specs ?? [], casesEach, 'spec', '      ', ({ text }) => [`      • ${printable(text)}`]),
  ];
  const packageLines = ({ importPath, cases, startUp }: SelectedPackage) => [
    `  ${colors.cyan(printable(importPath))}`,
    ...(cases.length === 0 && startUp ? entry('    start-up only', [startUp]) : []),
    ...bounded(cases, casesEach, 'case', '    ', caseLines),
  ];
  const shownNotes = ['warning', 'info', ...(explain ? ['detail'] : [])].map((level) =>
    notes.filter((note) => note.level === level),
  );
  return [
    headline(planned, view),
    ...bounded(packages, limits.packages, 'package', '  ', packageLines),
    ...bounded(checks, limits.checks, 'build check', '  ', ({ importPath, reason }) =>
      entry(`  ${colors.cyan(printable(importPath))} build check only`, [reason]),
    ),
    ...shownNotes.flatMap((group) => bounded(group, limits.notes, 'note', '', (note) => [noteLine(note, view)])),
  ];
}

export function noteLine({ level, text }: Note, { colors }: Pick<View, 'colors'>): string {
  const label = level === 'warning' ? colors.yellow('warning:') : colors.dim('note:');
  return `${label} ${printable(text)}`;
}

function headline({ base, changedFiles, selection }: Planned, { colors }: View): string {
  const selected = colors.bold(`Selected ${amount(selection.packages)}`);
  if (!base) return selected;
  const sha = base.sha.slice(0, 7);
  const since = base.sha.startsWith(base.ref) ? sha : `${printable(base.ref)} (${sha})`;
  return `${selected}${colors.dim(` · ${plural(changedFiles.length, 'file')} changed since ${since}`)}`;
}

function amount(packages: SelectedPackage[]): string {
  const whole = packages.filter(({ cases }) => cases[0]?.name === '');
  const narrowed = packages.filter(({ cases }) => cases[0]?.name);
  const leaves = narrowed.flatMap(({ cases }) => cases).reduce((sum, each) => sum + (each.leaves ?? 1), 0);
  const parts = [
    narrowed.length > 0 && `${plural(leaves, 'case')} in ${plural(narrowed.length, 'package')}`,
    whole.length > 0 && plural(whole.length, 'whole package'),
  ];
  return parts.filter(Boolean).join(' and ') || 'no tests';
}

function caseLabel({ name, leaves = 1 }: SelectedCase, { colors }: View): string {
  if (name === '') return 'all tests';
  return printable(name) + (leaves > 1 ? colors.dim(` (${plural(leaves, 'case')})`) : '');
}

function brief([first, ...others]: Reason[], { colors }: View): string {
  if (!first) return '';
  return colors.dim(`  ← ${printable(first.text)}${others.length > 0 ? ` (+${others.length} more)` : ''}`);
}

function chainLines({ rule, text, chain }: Reason, view: View): string[] {
  const { dim } = view.colors;
  const steps = chain.map(({ text, file, line }, index) => {
    const where = file === undefined ? '' : `  ${dim(printable(location({ file, line }, view)))}`;
    return `        ${dim(index === chain.length - 1 ? '└' : '├')} ${printable(text)}${where}`;
  });
  return [`      ${dim('←')} ${printable(text)} ${dim(`[${rule}]`)}`, ...steps];
}
