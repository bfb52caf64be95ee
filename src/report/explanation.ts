// `--explain`: the selection by reason. The chains of one reason form a tree, from the change outwards, so each step
// stands once. A case hangs beneath the last step of its chain.

import { testNameOf } from '../model/cases.ts';
import type { Reason, SelectedCase, Selection, Step } from '../model/selection.ts';
import { ensure, groupBy } from '../support/collections.ts';
import { caseLabel, casesIn } from './amounts.ts';
import { placeOf } from './failures.ts';
import type { View } from './style.ts';
import { printable, withoutEscapes } from './text.ts';

/** The reasons with many cases share these. The chains that the fewest cases take are cut short first. */
const MOST_STEPS = 20;
const MOST_LINES_OF_NAMES = 45;
const MANY_CASES = 10;
const MOST_FURTHER = 8;
const NAMES_WIDTH = 100;

interface ExplainedCase {
  importPath: string;
  label: string;
  selected?: SelectedCase;
  reason: Reason;
}

interface Branch {
  step?: Step;
  next: Map<string, Branch>;
  entries: ExplainedCase[];
}

export function explanationLines({ packages, checks }: Selection, view: View): string[] {
  const entries: ExplainedCase[] = [
    ...packages.flatMap(({ importPath, cases, startUp }) => [
      ...(cases.length === 0 && startUp ? [{ importPath, label: 'start-up only', reason: startUp }] : []),
      ...cases.flatMap((selected) => {
        const specs = selected.specs?.map(({ text }) => ` • ${printable(text)}`).join('') ?? '';
        const label = caseLabel(selected, view) + specs;
        return selected.reasons.slice(0, 1).map((reason) => ({ importPath, label, selected, reason }));
      }),
    ]),
    ...checks.map(({ importPath, reason }) => ({ importPath, label: 'build check only', reason })),
  ];
  const groups = [...groupBy(entries, ({ reason }) => `${reason.rule} ${reason.text}`).values()];
  const share = 1 / Math.min(4, groups.filter((group) => group.length >= MANY_CASES).length || 1);
  return [...groups.flatMap((group) => groupLines(group, share, view)), ...furtherReasons(packages, groups, view)];
}

/** The line for a reason, and one for each step of its chain. */
export function chainLines({ rule, text, chain }: Reason, indent: string, view: View): string[] {
  const mark = (index: number): string => view.colors.dim(index === chain.length - 1 ? '└' : '├');
  const steps = chain.map((step, index) => `${indent}  ${mark(index)} ${stepText(step, view)}`);
  return [`${indent}${reasonText({ rule, text }, view)}`, ...steps];
}

function groupLines(entries: ExplainedCase[], share: number, view: View): string[] {
  const root = treeOf(entries, MOST_STEPS * share);
  const { reason } = entries[0] as ExplainedCase;
  const lists = [...branchesOf(root)].flatMap((branch) => [
    ...groupBy(branch.entries, ({ importPath }) => importPath).values(),
  ]);
  const linesEach = allowanceFor(
    lists.map((list) => wrapped(list).length),
    Math.floor(MOST_LINES_OF_NAMES * share),
  );
  const linesOf = (branch: Branch, indent: string): string[] => {
    const forks = branch.next.size + Number(branch.entries.length > 0) > 1;
    const names = [...groupBy(branch.entries, ({ importPath }) => importPath)].flatMap(([importPath, list]) =>
      nameLines(importPath, list, indent, linesEach, view),
    );
    const steps = [...branch.next.values()].flatMap((next) => [
      `${indent}${view.colors.dim(forks ? '├' : '│')} ${stepText(next.step as Step, view)}`,
      ...linesOf(next, forks ? `${indent}${view.colors.dim('│')} ` : indent),
    ]);
    return [...steps, ...names];
  };
  return [`  ${reasonText(reason, view)}`, ...linesOf(root, '    ')];
}

