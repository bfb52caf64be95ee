import { bytesOf } from '../../syntax/literals.ts';
import { childrenIn, type Node } from '../../syntax/node.ts';
import { claimRow } from './claims.ts';
import { evaluateAs, newTable, tableOf } from './composites.ts';
import { release } from './escape.ts';
import { asType, elementType, isTableType, typeOf, zeroOf } from './go-types.ts';
import { partOf } from './scope.ts';
import type { GoType, Row, Scope, Value } from './types.ts';
import { intact, integerIn, scalar, textOf, UNKNOWN, unknownFrom } from './values.ts';

const MOST_MADE_ROWS = 1000;

/** `len`, `append`, `make` and `new`. Other built-ins are opaque calls. */
export function callBuiltin(name: string, call: Node, scope: Scope): Value | undefined {
  if (name.includes('.')) return undefined;
  const [first, ...rest] = childrenIn(call, 'arguments');
  if (name === 'len') return lengthOf(scope.machine.evaluate(first, scope), scope);
  if (name === 'append') return append(scope.machine.evaluate(first, scope), rest, scope);
  if (name === 'make')
    return make(
      typeOf(first, scope),
      rest.map((size) => scope.machine.evaluate(size, scope)),
      scope,
    );
  if (name !== 'new') return undefined;
  const given = scope.machine.evaluate(first, scope);
  const value = given.kind === 'type' ? zeroOf(given.type, scope.machine.tick()) : given;
  return given.kind === 'type' && value.kind === 'struct'
    ? { ...value, pointer: true }
    : { ...scope.machine.newObject(), hidden: [value] };
}

/** `T(x)` */
export function convert(value: Value, type: GoType, scope: Scope): Value {
  const toText = type.basic === 'string';
  if (value.kind === 'scalar' && type.basic) {
    const isText = typeof value.value === 'string';
    // Narrow integers wrap around, and fractions are cut off.
    const exact =
      typeof value.value !== 'number' ||
      /^(int|int64|float64|any)$/.test(type.basic) ||
      (value.value >= 0 && value.value < 128);
    if ((toText === isText || type.basic === 'any') && exact && (!value.float || type.basic === 'float64'))
      return asType(value, type);
  }
  if (value.kind === 'closure' || value.kind === 'func' || (value.kind === 'unknown' && toText)) {
    // A function type with methods makes its value callable by other names.
    return type.decl && value.kind !== 'unknown' ? unknownFrom(value) : value;
  }
  return value.kind === 'scalar' && !toText && type.shape
    ? { ...scope.machine.newObject(), hidden: [value] }
    : unknownFrom(value);
}

function lengthOf(value: Value, scope: Scope): Value {
  const [table, text] = [intact(value), textOf(value)];
  if (table) scope.machine.access(table, 'read');
  // Two keys that we cannot work out may be the same.
  if (table && (!table.isMap || table.rows.every((row) => row.key?.kind === 'scalar')))
    return scalar(table.rows.length);
  if (text !== undefined || value.kind === 'nil') return scalar(bytesOf(text ?? '').length);
  release(scope.machine, value);
  return UNKNOWN;
}

function append(base: Value, additions: Node[], scope: Scope): Value {
  const { machine } = scope;
  const rowsOf = (value: Value): Row[] | undefined => {
    if (value.kind === 'table') machine.access(value, 'read');
    return value.kind === 'nil' ? [] : value.kind === 'table' && !value.opaque ? value.rows : undefined;
  };
  // Appending to `rows[:1]` overwrites the rest of `rows`.
  if (base.kind === 'table' && base.aliases) release(machine, base, 'change');
  const type = (base.kind === 'table' || base.kind === 'nil' ? base.type : undefined) ?? {};
  const old = rowsOf(base);
  const [first] = additions;
  if (first?.type === 'variadic_argument') {
    const more = machine.evaluate(first.children[0], scope);
    const added = rowsOf(more);
    machine.rowsAdded += added?.length ?? 0;
    machine.step(((old?.length ?? 0) + (added?.length ?? 0)) >> 6);
    const unordered = [base, more].some((value) => value.kind === 'table' && value.unordered);
    return old && added ? { ...newTable([...old, ...added], type, scope), unordered } : unknownFrom(base, more);
  }
  if (!old) return unknownFrom(base, ...additions.map((node) => machine.evaluate(node, scope)));
  const added = additions.map((node) =>
    claimRow(machine, partOf(node, scope), () => ({ value: evaluateAs(node, elementType(type), scope) })),
  );
  machine.step(old.length >> 6);
  machine.rowsAdded += added.length;
  for (const row of added) machine.dependencies.add(row);
  return {
    ...newTable([...old, ...added], type, scope),
    unordered: base.kind === 'table' && base.unordered,
    extends: base,
  };
}

function make(type: GoType, sizes: Value[], scope: Scope): Value {
  const { machine } = scope;
  const length = type.shape?.type === 'map_type' ? 0 : integerIn(sizes[0]);
  // Room for `len(rows)` elements changes nothing, and must not tie every row to the number of rows.
  const isRoomy = (size: Value): boolean => (integerIn(size) ?? -1) >= (length ?? Infinity);
  for (const [index, size] of sizes.entries())
    if (!isRoomy(size) || (index === 0 && length !== 0)) release(machine, size);
  const isBuffer = length !== 0 && elementType(type).basic === 'byte';
  if (!isTableType(type) || length === undefined || length < 0 || length > MOST_MADE_ROWS || isBuffer)
    return machine.newObject();
  return tableOf(
    Array.from({ length }, () => zeroOf(elementType(type), machine.tick())),
    type,
    scope,
  );
}
