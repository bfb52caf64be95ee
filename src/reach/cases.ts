import { type Fragment, flatten, type Piece } from '../cases/fragments.ts';
import { type Case, type CaseTree, lineageOf } from '../cases/tree.ts';
import { reasonFor } from '../diff/causes.ts';
import { type Marks, stepTo } from '../select/marks.ts';
import { ensure, memoize, once } from '../support/collections.ts';
import type { Binary } from './binary.ts';
import { edgesOf } from './edges.ts';
import type { Frame } from './frame.ts';
import type { Probe } from './probe.ts';
import type { Finding } from './spread.ts';

/** Marks the outermost cases of a test that reach what a probe looks for. */
export function markReaching(tree: CaseTree, probe: Probe, binary: Binary, marks: Marks): void {
  const { spread, causeIn } = probe;
  const testFile = tree.root.source.decl.file;
  const edges = (piece: Piece) => edgesOf(piece.uses, piece.decl.file);

  const findingIn: (fragment: Fragment) => Finding | undefined = memoize((fragment) => {
    const files = new Set([testFile, ...fragment.pieces.map(({ decl }) => decl.file)]);
    const named = causeIn && { names: [], selectors: [], marks: [], paths: fragment.paths().join('\n') };
    const causes =
      causeIn && named
        ? [
            ...[...files].map((file) => causeIn(named, file)),
            ...fragment.pieces.map(({ uses, decl }) => causeIn(uses, decl.file)),
          ]
        : [];
    const cause = causes.find(Boolean);
    if (cause) return { cause, reason: reasonFor(cause) };
    const reached = fragment.pieces.flatMap((piece) => edges(piece).decls).find((decl) => spread.certain.has(decl));
    if (reached) return spread.explain([reached]);
    for (const included of fragment.includes) if (findingIn(included)) return findingIn(included);
    return undefined;
  });

  // Rows share their loop's body, so that is walked once for them all.
  const shared = new Map<Frame, Map<string, Frame>>();
  const pieceIds = new Map<Piece, number>();
  const extended = (frame: Frame, cases: Case[]): Frame => {
    const pieces = [
      ...new Set([...flatten(cases.flatMap(({ fragments }) => fragments()))].flatMap(({ pieces }) => pieces)),
    ];
    const isRow = ({ node, claimed }: Piece): boolean => claimed && !/_statement$|^block$/.test(node.type);
    const snippets = (chosen: Piece[]) => chosen.map(({ uses, decl }) => ({ uses, file: decl.file }));
    const code = pieces.filter((piece) => !isRow(piece));
    const key = code.map((piece) => ensure(pieceIds, piece, () => pieceIds.size)).join();
    const body = ensure(
      ensure(shared, frame, () => new Map()),
      key,
      () => frame.extend([], snippets(code)),
    );
    return code.length === pieces.length ? body : body.extend([], snippets(pieces.filter(isRow)));
  };
  const start = once(() => probe.before(tree.root.source.decl, binary));
  const frames = new Map<Case, Frame>();
  const frameOf = (found: Case | undefined): Frame =>
    found ? ensure(frames, found, () => extended(frameOf(found.parent), [found])) : start();
  const byMethods = spread.involvesMethods;

  const mark = (found: Case, finding: Finding | undefined): boolean => {
    if (finding) marks.add(found, { ...finding.reason, chain: [...finding.reason.chain, stepTo(found)] });
    return finding !== undefined;
  };
  const visit = (found: Case): void => {
    const direct = found.fragments().map(findingIn).find(Boolean);
    if (mark(found, direct ?? (byMethods ? probe.findingIn(frameOf(found)) : undefined))) return;
    found.children.forEach(visit);
    // One step may make the value whose method another step calls.
    const groups = byMethods
      ? new Set(found.children.flatMap((inner) => [inner.sharing().group ?? []]).filter((group) => group.length > 1))
      : [];
    for (const group of groups) {
      const [first] = group;
      const members = new Set(group);
      const together = tree.cases.filter((other) => lineageOf(other).some((ancestor) => members.has(ancestor)));
      if (first && !marks.covers(first)) mark(first, probe.findingIn(extended(frameOf(found), together)));
    }
  };
  visit(tree.root);
}
