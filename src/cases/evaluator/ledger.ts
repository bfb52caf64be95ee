import type { Decl } from '../../program/program.ts';
import type { Node } from '../../syntax/node.ts';
import type { Row, Thing } from './values.ts';

/** A piece of code, less the pieces inside it that cases have claimed. */
export interface Part {
  decl: Decl;
  node: Node;
}

export type Entry =
  /** A `statement` counts only if some case claimed it. Otherwise the part around it covers it. */
  | { kind: 'code' | 'statement'; part: Part }
  /** A closure that was called here. Its code is part of where it is written. */
  | { kind: 'closure'; part: Part }
  /** A name whose target was not followed here, though it may have been elsewhere. */
  | { kind: 'mention'; part: Part }
  /** A known value that went to opaque code. */
  | { kind: 'value'; value: string | number | boolean }
  | { kind: 'opened'; pattern: string }
  /** A `made` row counts only if nobody read it. */
  | { kind: 'read' | 'made'; ledger: Ledger };

export interface Access {
  thing: Thing;
  /** To `handle` is to hand an object to opaque code. */
  kind: 'read' | 'handle' | 'write';
  /** When the state that it meets came about. */
  since: number;
  at: number;
  /** For a write that takes a look at other code to be sure of. */
  isReal?: () => boolean;
}

/** What a stretch of the walk was built from, and which state it touched. */
export class Ledger {
  readonly startedAt: number;
  entries: Entry[] = [];
  accesses: Access[] = [];
  /** The rows that it added to tables, and the variables and maps that hold those. */
  readonly added: Row[] = [];
  private growing: Set<Thing> | undefined;
  /** It does something whose outcome we do not know, and so may fail or panic. */
  acts = false;
  /** It gives the `t` to opaque code that may make subtests beside those that we know. */
  opens = false;
  /** It bears on what comes after it: it may skip the test, or set its environment. */
  spills = false;
  /** Another ledger has read it. */
  isRead = false;

  constructor(startedAt: number) {
    this.startedAt = startedAt;
  }

  get grown(): Set<Thing> {
    this.growing ??= new Set();
    return this.growing;
  }

  /** It acts, or one of the rows that it is built from does. */
  get holdsAction(): boolean {
    return this.acts || this.entries.some((entry) => 'ledger' in entry && entry.ledger.holdsAction);
  }

  absorb(other: Ledger): void {
    for (const entry of other.entries) this.entries.push(entry);
    for (const access of other.accesses) this.accesses.push(access);
    for (const row of other.added) this.added.push(row);
    for (const thing of other.growing ?? []) this.grown.add(thing);
    this.spills ||= other.spills;
    this.acts ||= other.acts;
    this.opens ||= other.opens;
  }

  /** Gives back the spare room of its arrays, which adds up over a large table. */
  close(): void {
    this.entries = this.entries.slice();
    this.accesses = this.accesses.slice();
  }

  read(other: Ledger): void {
    other.isRead = true;
    this.entries.push({ kind: 'read', ledger: other });
  }
}

/** The ledger that an entry brings in, if any. */
export function ledgerIn(entry: Entry): Ledger | undefined {
  return entry.kind === 'read' || (entry.kind === 'made' && !entry.ledger.isRead) ? entry.ledger : undefined;
}