function treeOf(entries: ExplainedCase[], mostSteps: number): Branch {
  const keyOf = ({ text, file, line }: Step): string => JSON.stringify([text, file, line]);
  const routes = [...groupBy(entries, (entry) => routeOf(entry).map(keyOf).join()).values()];
  const root: Branch = { next: new Map(), entries: [] };
  let steps = 0;
  for (const same of routes.toSorted((a, b) => b.length - a.length)) {
    const route = routeOf(same[0] as ExplainedCase);
    let branch = root;
    for (const [index, step] of route.entries()) {
      const isNew = !branch.next.has(keyOf(step));
      if (
        isNew &&
        steps > 0 &&
        branch.next.size + branch.entries.length > 0 &&
        steps + route.length - index > mostSteps
      )
        break;
      steps += Number(isNew);
      branch = ensure(branch.next, keyOf(step), () => ({ step, next: new Map(), entries: [] }));
    }
    for (const entry of same) branch.entries.push(entry);
  }
  return root;
}

/** The chain without the steps at its end that only name the case or a parent of it, or no place at all. */
function routeOf({ reason: { chain }, selected }: ExplainedCase): Step[] {
  const isOwn = ({ text }: Step): boolean => selected !== undefined && testNameOf(text) === testNameOf(selected.name);
  return chain.slice(
    0,
    chain.findLastIndex((step, index) => !isOwn(step) && (step.file !== undefined || index === 0)) + 1,
  );
}

function* branchesOf(branch: Branch): Generator<Branch> {
  yield branch;
  for (const next of branch.next.values()) yield* branchesOf(next);
}

/** The most lines that each list may have, for all of them to fit. */
function allowanceFor(lengths: number[], total: number): number {
  let most = total;
  while (most > 1 && lengths.reduce((sum, length) => sum + Math.min(length, most), 0) > total) most--;
  return most;
}

function nameLines(
  importPath: string,
  entries: ExplainedCase[],
  indent: string,
  most: number,
  { colors }: View,
): string[] {
  const head = `${indent}${colors.dim('└')} ${colors.cyan(printable(importPath))}`;
  const rows = wrapped(entries);
  const rest = rows.slice(most).flatMap((row) => row.flatMap(({ selected }) => selected ?? []));
  const lines = rows.slice(0, most).map((row) => row.map(({ label }) => label).join(', '));
  if (rest.length > 0) lines.push(`${lines.pop()} ${colors.dim(`… and ${casesIn(rest, 'more ')} (--json lists all)`)}`);
  return lines.length === 1 ? [`${head}  ${lines[0]}`] : [head, ...lines.map((line) => `${indent}    ${line}`)];
}

function wrapped(entries: ExplainedCase[]): ExplainedCase[][] {
  const rows: ExplainedCase[][] = [];
  let room = 0;
  for (const entry of entries) {
    const length = withoutEscapes(entry.label).length + 2;
    if (length > room) {
      rows.push([]);
      room = NAMES_WIDTH;
    }
    rows.at(-1)?.push(entry);
    room -= length;
  }
  return rows;
}

/** A case is listed under its first reason only, so that the counts add up. The others are named here. */
function furtherReasons(packages: Selection['packages'], groups: ExplainedCase[][], view: View): string[] {
  const shown = new Set(groups.map((group) => group[0]?.reason.text));
  const all = packages.flatMap(({ cases }) => cases.flatMap(({ reasons }) => reasons));
  const further = [
    ...new Map(all.flatMap((reason) => (shown.has(reason.text) ? [] : [[reason.text, reason]]))).values(),
  ];
  if (further.length === 0) return [];
  const more =
    further.length > MOST_FURTHER ? [view.colors.dim(`    … and ${further.length - MOST_FURTHER} more`)] : [];
  return [
    view.colors.dim('  Some of these have further reasons, which --why TEST shows with their chains:'),
    ...further.slice(0, MOST_FURTHER).map((reason) => `    ${reasonText(reason, view)}`),
    ...more,
  ];
}

function reasonText({ rule, text }: Pick<Reason, 'rule' | 'text'>, { colors }: View): string {
  return `${colors.dim('←')} ${printable(text)} ${colors.dim(`[${rule}]`)}`;
}

function stepText({ text, file, line }: Step, view: View): string {
  return printable(text) + placeOf(file === undefined ? undefined : { file, line }, view);
}
