import { closest } from 'fastest-levenshtein';
import type { Node } from 'jsonc-parser';
import { Mistake } from './syntax.ts';

/** A value's place in the settings, for messages, and an example of a right one. */
export interface Slot {
  name: string;
  example: string;
}

/** The properties of an object. With `known`, any other key is a typo. */
export function properties(node: Node, slot: Slot, known?: string[]): Map<string, Node> {
  if (node.type !== 'object') throw wrongType(node, slot, 'an object');
  const found = new Map<string, Node>();
  for (const { children: [keyNode, value] = [] } of node.children ?? []) {
    if (!keyNode || !value) continue;
    const key: string = known ? keyNode.value : decoded(keyNode);
    if (known && !known.includes(key)) {
      const nearest = closest(key.toLowerCase(), known);
      throw new Mistake(keyNode, `unknown key ${JSON.stringify(key)} in ${slot.name}. Did you mean "${nearest}"?`);
    }
    if (found.has(key)) {
      throw new Mistake(keyNode, `the key ${JSON.stringify(key)} appears twice in ${slot.name}. Merge the two.`);
    }
    found.set(key, value);
  }
  return found;
}

/** The items of a list, which may be absent. */
export function items(node: Node | undefined, slot: Slot): Node[] {
  if (node && node.type !== 'array') throw wrongType(node, slot, 'a list');
  return node?.children ?? [];
}

/** A switch, which is off when absent. */
export function isTrue(node: Node | undefined, slot: Slot): boolean {
  if (node && node.type !== 'boolean') throw wrongType(node, slot, 'true or false');
  return node?.value === true;
}

/** A whole number, which is 0 when absent. */
export function count(node: Node | undefined, slot: Slot): number {
  if (node && node.type !== 'number') throw wrongType(node, slot, 'a number');
  if (!node || (Number.isSafeInteger(node.value) && node.value >= 0)) return node?.value ?? 0;
  throw new Mistake(
    node,
    `${slot.name} must be a whole number from 0, not ${node.value}. Write it like ${slot.example}.`,
  );
}

/** A string that is not blank, without the white space around it. */
export function text(node: Node, slot: Slot): string {
  if (node.type !== 'string') throw wrongType(node, slot, 'a string');
  const value = decoded(node);
  if (value === '') throw new Mistake(node, `${slot.name} is empty. Write it like ${slot.example}.`);
  return value;
}

/** A glob with damaged bytes or a stray space would silently match nothing. */
function decoded(node: Node): string {
  const value: string = node.value;
  if (!/[\ufffd\0]/.test(value)) return value.trim();
  throw new Mistake(node, `${JSON.stringify(value)} holds bytes that are not text. Save the file as UTF-8.`);
}

function wrongType(node: Node, { name, example }: Slot, wanted: string): Mistake {
  const found = { array: 'a list', object: 'an object', null: 'null' }[node.type as string] ?? `a ${node.type}`;
  return new Mistake(node, `${name} must be ${wanted}, not ${found}. Write it like ${example}.`);
}
