import { closureOf, ensure } from '../../support/collections.ts';
import type { GoType, HeapObject, Instance, Row, Scalar, Struct, Table, Unknown, Value } from './types.ts';

export const UNKNOWN: Unknown = { kind: 'unknown' };

const hasOptionalRows = new WeakMap<Row[], boolean>();

/** For the rows of a map, the index under each key. Keys that we cannot work out are all `undefined`. */
const keyIndexes = new WeakMap<Row[], Map<Scalar['value'] | undefined, number>>();

export function scalar(value: string | number | boolean, type?: GoType, float?: boolean): Scalar {
  return { kind: 'scalar', value, type, float };
}

export function structOf(instance: Instance, pointer: boolean): Struct {
  return { kind: 'struct', instance, pointer };
}

export function textOf(value: Value | undefined): string | undefined {
  return value?.kind === 'scalar' && typeof value.value === 'string' ? value.value : undefined;
}

export function integerIn(value: Value | undefined): number | undefined {
  return value?.kind === 'scalar' && typeof value.value === 'number' && !value.float ? value.value : undefined;
}

/** A table whose rows are all known, and still as they were written. */
export function intact(value: Value | undefined): Table | undefined {
  if (value?.kind !== 'table' || value.opaque) return undefined;
  return ensure(hasOptionalRows, value.rows, () => value.rows.some((row) => row.optional)) ? undefined : value;
}

/** The index of the row under a key: -1 if there is none, and nothing if we cannot tell. */
export function rowIndex(table: Table, key: Value): number | undefined {
  if (!table.isMap) return table.unordered ? undefined : integerIn(key);
  if (key.kind !== 'scalar') return undefined;
  const { rows } = table;
  const indexes = ensure(
    keyIndexes,
    rows,
    () => new Map(rows.map(({ key }, index) => [key?.kind === 'scalar' ? key.value : undefined, index])),
  );
  return indexes.get(key.value) ?? (indexes.has(undefined) ? undefined : -1);
}

/** A value that may be any of these, or a part of one. */
export function unknownFrom(...values: Value[]): Unknown {
  return { kind: 'unknown', hidden: values };
}

/** The objects that a write through this value may change. */
export function objectsBehind(value: Value): HeapObject[] {
  if (value.kind === 'scalar') return [];
  const objects = new Set<HeapObject>();
  for (const inner of closureOf<Value>([value], (one) => (one.kind === 'unknown' && one.hidden) || [])) {
    if (inner.kind === 'table') for (const alias of inner.aliases ?? [inner]) objects.add(alias);
    else if (inner.kind === 'struct') objects.add(inner.instance);
    else if (inner.kind === 'unknown' && inner.object) objects.add(inner.object);
  }
  return [...objects];
}
