import { isBenchmarkName, type ListedCase } from '../model/cases.ts';
import { addTo } from '../support/collections.ts';
import { listed as inWords, plural } from '../support/text.ts';
import { location } from './paths.ts';
import type { View } from './style.ts';
import { printable } from './text.ts';

/** Positions line up, except after a name that is longer than this. */
const WIDEST_COLUMN = 60;

/** The cases as one tree for each package, with their positions. Each parent must come just before its children. */
export function caseTree(cases: ListedCase[], view: View): string {
  if (cases.length === 0) return 'No test cases found.\n';
  const packages = new Map<string, ListedCase[]>();
  for (const listed of cases) addTo(packages, listed.package, listed);
  const trees = [...packages].map(([importPath, own]) => [view.colors.cyan(printable(importPath)), ...tree(own, view)]);
  const summary = `${inWords(countsOf(cases), 4)} in ${plural(packages.size, 'package')}`;
  return `${[...trees.map((lines) => lines.join('\n')), summary].join('\n\n')}\n`;
}

function countsOf(cases: ListedCase[]): string[] {
  const count = (isBenchmark: boolean, isTop: boolean): number =>
    cases.filter(({ name, depth }) => isBenchmarkName(name) === isBenchmark && (depth === 0) === isTop).length;
  const benchmarks = Object.entries({ benchmark: count(true, true), 'sub-benchmark': count(true, false) });
  return [
    plural(count(false, true), 'test'),
    plural(count(false, false), 'subtest'),
    ...benchmarks.flatMap(([noun, number]) => (number > 0 ? plural(number, noun) : [])),
  ];
}

function tree(cases: ListedCase[], view: View): string[] {
  const { dim } = view.colors;
  const rows = withBranches(cases).map(({ listed, branches }) => ({
    listed,
    branches,
    label: printable(listed.label),
  }));
  const widths = rows.map(({ branches, label }) => branches.length + label.length);
  const column = widths.reduce((widest, width) => (width > WIDEST_COLUMN ? widest : Math.max(widest, width)), 0);
  return rows.map(({ listed, branches, label }) => {
    const where = printable(location({ file: listed.absoluteFile, line: listed.line }, view)) + doubt(listed);
    return `${dim(branches)}${label.padEnd(column - branches.length)}  ${dim(where)}`;
  });
}

/** Walks backwards, since a branch goes on only if a sibling comes later. */
function withBranches(cases: ListedCase[]): { listed: ListedCase; branches: string }[] {
  const siblingFollows: boolean[] = [];
  const rows = cases.toReversed().map((listed) => {
    const { depth } = listed;
    const trunk = Array.from({ length: depth }, (_, level) => (siblingFollows[level] ? '│  ' : '   '));
    const branches = trunk.join('') + (siblingFollows[depth] ? '├─ ' : '└─ ');
    siblingFollows.length = depth;
    siblingFollows[depth] = true;
    return { listed, branches };
  });
  return rows.reverse();
}

function doubt({ exact, label }: ListedCase): string {
  if (exact) return '';
  return label === '*' ? '  (named at run time)' : '  (name may differ)';
}
