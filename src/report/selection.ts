import type { BuildCheck, Note, Reason, SelectedCase, SelectedPackage, Selection } from '../model/selection.ts';
import type { Planned } from '../plan/types.ts';
import { groupBy } from '../support/collections.ts';
import { plural } from '../support/text.ts';
import { amountOf, caseLabel, casesIn } from './amounts.ts';
import { explanationLines } from './explanation.ts';
import type { View } from './style.ts';
import { printable } from './text.ts';

/** How much is shown without `--explain`. */
const LIMITS = { packages: 4, cases: 20, casesEach: 3, checks: 3, notes: 10 };

/** What will run and why: briefly by package, or by reason with the chains from the changes. */
export function selectionLines(planned: Planned, view: View, explain: boolean): string[] {
  const { notes } = planned.selection;
  const noteLines = ['warning', 'info', ...(explain ? ['detail'] : [])].flatMap((level) => {
    const [shown, rest] = cut(
      notes.filter((note) => note.level === level),
      explain ? Infinity : LIMITS.notes,
    );
    const more = view.colors.dim(`… and ${plural(rest.length, 'more note')} (--explain shows all)`);
    return [...shown.map((note) => noteLine(note, view)), ...(rest.length > 0 ? [more] : [])];
  });
  return [headline(planned, view), ...(explain ? explanationLines : briefLines)(planned.selection, view), ...noteLines];
}

export function noteLine({ level, text }: Note, { colors }: Pick<View, 'colors'>): string {
  const label = level === 'warning' ? colors.yellow('warning:') : colors.dim('note:');
  return `${label} ${printable(text)}`;
}

function headline({ base, changedFiles, selection }: Planned, { colors }: View): string {
  const selected = colors.bold(`Selected ${amountOf(selection.packages) || 'no tests'}`);
  if (!base) return selected;
  const sha = base.sha.slice(0, 7);
  const since = base.sha.startsWith(base.ref) ? sha : `${printable(base.ref)} (${sha})`;
  return `${selected}${colors.dim(` · ${plural(changedFiles.length, 'file')} changed since ${since}`)}`;
}

function briefLines({ packages, checks }: Selection, view: View): string[] {
  const { colors } = view;
  const [shown, rest] = cut(packages, LIMITS.packages);
  const [shownChecks, otherChecks] = cut(checks, LIMITS.checks);
  const casesEach = Math.max(LIMITS.casesEach, Math.floor(LIMITS.cases / packages.length));
  const checkLine = ({ importPath, reason }: BuildCheck): string =>
    `  ${colors.cyan(printable(importPath))} build check only${brief([reason], view)}`;
  const more = amountOf(rest, 'more ') || plural(rest.length, 'more package');
  return [
    ...shown.flatMap((pkg) => packageLines(pkg, casesEach, view)),
    ...(rest.length > 0 ? [colors.dim(`  … and ${more} (--explain shows why)`)] : []),
    ...shownChecks.map(checkLine),
    ...(otherChecks.length > 0 ? [colors.dim(`  … and ${plural(otherChecks.length, 'more build check')}`)] : []),
  ];
}

/** A reason that several cases share stands once, above them. */
function packageLines({ importPath, cases, startUp }: SelectedPackage, most: number, view: View): string[] {
  const { colors } = view;
  const reasonOf = ({ reasons }: SelectedCase): string | undefined => reasons[0]?.text;
  const [shown, rest] = cut([...groupBy(cases, reasonOf).values()].flat(), most);
  const specLines = ({ specs = [] }: SelectedCase): string[] => {
    const [named, others] = cut(specs, most);
    const more = others.length > 0 ? [colors.dim(`      … and ${plural(others.length, 'more spec')}`)] : [];
    return [...named.map(({ text }) => `      • ${printable(text)}`), ...more];
  };
  const groupLines = ([text, group]: [string | undefined, SelectedCase[]]): string[] =>
    group.length > 1 && text !== undefined
      ? [
          colors.dim(`    ← ${printable(text)}`),
          ...group.flatMap((one) => [`      ${caseLabel(one, view)}`, ...specLines(one)]),
        ]
      : group.flatMap((one) => [`    ${caseLabel(one, view)}${brief(one.reasons, view)}`, ...specLines(one)]);
  return [
    `  ${colors.cyan(printable(importPath))}`,
    ...(cases.length === 0 && startUp ? [`    start-up only${brief([startUp], view)}`] : []),
    ...[...groupBy(shown, reasonOf)].flatMap(groupLines),
    ...(rest.length > 0 ? [colors.dim(`    … and ${casesIn(rest, 'more ')} (--explain shows why)`)] : []),
  ];
}

function brief([first, ...others]: Reason[], { colors }: View): string {
  if (!first) return '';
  return colors.dim(`  ← ${printable(first.text)}${others.length > 0 ? ` (+${others.length} more)` : ''}`);
}

/** One more item takes no more room than the line that would replace it. */
function cut<Item>(items: Item[], most: number): [shown: Item[], rest: Item[]] {
  return items.length <= most + 1 ? [items, []] : [items.slice(0, most), items.slice(most)];
}
