import type { Part } from '../../cases/evaluator/types.ts';
import { flatten } from '../../cases/fragments.ts';
import type { CaseTree } from '../../cases/tree.ts';
import { usesOf } from '../../syntax/uses.ts';
import { writesOf } from '../../syntax/writes.ts';
import type { StateKey } from './keys.ts';
import { visibleLeaksOf } from './leaks.ts';

const HOOK = /^(Set[uU]p|TearDown|Before|After)[A-Z]/;

/**
 * The state that a test's subtests leave for one another. What the test itself sets up is the same for them all.
 * Code that is written the same in `cleared`, another version with the same callees, is not looked at again.
 */
export function leaksBetweenCases(tree: CaseTree, cleared?: CaseTree): StateKey[] {
  const sourceOf = ({ decl, node }: Part): string => `${decl.name} ${decl.file.text.slice(node.start, node.end)}`;
  const known = new Set(cleared && codeOfSubtests(cleared).map(sourceOf));
  return codeOfSubtests(tree).flatMap((part) => (known.has(sourceOf(part)) ? [] : [...leaksIn(part)]));
}

/** The outermost statements, methods and closures that run for a subtest. */
function codeOfSubtests({ cases }: CaseTree): Part[] {
  const fragments = [...flatten(cases.slice(1).flatMap((found) => found.fragments()))];
  const isOwnCode = ({ node, decl }: Part): boolean =>
    /_statement$/.test(node.type) || (decl.kind === 'method' && decl.name.startsWith('Test'));
  const parts = fragments
    .flatMap(({ pieces, closures }) => [...pieces.filter(isOwnCode), ...closures])
    .filter(({ decl }) => !HOOK.test(decl.name));
  const distinct = [...new Map(parts.map((part) => [part.node, part])).values()];
  const outermost: Part[] = [];
  const ends = new Map<Part['decl'], number>();
  for (const part of distinct.sort((a, b) => a.node.start - b.node.start)) {
    if ((ends.get(part.decl) ?? 0) >= part.node.end) continue;
    ends.set(part.decl, part.node.end);
    outermost.push(part);
  }
  return outermost;
}

function leaksIn({ decl, node }: Part): Set<StateKey> {
  const { writes, ...rest } = writesOf(node);
  const outward = writes.filter(({ root }) => !root.startsWith('$'));
  return visibleLeaksOf({ ...decl, kind: 'func', ...usesOf([node]), ...rest, writes: outward });
}
