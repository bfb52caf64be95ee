import { bytesOf, stringFrom } from '../../syntax/literals.ts';
import { child, type Node } from '../../syntax/node.ts';
import { newTable } from './composites.ts';
import { release } from './escape.ts';
import { elementType, zeroOf } from './go-types.ts';
import type { Scope, Table, Value } from './types.ts';
import { intact, integerIn, rowIndex, scalar, textOf, unknownFrom } from './values.ts';

/** Each use of a table touches all that share its elements. */
const MOST_ALIASES = 8;

/** `rows[i]`, `rows["name"]`, or a generic function with its type arguments. */
export function evaluateIndex(
  node: Node,
  scope: Scope,
  owner: Value = scope.machine.evaluate(child(node, 'operand'), scope),
): Value {
  const { machine } = scope;
  if (owner.kind === 'func' || owner.kind === 'type' || (owner.kind === 'native' && node.field === 'function'))
    return owner;
  const key = machine.evaluate(child(node, 'index'), scope);
  const table = intact(owner);
  const index = table && rowIndex(table, key);
  if (table && index !== undefined) {
    const row = table.rows[index];
    machine.access(table, 'read');
    if (row) {
      machine.dependencies.read(row.dependencies);
      if (machine.pass) machine.pass.row ??= row.origin ?? row.source;
      return row.value;
    }
    if (table.isMap) {
      release(machine, table);
      return zeroOf(elementType(table.type), machine.tick());
    }
  }
  release(machine, key);
  return unknownFrom(owner);
}

/** `rows[1:]`, `name[:3]` */
export function evaluateSlice(node: Node, scope: Scope): Value {
  const owner = scope.machine.evaluate(child(node, 'operand'), scope);
  const [start, end] = ['start', 'end'].map(
    (field) => child(node, field) && scope.machine.evaluate(child(node, field), scope),
  );
  const [from, to] = [integerIn(start), integerIn(end)];
  const text = textOf(owner);
  if (text !== undefined && (!start || from !== undefined) && (!end || to !== undefined)) {
    return scalar(stringFrom(bytesOf(text).subarray(from, to)));
  }
  if (owner.kind === 'table' && !start && !end) return owner;
  const table = intact(owner);
  const [first, last] = [start ? from : 0, end ? to : table?.rows.length];
  const fits =
    table && first !== undefined && last !== undefined && 0 <= first && first <= last && last <= table.rows.length;
  if (fits && !table.unordered && (table.aliases?.length ?? 0) < MOST_ALIASES && !child(node, 'capacity'))
    return partOfTable(table, first, last, scope);
  return unknownFrom(
    owner,
    ...[start, end].flatMap((bound) => bound ?? []),
    scope.machine.evaluate(child(node, 'capacity'), scope),
  );
}

function partOfTable(table: Table, from: number, to: number, scope: Scope): Table {
  scope.machine.access(table, 'read');
  scope.machine.step((to - from) >> 6);
  const part = newTable(table.rows.slice(from, to), table.type, scope);
  table.aliases ??= [table];
  table.aliases.push(part);
  return Object.assign(part, { aliases: table.aliases });
}
