import { type Fragment, flatten, type Piece } from '../cases/fragments.ts';
import { type Case, type CaseTree, lineageOf, stepTo } from '../cases/tree.ts';
import { type Cause, reasonFor } from '../diff/causes.ts';
import type { CaseFinding } from '../model/findings.ts';
import { linksOf } from '../program/links.ts';
import { type Decl, isTest } from '../program/program.ts';
import { closureOf, ensure, memoize, once } from '../support/collections.ts';
import type { Binary } from './binary.ts';
import { edgesOf } from './edges.ts';
import type { Explanation, Reachable, Search } from './reach.ts';
import { refersTo } from './users.ts';

/** The outermost cases of a test that reach what a search looks for. */
export function casesReaching(tree: CaseTree, search: Search, binary: Binary): CaseFinding[] {
  if (isOnlyOfTests(search)) return [];
  const named = explainerOfNames(tree, search);
  const extended = extender();
  const start = once(() => search.before(tree.root.source.decl, binary));
  const walks = new Map<Case, Reachable>();
  const walkOf = (found: Case | undefined): Reachable =>
    found ? ensure(walks, found, () => extended(walkOf(found.parent), [found])) : start();

  const findings = new Map<Case, CaseFinding>();
  const add = (found: Case, explanation: Explanation | undefined): boolean => {
    if (!explanation) return false;
    const { reason } = explanation;
    findings.set(found, { key: found.key, reason: { ...reason, chain: [...reason.chain, stepTo(found)] } });
    return true;
  };
  const visit = (found: Case): void => {
    const direct = found.fragments().map(named).find(Boolean);
    if (add(found, direct ?? (search.needsWalk ? search.foundBy(walkOf(found)) : undefined))) return;
    found.children.forEach(visit);
    if (!search.needsWalk || found.children.every((inner) => findings.has(inner))) return;
    // One step may make the value whose method another step calls.
    for (const group of new Set(found.children.map((inner) => inner.sharing().group ?? []))) {
      const [first, second] = group;
      if (!first || !second || group.some((member) => findings.has(member))) continue;
      const members = new Set(group);
      const together = tree.cases.filter((other) => lineageOf(other).some((ancestor) => members.has(ancestor)));
      add(first, search.foundBy(extended(walkOf(found), together)));
    }
  };
  visit(tree.root);
  return [...findings.values()];
}

/** It looks only for tests that no code names, as after the edit of a row. No case can reach those. */
function isOnlyOfTests({ seeds, users, options, needsWalk }: Search): boolean {
  const isUnnamed = (decl: Decl): boolean => isTest(decl) && [...users.of(decl)].length === 0;
  return !needsWalk && !options.causeIn && [...seeds.keys()].every(isUnnamed);
}

/** False only if no test code that it leads to calls `Run` or starts a framework. Its tree need not be made then. */
export function mayHaveCases(test: Decl): boolean {
  const next = (decl: Decl): Decl[] => {
    const methods = decl.kind === 'type' ? decl.file.program.packageAt(decl.file.dir).methodsOf(decl, true) : [];
    return [...linksOf(decl, decl.file).decls, ...methods].filter(({ file }) => file.usesTesting);
  };
  return [...closureOf([test], next)].some(
    (decl) =>
      /\bRun\b/.test(decl.file.text.slice(decl.start, decl.end)) || edgesOf(decl, decl.file).frameworks.length > 0,
  );
}

/** Gives a function that tells whether a fragment names a dependent, or has a cause of its own. */
function explainerOfNames(tree: CaseTree, search: Search): (fragment: Fragment) => Explanation | undefined {
  const { causeIn } = search.options;
  const testFile = tree.root.source.decl.file;
  const causeOf = ({ pieces, paths }: Fragment): Cause | undefined => {
    if (!causeIn) return undefined;
    const values = { names: [], selectors: [], marks: [], paths: paths().join('\n') };
    const files = new Set([testFile, ...pieces.map(({ decl }) => decl.file)]);
    const causes = [
      ...[...files].map((file) => causeIn(values, file)),
      ...pieces.map(({ uses, decl }) => causeIn(uses, decl.file)),
    ];
    return causes.find(Boolean);
  };
  const dependentIn = ({ uses, decl: { file } }: Piece): Decl | undefined =>
    edgesOf(uses, file).decls.find((decl) => search.dependents.has(decl)) ??
    search.removed.find((decl) => decl.kind !== 'method' && refersTo(uses.names, file, decl));
  const explain: (fragment: Fragment) => Explanation | undefined = memoize((fragment) => {
    const cause = causeOf(fragment);
    if (cause) return { cause, reason: reasonFor(cause) };
    const reached = fragment.pieces.map(dependentIn).find(Boolean);
    if (reached) return search.explain([reached]);
    for (const included of fragment.includes) if (explain(included)) return explain(included);
    return undefined;
  });
  return explain;
}

/** Gives a function that adds the code of some cases to a walk. Rows share their loop's body, which is walked once. */
function extender(): (walk: Reachable, cases: Case[]) => Reachable {
  const shared = new Map<Reachable, Map<string, Reachable>>();
  const ids = new Map<Piece, number>();
  const isRow = ({ node, claimed }: Piece): boolean => claimed && !/_statement$|^block$/.test(node.type);
  return (walk, cases) => {
    const fragments = flatten(cases.flatMap((found) => found.fragments()));
    const pieces = [...new Set([...fragments].flatMap((fragment) => fragment.pieces))];
    const code = pieces.filter((piece) => !isRow(piece));
    const key = code.map((piece) => ensure(ids, piece, () => ids.size)).join();
    const body = ensure(
      ensure(shared, walk, () => new Map()),
      key,
      () => walk.extend([], code),
    );
    return code.length === pieces.length ? body : body.extend([], pieces.filter(isRow));
  };
}
