// The tree of a declaration, made from its tree in another version of the file. A table of thousands of rows is one
// declaration, and an edit seldom touches more than one of them.

import { child, makeNode, type Node } from './node.ts';
import { parseGo } from './parse.ts';

/** The stretch of the old text that was replaced, and by how much the text has grown. */
export interface Edit {
  from: number;
  to: number;
  growth: number;
}

/** How a piece of a list is made to parse alone. A stand-in on either side shows that it ends where it should. */
const FRAMES: Record<string, { open: string; item: string; close: string }> = {
  literal_value: { open: 'var _ = T{', item: 'x', close: '}' },
  block: { open: 'func _() {', item: 'x()', close: '}' },
};

/** What lies between all that the two texts have in common at either end. */
export function editBetween(old: string, now: string): Edit {
  const shorter = Math.min(old.length, now.length);
  const head = longest(shorter, (from, to) => old.slice(from, to) === now.slice(from, to));
  const tailOf = (text: string, from: number, to: number): string => text.slice(text.length - to, text.length - from);
  const tail = longest(shorter - head, (from, to) => tailOf(old, from, to) === tailOf(now, from, to));
  return { from: head, to: old.length - tail, growth: now.length - old.length };
}

/** Comparing strings by halves is much quicker than comparing characters one by one. */
function longest(most: number, isSame: (from: number, to: number) => boolean): number {
  let [low, high] = [0, most];
  while (low < high) {
    const middle = (low + high + 1) >> 1;
    if (isSame(low, middle)) low = middle;
    else high = middle - 1;
  }
  return low;
}

/** A copy that stands `by` characters further on. Its scopes are not marked. */
export function moved(node: Node, by: number): Node {
  const copy = makeNode(node.type, node.field, node.start + by, node.end + by, node.text);
  if (node.children.length > 0) copy.children = node.children.map((inner) => moved(inner, by));
  return copy;
}

/**
 * Parses only the rows or statements that an edit touches, in the innermost list around it. Gives nothing where that
 * might not be the same as parsing all of the declaration. Its scopes are not marked.
 */
export function spliced(declaration: Node, edit: Edit, text: string): Node | undefined {
  const { from, to, growth } = edit;
  const path = [declaration];
  for (let inner: Node | undefined = declaration; inner; ) {
    inner = inner.children.find(({ start, end }) => start < from && to < end);
    if (inner) path.push(inner);
  }
  // With few items left, the braces of a literal could come to be read as those of a block.
  const isList = ({ type, children }: Node): boolean =>
    type === 'block' || (type === 'literal_value' && children.filter((row) => !isTouched(row, edit)).length > 1);
  const list = path.findLast(isList);
  const items = list && reparsed(list, edit, text);
  if (!items) return undefined;

  const rebuilt = (node: Node): Node => {
    if (!path.includes(node)) return moved(node, node.start >= to ? growth : 0);
    const copy = makeNode(node.type, node.field, node.start, node.end + growth);
    copy.children = node === list ? items : node.children.map(rebuilt);
    return copy;
  };
  return rebuilt(declaration);
}

function isTouched({ start, end }: Node, { from, to }: Edit): boolean {
  return end >= from && start <= to;
}

function reparsed(list: Node, edit: Edit, text: string): Node[] | undefined {
  const frame = FRAMES[list.type];
  const before = list.children.filter(({ end }) => end < edit.from);
  const after = list.children.filter(({ start }) => start > edit.to);
  const [previous, next] = [before.at(-1), after[0]];
  const [start, end] = [previous?.end ?? list.start + 1, (next?.start ?? list.end - 1) + edit.growth];
  // Whatever follows an item could otherwise go on with it, and whatever follows a label belongs to that.
  const isApart =
    !previous || (/^(,|;|\r?\n| \/\/)/.test(text.slice(start, start + 3)) && previous.type !== 'labeled_statement');
  if (!frame || !isApart) return undefined;

  const [head, tail] = [frame.open + (previous ? frame.item : ''), (next ? frame.item : '') + frame.close];
  const parsed = parseGo(head + text.slice(start, end) + tail, start - head.length);
  const [outer, other] = 'root' in parsed ? parsed.root.children : [];
  const body = child(outer, 'body') ?? child(child(outer?.children[0], 'value'), 'body');
  if (other || body?.start !== start - head.length + frame.open.length - 1 || body.end !== end + tail.length)
    return undefined;
  const items = [...body.children];
  if (previous && items.shift()?.end !== start) return undefined;
  if (next && items.pop()?.start !== end) return undefined;
  // An edit among rows changes no scope around them, so both trees can hold a row that stays put and names no local.
  const kept = (item: Node, by: number): Node =>
    by === 0 && list.type === 'literal_value' && !hasLocals(item) ? item : moved(item, by);
  return [...before.map((item) => kept(item, 0)), ...items, ...after.map((item) => kept(item, edit.growth))];
}

function hasLocals(node: Node): boolean {
  return node.binding !== undefined || node.children.some(hasLocals);
}
