import type { Decl } from '../program/program.ts';
import { groupBy, memoize } from '../support/collections.ts';
import { child, childrenIn, hashOf, isSameCode, type Node } from '../syntax/node.ts';

/** The code in which two versions of a declaration differ: statements, and in test files also rows and their fields. */
export interface Difference {
  now: Node[];
  before: Node[];
  /** Those of `now` that take the place of nothing. */
  added: Node[];
}

const CLAUSE = /^(expression|default|type|communication)_case$/;

/**
 * A statement has changed if its own code has, apart from the bodies and tables inside it. Where only those differ,
 * they are compared in turn. So an edited condition brings its whole `if`, and an edited row does not bring its loop.
 */
export function differenceOf(now: Decl | undefined, before: Decl | undefined): Difference {
  const difference: Difference = { now: [], before: [], added: [] };
  const hasRows = (now ?? before)?.file.isTest === true;
  const isList = ({ type }: Node): boolean =>
    type === 'block' || CLAUSE.test(type) || (hasRows && type === 'literal_value');
  const itemsOf = (list: Node): Node[] => list.children.filter(({ field }) => field === '');
  const listsIn = (node: Node): Node[] => (isList(node) ? [node] : node.children.flatMap(listsIn));
  const shellOf = memoize((node: Node): string => {
    const items = new Set<Node>();
    for (const list of listsIn(node)) for (const item of itemsOf(list)) items.add(item);
    return hashOf(node, (inner) => items.has(inner));
  });

  const compareLists = (fresh: Node[], old: Node[], isPositional: boolean): void => {
    const [freshLeft, oldLeft] = isPositional ? differingByPlace(fresh, old) : withoutCommon(fresh, old);
    const byShell = groupBy(oldLeft, shellOf);
    const paired = new Set<Node>();
    for (const [index, node] of freshLeft.entries()) {
      const renamed =
        oldLeft.length === freshLeft.length && hasOnlyOtherKey(node, oldLeft[index]) ? oldLeft[index] : undefined;
      if (renamed && !paired.has(renamed)) {
        paired.add(renamed);
        difference.now.push(...childrenIn(node, 'key'));
        difference.before.push(...childrenIn(renamed, 'key'));
        continue;
      }
      const candidate = isPositional ? oldLeft[index] : byShell.get(shellOf(node))?.shift();
      // Code that is the same in both but was not common has moved.
      const partner =
        candidate && shellOf(candidate) === shellOf(node) && !isSameCode(candidate, node) ? candidate : undefined;
      if (!partner) {
        difference.now.push(node);
        if (freshLeft.length > oldLeft.length) difference.added.push(node);
        continue;
      }
      paired.add(partner);
      const oldLists = listsIn(partner);
      for (const [place, list] of listsIn(node).entries()) {
        const [items, oldItems] = [itemsOf(list), itemsOf(oldLists[place] ?? list)];
        const isRow =
          list.type === 'literal_value' && items.length === oldItems.length && items[0]?.type !== 'keyed_element';
        compareLists(items, oldItems, isRow);
      }
    }
    for (const node of oldLeft) if (!paired.has(node)) difference.before.push(node);
  };

  const [fresh, old] = [now, before].map((decl) => decl?.file.syntaxOf(decl));
  const [body, oldBody] = [child(fresh, 'body'), child(old, 'body')];
  // A new signature changes no statement.
  if (body && oldBody) compareLists([body], [oldBody], true);
  else compareLists(fresh ? [fresh] : [], old ? [old] : [], false);
  return difference;
}

function differingByPlace(fresh: Node[], old: Node[]): [Node[], Node[]] {
  const differs = fresh.map((node, index) => !isSameCode(node, old[index] ?? node));
  return [fresh.filter((_, index) => differs[index]), old.filter((_, index) => differs[index])];
}

/** Drops the items that both lists have in the same order. */
function withoutCommon(allFresh: Node[], allOld: Node[]): [Node[], Node[]] {
  const shorter = Math.min(allFresh.length, allOld.length);
  const isSame = (node: Node | undefined, other: Node | undefined): boolean => !!node && isSameCode(node, other);
  let [head, tail] = [0, 0];
  while (tail < shorter && isSame(allFresh.at(-1 - tail), allOld.at(-1 - tail))) tail++;
  while (head + tail < shorter && isSame(allFresh[head], allOld[head])) head++;
  const [fresh, old] = [allFresh.slice(head, allFresh.length - tail), allOld.slice(head, allOld.length - tail)];
  // A single pair has just been found to differ. It may hold a whole table, which is slow to hash.
  if (fresh.length * old.length <= 1) return [fresh, old];
  const oldHashes = old.map((node) => hashOf(node));
  const places = groupBy([...old.keys()], (index) => oldHashes[index]);
  const common = new Set<number>();
  let last = -1;
  const freshLeft = fresh.filter((node) => {
    const place = places.get(hashOf(node))?.find((candidate) => candidate > last);
    if (place === undefined) return true;
    common.add(place);
    last = place;
    return false;
  });
  return [freshLeft, old.filter((_, index) => !common.has(index))];
}

/** A row of a map that has another name. */
function hasOnlyOtherKey(row: Node, old: Node | undefined): boolean {
  const [key, value, oldValue] = [child(row, 'key'), child(row, 'value'), child(old, 'value')];
  const isField = /^(key|field)_identifier$/.test(key?.type ?? '');
  return (
    row.type === 'keyed_element' &&
    !isField &&
    !!value &&
    !!oldValue &&
    isSameCode(value, oldValue) &&
    !isSameCode(row, old ?? row)
  );
}
