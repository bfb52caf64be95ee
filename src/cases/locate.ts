import type { SourceFile } from '../program/program.ts';
import { ensure } from '../support/collections.ts';
import { escapeRegExp } from '../support/text.ts';
import type { Part } from './evaluator/types.ts';
import { type Case, type CaseTree, lineageOf, positionOf } from './tree.ts';

/** The innermost cases at a position: one, or every case that a shared row or loop body makes. */
export function casesAt(trees: CaseTree[], file: SourceFile, line: number, column?: number): Case[] {
  const onLine = trees
    .flatMap(({ cases }) => cases)
    .flatMap((found) =>
      found.anchors
        .filter(
          ({ decl, node }) =>
            decl.file === file && file.lines.lineAt(node.start) <= line && line <= file.lines.lineAt(node.end),
        )
        .map((part) => ({ found, part })),
    );
  const nodes = [...new Set(onLine.map(({ part }) => part.node))];
  const holds = (outer: Part['node'], inner: Part['node']): boolean =>
    outer.start <= inner.start && inner.end <= outer.end && outer.end - outer.start > inner.end - inner.start;
  const innermost = nodes.filter((node) => !nodes.some((other) => holds(node, other)));
  // The column decides between rows that share a line. Beside a row, as on its indentation, it still means that row.
  const underCursor = innermost.filter((node) => {
    const at = file.positionOf(node);
    return (
      column !== undefined && (at.line < line || at.column <= column) && (line < at.endLine || column <= at.endColumn)
    );
  });
  const chosen = new Set(underCursor.length > 0 ? underCursor : innermost);
  return [...new Set(onLine.flatMap(({ found, part }) => (chosen.has(part.node) ? found : [])))];
}

/** The case that starts or ends nearest to a line of a file. */
export function nearestCase(trees: CaseTree[], file: SourceFile, line: number): Case | undefined {
  const distance = (found: Case): number => {
    const at = positionOf(found);
    return Math.min(Math.abs(at.line - line), Math.abs(at.endLine - line));
  };
  const cases = trees.flatMap((tree) => tree.cases).filter(({ source }) => source.decl.file === file);
  return cases.map((found) => ({ found, away: distance(found) })).sort((a, b) => a.away - b.away)[0]?.found;
}

const indexes = new WeakMap<CaseTree, { byName: Map<string, Case>; loose: [RegExp, Case][] }>();

/** The case that Go reported under a name, or else its nearest known ancestor. */
export function caseNamed(tree: CaseTree, name: string): Case {
  const { byName, loose } = ensure(indexes, tree, () => {
    const cases = tree.cases.filter(({ spec }) => !spec);
    const isLoose = ({ levels }: Case): boolean => levels.some((level) => level.name === undefined || level.repeats);
    const deepestFirst = cases.filter(isLoose).sort((a, b) => lineageOf(b).length - lineageOf(a).length);
    return {
      byName: new Map(cases.map((found) => [found.name, found])),
      loose: deepestFirst.map((found): [RegExp, Case] => [matcherOf(found), found]),
    };
  });
  for (let prefix = name; prefix.includes('/'); prefix = prefix.slice(0, prefix.lastIndexOf('/'))) {
    const known = byName.get(prefix);
    if (known) return known;
    const matches = loose.filter(([matcher]) => matcher.test(prefix)).map(([, found]) => found);
    const [first, second] = matches;
    // Rows that all have unknown names cannot be told apart.
    if (first && (second?.parent !== first.parent || first.levels.at(-1)?.name !== undefined)) return first;
  }
  return tree.root;
}

function matcherOf({ levels }: Case): RegExp {
  const sources = levels.map(({ name, repeats }) =>
    name === undefined ? '.*' : escapeRegExp(name) + (repeats ? '(#\\d+)?' : ''),
  );
  return new RegExp(`^${sources.join('/')}$`, 's');
}
