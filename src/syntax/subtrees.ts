// Reads a tree where tree-sitter has left it, in the parser's memory. Its cursor crosses into WebAssembly five times
// for each node, which takes as long as parsing does.
//
// The offsets are those of `Subtree` in tree-sitter's subtree.h and of `TSLanguage` in parser.h, for wasm32. Neither is
// a public interface, so test/syntax/subtrees.test.ts compares what is read here with what the cursor gives.

import type { Tree } from 'web-tree-sitter';
import { once } from '../support/collections.ts';

declare const WebAssembly: { Memory: new (pages: { initial: number; maximum: number }) => { buffer: ArrayBuffer } };

/** The parser must be started with this as its `wasmMemory`. The sizes are its own defaults. */
export const parserMemory: () => { buffer: ArrayBuffer } = once(
  () => new WebAssembly.Memory({ initial: 512, maximum: 32768 }),
);

/** A subtree is a pointer to a record or, for a small token, a record itself. */
const SUBTREE_BYTES = 8;
const INLINE = { flag: 1, visible: 2, extra: 8, symbol: 1, padding: 6, size: 7 };
const RECORD = { visible: 1, extra: 4, padding: 4, size: 16, children: 36, symbol: 40, flags: 44, production: 66 };
const LANGUAGE = { aliasesPerProduction: 36, fieldSlices: 64, fieldEntries: 68, publicSymbols: 76, aliases: 84 };

/** Is given a node that a cursor would stop at. `start` and `end` count UTF-16 units, and `field` is 0 for none. */
export type Visitor = (type: number, field: number, start: number, end: number, subtree: number) => void;

export class Subtrees {
  readonly root: number;
  readonly rootStart: number;
  private readonly bytes: Uint8Array;
  private readonly shorts: Uint16Array;
  private readonly words: Uint32Array;
  private readonly language: number;

  /** It holds only until the next parse, which may move the memory. */
  constructor(tree: Tree) {
    const { buffer } = parserMemory();
    [this.bytes, this.shorts, this.words] = [new Uint8Array(buffer), new Uint16Array(buffer), new Uint32Array(buffer)];
    this.root = Reflect.get(tree, 0);
    this.rootStart = this.word(this.word(this.root) + RECORD.padding) / 2;
    this.language = Reflect.get(tree.language, 0);
  }

  /** Visits the children of the node that starts at `start`. Those of a hidden rule take its place, and its field. */
  eachChild(subtree: number, start: number, visit: Visitor, outerField = 0): void {
    if (this.byte(subtree) & INLINE.flag) return;
    const parent = this.word(subtree);
    const count = this.word(parent + RECORD.children);
    if (count === 0) return;
    const production = this.short(parent + RECORD.production);
    let end = start;
    // Comments are extras: they have no place in the rule, and so no alias or field.
    let place = 0;
    for (let index = 0; index < count; index++) {
      const inner = parent - (count - index) * SUBTREE_BYTES;
      const isInline = this.byte(inner) & INLINE.flag;
      const record = this.word(inner);
      const flags = this.byte(isInline ? inner : record + RECORD.flags);
      const padding = isInline ? this.byte(inner + INLINE.padding) : this.word(record + RECORD.padding);
      const from = index === 0 ? start : end + padding / 2;
      end = from + (isInline ? this.byte(inner + INLINE.size) : this.word(record + RECORD.size)) / 2;
      const isExtra = flags & (isInline ? INLINE.extra : RECORD.extra);
      const alias = isExtra || production === 0 ? 0 : this.aliasAt(production, place);
      const field = isExtra ? 0 : (production && this.fieldAt(production, place)) || outerField;
      if (!isExtra) place++;
      if (alias || flags & (isInline ? INLINE.visible : RECORD.visible)) {
        const symbol = alias || (isInline ? this.byte(inner + INLINE.symbol) : this.short(record + RECORD.symbol));
        visit(this.short(this.word(this.language + LANGUAGE.publicSymbols) + 2 * symbol), field, from, end, inner);
      } else this.eachChild(inner, from, visit, field);
    }
  }

  private aliasAt(production: number, place: number): number {
    const index = production * this.short(this.language + LANGUAGE.aliasesPerProduction) + place;
    return this.short(this.word(this.language + LANGUAGE.aliases) + 2 * index);
  }

  /** An entry holds a field, a place, and whether the field is only inherited from a hidden rule in that place. */
  private fieldAt(production: number, place: number): number {
    const slice = this.word(this.language + LANGUAGE.fieldSlices) + 4 * production;
    const first = this.word(this.language + LANGUAGE.fieldEntries) + 4 * this.short(slice);
    for (let entry = first; entry < first + 4 * this.short(slice + 2); entry += 4)
      if (this.byte(entry + 2) === place && !this.byte(entry + 3)) return this.short(entry);
    return 0;
  }

  private byte(address: number): number {
    return this.bytes[address] ?? 0;
  }

  private short(address: number): number {
    return this.shorts[address >>> 1] ?? 0;
  }

  private word(address: number): number {
    return this.words[address >>> 2] ?? 0;
  }
}
