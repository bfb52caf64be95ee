import type { Decl } from '../../program/program.ts';
import { closureOf, ensure } from '../../support/collections.ts';
import type { Node } from '../../syntax/node.ts';
import type { Draft } from './draft.ts';
import type { GoType } from './go-types.ts';
import type { Ledger, Part } from './ledger.ts';
import type { Scope } from './scope.ts';

/** Something that cases could share: a variable, a field or an object. */
export interface Thing {
  /** The tick at which it was made. */
  born: number;
  /** Leads to the one thing that stands for all those that opaque code has been given together. */
  family?: Thing;
}

/** A variable or a field. */
export interface Cell extends Thing {
  value: Value;
  writtenAt: number;
  /** Code that we cannot follow may read it at any time. */
  captured?: boolean;
  /** The case whose loop has this one variable for all its passes, as loops had before Go 1.22. */
  loopOf?: Draft;
  /** Such code may write it too, so its value is never known again. */
  lost?: 'pointer' | 'closure';
}

export interface Scalar {
  kind: 'scalar';
  value: string | number | boolean;
  type?: GoType;
  float?: boolean;
}

export interface Unknown {
  kind: 'unknown';
  /** Absent for a value that nothing can change. */
  thing?: Thing;
  /** Values that it may be, or hold. */
  hidden?: Value[];
  /** What is known of it, if it is a string. */
  pattern?: string;
}

/** The storage behind a struct, which pointers to it share. */
export interface Instance extends Thing {
  type: GoType;
  fields: Map<string, Cell>;
  /** Opaque code may have changed it. */
  spoiled?: boolean;
  /** A framework runs its methods. */
  suite?: boolean;
}

export interface Struct {
  kind: 'struct';
  instance: Instance;
  pointer: boolean;
}

export interface Row {
  value: Value;
  key?: Value;
  /** What it was built from. Whoever reads the row takes this on. */
  ledger: Ledger;
  source?: Part;
  /** The row that a loop made it from. */
  origin?: Part;
  /** It was put there by `table[key] = value`. */
  assigned?: boolean;
  /** It is in the table only on some runs. */
  optional?: boolean;
}

/** A slice, an array or a map. */
export interface Table extends Thing {
  kind: 'table';
  rows: Row[];
  type: GoType;
  isMap: boolean;
  /** The order of its rows differs from run to run. */
  unordered?: boolean;
  spoiled?: boolean;
  /** The tables that share elements with it, as `rows[1:]` does with `rows`, itself included. */
  aliases?: Table[];
  /** The value that `append` made it from. */
  extends?: Value;
  /** All its rows, for those that take it as a whole. */
  whole?: Ledger;
}

/** A function or method of the repository. `origin` is the name that led to it. */
export interface Func {
  kind: 'func';
  decl: Decl;
  receiver?: Value;
  origin?: Part;
}

export interface Closure {
  kind: 'closure';
  node: Node;
  scope: Scope;
}

export type Value =
  | Scalar
  | Unknown
  | Struct
  | Table
  | Func
  | { kind: 'nil'; typed?: boolean; type?: GoType }
  | Closure
  /** A built-in such as `len`, or a library's member such as `fmt.Sprintf`. Ginkgo's `EntryDescription` has a `format`. */
  | { kind: 'native'; name: string; format?: string }
  | { kind: 'tester'; draft: Draft }
  | { kind: 'type'; type: GoType }
  | { kind: 'tuple'; values: Value[]; entry?: boolean };

export const UNKNOWN: Unknown = { kind: 'unknown' };

const hasOptionalRows = new WeakMap<Row[], boolean>();

export function scalar(value: string | number | boolean): Scalar {
  return { kind: 'scalar', value };
}

export function textOf(value: Value | undefined): string | undefined {
  return value?.kind === 'scalar' && typeof value.value === 'string' ? value.value : undefined;
}

export function integerIn(value: Value | undefined): number | undefined {
  return value?.kind === 'scalar' && typeof value.value === 'number' && !value.float ? value.value : undefined;
}

/** A table whose rows are all known, and still as they were written. */
export function intact(value: Value | undefined): Table | undefined {
  if (value?.kind !== 'table' || value.spoiled) return undefined;
  return ensure(hasOptionalRows, value.rows, () => value.rows.some((row) => row.optional)) ? undefined : value;
}

/** A value that may be any of these, or a part of one. */
export function blur(...values: Value[]): Unknown {
  return { kind: 'unknown', hidden: values };
}

export function familyOf(thing: Thing): Thing {
  let head = thing;
  while (head.family) head = head.family;
  if (head !== thing) thing.family = head;
  return head;
}

export function relate(a: Thing, b: Thing): void {
  const [first, second] = [familyOf(a), familyOf(b)];
  if (first !== second) second.family = first;
}

/** The objects that a write through this value may change. */
export function objectsBehind(value: Value): Thing[] {
  const objects = new Set<Thing>();
  for (const inner of closureOf([value], (one) => (one.kind === 'unknown' && one.hidden) || [])) {
    if (inner.kind === 'table') for (const alias of inner.aliases ?? [inner]) objects.add(alias);
    else if (inner.kind === 'struct') objects.add(inner.instance);
    else if (inner.kind === 'unknown' && inner.thing) objects.add(inner.thing);
  }
  return [...objects];
}
