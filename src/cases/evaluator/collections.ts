import { bytesOf } from '../../syntax/literals.ts';
import { copyOf } from './cells.ts';
import { newTable } from './composites.ts';
import { writeThrough } from './escape.ts';
import type { Row, Scope, Table, Value } from './types.ts';
import { intact, integerIn, scalar, textOf, UNKNOWN } from './values.ts';

/** The standard library's functions of slices and maps. An iterator over values is a table like any other. */
export function callOnTable(qualified: string, values: Value[], scope: Scope): Value | undefined {
  const { machine } = scope;
  const name = qualified.replace('golang.org/x/exp/', '');
  const table = intact(values[0]);
  if (!table || !/^(maps|slices|sort|strings)\./.test(name)) return undefined;
  machine.access(table, 'read');
  machine.step(table.rows.length >> 4);
  const derived = (rows: Row[], unordered = table.unordered): Table => ({ ...newTable(rows, {}, scope), unordered });
  const copied = (row: Row): Row => ({ ...row, value: copyOf(machine, row.value) });
  switch (name) {
    case 'maps.Keys':
      return derived(
        table.rows.flatMap((row) => (row.key ? { ...row, key: undefined, value: row.key } : [])),
        true,
      );
    case 'slices.Collect':
    case 'slices.Clone':
      return { ...derived(table.rows.map(copied)), type: table.type };
    case 'slices.Concat': {
      const tables = values.flatMap((value) => intact(value) ?? []);
      if (tables.length < values.length || tables.some(({ unordered }) => unordered)) return undefined;
      for (const other of tables) machine.access(other, 'read');
      return { ...derived(tables.flatMap(({ rows }) => rows.map(copied))), type: table.type };
    }
    case 'slices.Sorted': {
      const rows = sorted(table);
      return rows && derived(rows, false);
    }
    case 'sort.Strings':
    case 'sort.Ints':
    case 'slices.Sort': {
      const rows = table.aliases || !machine.regions.isCertainFor(table) ? undefined : sorted(table);
      if (!rows) return undefined;
      writeThrough(machine, table);
      Object.assign(table, { rows, unordered: false, whole: undefined });
      return UNKNOWN;
    }
    case 'strings.Join': {
      const [texts, separator] = [table.rows.map(({ value }) => textOf(value)), textOf(values[1])];
      if (table.unordered || separator === undefined || texts.includes(undefined)) return undefined;
      for (const row of table.rows) machine.dependencies.read(row.dependencies);
      return scalar(texts.join(separator));
    }
    default:
      return undefined;
  }
}

/** The arguments of `f(a, rest...)`, one by one. */
export function spreadOut(values: Value[], { machine }: Scope): Value[] | undefined {
  const rest = intact(values.at(-1));
  if (!rest || rest.unordered) return undefined;
  machine.access(rest, 'read');
  for (const row of rest.rows) machine.dependencies.read(row.dependencies);
  return [...values.slice(0, -1), ...rest.rows.map(({ value }) => value)];
}

/** Go orders strings by their bytes. */
function sorted({ rows }: Table): Row[] | undefined {
  if (rows.every(({ value }) => integerIn(value) !== undefined))
    return rows.toSorted((a, b) => (integerIn(a.value) ?? 0) - (integerIn(b.value) ?? 0));
  if (rows.some(({ value }) => textOf(value) === undefined)) return undefined;
  const keyed = rows.map((row) => ({ row, bytes: bytesOf(textOf(row.value) ?? '') }));
  return keyed.sort((a, b) => Buffer.compare(a.bytes, b.bytes)).map(({ row }) => row);
}
