import { integerOf, stringOf } from '../../syntax/literals.ts';
import { child, freeName, type Node, operatorOf } from '../../syntax/node.ts';
import { evaluateCall } from './calls.ts';
import { evaluateLiteral } from './composites.ts';
import { release, writeThrough } from './escape.ts';
import { globalValue } from './globals.ts';
import { typeOf } from './go-types.ts';
import { evaluateIndex, evaluateSlice } from './indexing.ts';
import { findMember } from './members.ts';
import { applyBinary, applyUnary } from './operators.ts';
import { loseCell, readCell } from './places.ts';
import { cellOf, partOf, type Scope } from './scope.ts';
import { blur, scalar, UNKNOWN, type Value } from './values.ts';

/** No value is ever dropped here unseen: what is not worked out is released, or hidden in the result. */
export function evaluate(node: Node | undefined, scope: Scope): Value {
  if (!node) return UNKNOWN;
  scope.machine.step();
  const value = compute(node, scope);
  const isName = node.children.length === 0 || (node.type === 'selector_expression' && isQualified(node, scope));
  if (value.kind === 'unknown' && !isName) scope.machine.ledger.acts = true;
  return value;
}

function compute(node: Node, scope: Scope): Value {
  const { machine } = scope;
  switch (node.type) {
    case 'identifier':
    case 'key_identifier': {
      if (!node.binding) return globalValue(node.text, node, scope);
      const cell = cellOf(node, scope);
      return cell ? readCell(machine, cell) : UNKNOWN;
    }
    case 'interpreted_string_literal':
    case 'raw_string_literal':
      return scalar(stringOf(node) ?? '');
    case 'int_literal':
    case 'rune_literal': {
      const value = integerOf(node);
      return value === undefined ? UNKNOWN : scalar(value);
    }
    case 'float_literal': {
      const value = Number(node.text.replaceAll('_', ''));
      return Number.isFinite(value) ? { ...scalar(value), float: true } : UNKNOWN;
    }
    case 'composite_literal':
      return evaluateLiteral(child(node, 'body') ?? node, typeOf(child(node, 'type'), scope), scope);
    case 'func_literal':
      return { kind: 'closure', node, scope };
    case 'selector_expression':
      return isQualified(node, scope)
        ? globalValue(freeName(node) ?? '', node, scope)
        : select(evaluate(child(node, 'operand'), scope), node, scope);
    case 'call_expression':
      return evaluateCall(node, scope);
    case 'index_expression':
      return evaluateIndex(node, scope);
    case 'slice_expression':
      return evaluateSlice(node, scope);
    case 'unary_expression':
      return unary(node, scope);
    case 'binary_expression':
      return binary(node, scope);
    case 'type_assertion_expression':
      return blur(evaluate(child(node, 'operand'), scope));
    default:
      if (node.type.endsWith('_type')) return { kind: 'type', type: typeOf(node, scope) };
      return blur(...node.children.map((inner) => evaluate(inner, scope)));
  }
}

/** The truth of a condition, if it is known. A closure that runs later may meet other values than those of now. */
export function truthOf(value: Value, scope: Scope): boolean | undefined {
  const known = value.kind === 'scalar' && typeof value.value === 'boolean' && scope.machine.escapedAt === undefined;
  return known ? value.value === true : undefined;
}

/** `q.X`, where q is an import. */
export function isQualified(selector: Node, scope: Scope): boolean {
  const operand = child(selector, 'operand');
  return operand?.type === 'identifier' && !operand.binding && scope.decl.file.importNamed(operand.text) !== undefined;
}

/** A field, or a method bound to its receiver. */
export function select(owner: Value, selector: Node, scope: Scope): Value {
  const { machine } = scope;
  const field = child(selector, 'field') ?? selector;
  const member = findMember(owner, field.text, machine);
  if (member && 'cell' in member) return readCell(machine, member.cell);
  const origin = partOf(field, scope);
  if (member && 'method' in member) return { kind: 'func', decl: member.method, receiver: member.receiver, origin };
  machine.ledger.entries.push({ kind: 'mention', part: origin });
  return blur(owner);
}

function unary(node: Node, scope: Scope): Value {
  const { machine } = scope;
  const operator = operatorOf(node) ?? '';
  const operand = child(node, 'operand');
  if (operator === '&' && operand) return addressOf(operand, scope);
  const value = evaluate(operand, scope);
  if (operator === '*') return value.kind === 'struct' ? { ...value, pointer: false } : blur(value);
  if (operator === '<-') writeThrough(machine, value);
  return operator === '<-' ? blur(value) : applyUnary(machine, operator, value);
}

function addressOf(operand: Node, scope: Scope): Value {
  const { machine } = scope;
  const isField = operand.type === 'selector_expression' && !isQualified(operand, scope);
  const owner = isField || operand.type === 'index_expression' ? evaluate(child(operand, 'operand'), scope) : undefined;
  const member = isField && owner ? findMember(owner, child(operand, 'field')?.text ?? '', machine) : undefined;
  const cell = member && 'cell' in member ? member.cell : cellOf(operand, scope);
  if (cell && (cell.value.kind !== 'struct' || cell.value.pointer || cell.lost)) {
    loseCell(machine, cell, 'pointer');
    return { kind: 'unknown', thing: cell, hidden: [cell.value] };
  }
  const value = cell
    ? readCell(machine, cell)
    : !owner
      ? evaluate(operand, scope)
      : isField
        ? select(owner, operand, scope)
        : evaluateIndex(operand, scope, owner);
  if (value.kind === 'struct' && !value.pointer) return { ...value, pointer: true };
  release(machine, owner, 'change');
  return blur(value);
}

function binary(node: Node, scope: Scope): Value {
  const { machine } = scope;
  const operator = operatorOf(node) ?? '';
  const left = evaluate(child(node, 'left'), scope);
  const right = (): Value => evaluate(child(node, 'right'), scope);
  if (operator !== '&&' && operator !== '||') return applyBinary(machine, operator, left, right());
  const truth = truthOf(left, scope);
  if (truth !== undefined) return truth === (operator === '||') ? left : right();
  release(machine, left);
  const second = machine.uncertain({ conditional: true }, right);
  if (truthOf(second, scope) === (operator === '||')) return second;
  release(machine, second);
  return UNKNOWN;
}
