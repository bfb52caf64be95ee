import { child, type Node, operatorOf } from '../../syntax/node.ts';
import { copyOf } from './cells.ts';
import { claimRow } from './claims.ts';
import { handOver } from './escape.ts';
import { asType, elementType, fieldsOf, isTableType, newInstance, typeOf } from './go-types.ts';
import { placeOfKey } from './members.ts';
import { partOf } from './scope.ts';
import type { GoType, Row, Scope, Table, Value } from './types.ts';
import { integerIn, structOf } from './values.ts';

/** Evaluates the `{...}` of a composite literal. */
export function evaluateLiteral(body: Node, type: GoType, scope: Scope): Value {
  // In []*row{{...}}, each element stands for &row{...}.
  if (type.shape?.type === 'pointer_type') {
    const value = evaluateLiteral(body, typeOf(type.shape.children[0], type.scope), scope);
    return value.kind === 'struct' ? structOf(value.instance, true) : value;
  }
  if (isTableType(type)) return tableLiteral(body, type, scope);
  if (type.shape?.type === 'struct_type') return structLiteral(body, type, scope);
  const parts = body.children.flatMap((element) => (element.type === 'keyed_element' ? element.children : element));
  return handOver(
    scope.machine,
    parts.map((part) => evaluateAs(part, {}, scope)),
  );
}

/** Evaluates an element, whose own type may be left out. */
export function evaluateAs(node: Node, type: GoType, scope: Scope): Value {
  if (node.type === 'literal_value') return evaluateLiteral(node, type, scope);
  const value = asType(scope.machine.evaluate(node, scope), type);
  return node.type === 'composite_literal' ? value : copyOf(scope.machine, value);
}

/** `row{...}` or `&row{...}` */
export function isRowLiteral(node: Node): boolean {
  const literal = operatorOf(node) === '&' ? child(node, 'operand') : node;
  return literal?.type === 'composite_literal' && !child(literal, 'type')?.type.endsWith('_type');
}

/** A row that is written outside any table's literal. */
export function rowOf(node: Node, scope: Scope): Row {
  return claimRow(scope.machine, partOf(node, scope), () => ({ value: scope.machine.evaluate(node, scope) }));
}

export function newTable(rows: Row[], type: GoType, scope: Scope): Table {
  scope.machine.longestTable = Math.max(scope.machine.longestTable, rows.length);
  return { kind: 'table', born: scope.machine.tick(), rows, type, isMap: type.shape?.type === 'map_type' };
}

/** A table of values that were computed, not written out, apart from those that have `rows`. */
export function tableOf(values: Value[], type: GoType, scope: Scope, rows: (Row | undefined)[] = []): Table {
  const [, dependencies] = scope.machine.apart(() => undefined);
  return newTable(
    values.map((value, index) => rows[index] ?? { value, dependencies }),
    type,
    scope,
  );
}

function tableLiteral(body: Node, type: GoType, scope: Scope): Value {
  const [keyType, valueType] = [typeOf(child(type.shape, 'key'), type.scope), elementType(type)];
  const rows = body.children.map((element) =>
    claimRow(scope.machine, { decl: scope.decl, node: element }, () => {
      const key = element.type === 'keyed_element' ? child(element, 'key') : undefined;
      const value = (key && child(element, 'value')) ?? element;
      return { key: key && evaluateAs(key, keyType, scope), value: evaluateAs(value, valueType, scope) };
    }),
  );
  const table = newTable(rows, type, scope);
  // [8]int{1} and []int{5: 1} have elements that are not written out.
  const length = child(type.shape, 'length');
  const hasGaps =
    rows.some((row, index) => row.key && integerIn(row.key) !== index) ||
    (length && type.scope && integerIn(scope.machine.evaluate(length, type.scope)) !== rows.length);
  if (!table.isMap && hasGaps) table.opaque = true;
  return table;
}

/** No element is dropped: with a key that leads to no field, nothing is known of the struct. */
function structLiteral(body: Node, type: GoType, scope: Scope): Value {
  const { machine } = scope;
  const instance = newInstance(type, machine.tick());
  const strays: Value[] = [];
  body.children.forEach((element, index) => {
    const key = element.type === 'keyed_element' ? child(element, 'key') : undefined;
    const node = (key && child(element, 'value')) ?? element;
    const name = key ? key.text : fieldsOf(type)[index]?.name;
    const place = name ? placeOfKey(instance, name, scope) : [];
    if (!Array.isArray(place)) {
      const value = evaluateAs(node, typeOf(place.field.type, place.owner.type.scope), scope);
      place.owner.fields.set(place.field.name, machine.newCell(value));
      return;
    }
    const value = evaluateAs(node, {}, scope);
    if (place.length === 0) strays.push(value);
    for (const cell of place) cell.value = handOver(machine, [cell.value, value]);
  });
  const struct = structOf(instance, false);
  return strays.length > 0 ? handOver(machine, [struct, ...strays]) : struct;
}
