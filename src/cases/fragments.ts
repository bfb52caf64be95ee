import { closureOf, ensure, memoize, once } from '../support/collections.ts';
import { digest } from '../support/text.ts';
import { pathsIn } from '../syntax/file-paths.ts';
import { hashOf, type Node } from '../syntax/node.ts';
import { type Uses, usesOf } from '../syntax/uses.ts';
import { type Dependencies, dependenciesIn, type Entry, type Machine, type Part } from './evaluator/types.ts';

/** A part with what it mentions. Its paths are left out: the walk knows them better. */
export interface Piece extends Part {
  uses: Uses;
  /** It is a row, or a statement that made cases, rather than a whole declaration. */
  claimed: boolean;
  hash: () => string;
}

/** What some dependencies come to, now that the walk is over and every claim is known. */
export interface Fragment {
  pieces: Piece[];
  includes: Fragment[];
  /** The closures that it calls, which may be written elsewhere. */
  closures: Part[];
  /** The paths that its values may name. */
  paths: () => string[];
  /** Differs between two versions whenever the code or the values do. */
  hash: () => string;
}

/** Turns the dependencies of one finished walk into fragments. */
export function fragmentsOf(
  { holes, followed }: Machine,
  all: () => Dependencies[],
): (dependencies: Dependencies) => Fragment {
  // Where a hole stands in the code around it is part of its meaning: a subtest may have moved past a statement.
  const places = new Map<Node, number>();
  const pieces = new Map<Node, Piece>();
  const pieceOf = (part: Part, isMention: boolean): Piece =>
    ensure(pieces, part.node, () => {
      const uses: Uses =
        isMention && part.node.type === 'field_identifier'
          ? { names: [], selectors: [part.node.text], paths: '', marks: [] }
          : { ...usesOf([part.node], (node) => holes.has(node) || followed.has(node)), paths: '' };
      const hash = once(() => {
        const code = hashOf(part.node, (node, before) => holes.has(node) && places.set(node, before).has(node));
        return code + part.decl.file.importsBehind(uses.names);
      });
      return { ...part, uses, claimed: holes.has(part.node), hash };
    });
  const counts = ({ kind, part }: Entry & { part: Part }): boolean =>
    kind === 'code' || (kind !== 'closure' && (kind === 'statement' ? holes : followed).has(part.node));

  const placeAll = once(() => {
    for (const fragment of flatten(all().map(fragmentOf))) for (const piece of fragment.pieces) piece.hash();
  });
  const hashEntry = (entry: Entry): string => {
    if (entry.kind === 'value') return JSON.stringify(entry.value);
    if (entry.kind === 'opened') return entry.pattern;
    if ('dependencies' in entry) return dependenciesIn(entry) ? fragmentOf(entry.dependencies).hash() : '';
    return counts(entry)
      ? `${pieceOf(entry.part, entry.kind === 'mention').hash()}@${places.get(entry.part.node)}`
      : '';
  };

  const fragmentOf: (dependencies: Dependencies) => Fragment = memoize(({ entries }) => ({
    pieces: [
      ...new Set(
        entries.flatMap((entry) =>
          'part' in entry && counts(entry) ? pieceOf(entry.part, entry.kind === 'mention') : [],
        ),
      ),
    ],
    includes: [...new Set(entries.flatMap((entry) => dependenciesIn(entry) ?? []))].map(fragmentOf),
    closures: entries.flatMap((entry) => (entry.kind === 'closure' ? entry.part : [])),
    paths: once(() => [...new Set(entries.flatMap(pathsOf))]),
    hash: once(() => {
      placeAll();
      return digest(entries.map(hashEntry).filter(Boolean).join('\n'));
    }),
  }));
  return fragmentOf;
}

/** Some fragments and all that they include. */
export function flatten(fragments: Fragment[]): Set<Fragment> {
  return closureOf(fragments, ({ includes }) => includes);
}

function pathsOf(entry: Entry): string[] {
  if (entry.kind === 'opened') return pathsIn(entry.pattern, true);
  return entry.kind === 'value' && typeof entry.value === 'string' ? pathsIn(entry.value, false) : [];
}
