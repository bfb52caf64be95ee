import { NARROW_INTEGER } from '../../known/evaluation.ts';
import { partialText, patternIn, release } from './escape.ts';
import type { Machine, Scalar, Value } from './types.ts';
import { scalar, textOf, UNKNOWN } from './values.ts';

export function applyBinary(machine: Machine, operator: string, left: Value, right: Value): Value {
  const result =
    left.kind === 'scalar' && right.kind === 'scalar'
      ? onScalars(operator, left, right)
      : againstNil(operator, left, right);
  if (result) return result;
  const isText = [left, right].some(
    (value) => textOf(value) !== undefined || (value.kind === 'unknown' && value.pattern),
  );
  if (operator === '+' && isText) return partialText(machine, patternIn(left) + patternIn(right), [left, right]);
  release(machine, left);
  release(machine, right);
  return UNKNOWN;
}

export function applyUnary(machine: Machine, operator: string, operand: Value): Value {
  if (operand.kind === 'scalar') {
    const { value } = operand;
    if (operator === '!' && typeof value === 'boolean') return scalar(!value);
    if (operator === '+') return operand;
    if (operator === '-' && typeof value === 'number' && !operand.type?.basic?.startsWith('u'))
      return { ...operand, value: 0 - value };
  }
  release(machine, operand);
  return UNKNOWN;
}

function againstNil(operator: string, left: Value, right: Value): Value | undefined {
  const other = left.kind === 'nil' ? right : right.kind === 'nil' ? left : undefined;
  if (!other || (operator !== '==' && operator !== '!=')) return undefined;
  // A slice that `append` or `make` gave may be empty and still nil, or not.
  const unsure =
    other.kind === 'unknown' ||
    other.kind === 'native' ||
    (other.kind === 'table' && (other.opaque || !other.rows.some((row) => !row.optional)));
  return unsure ? undefined : scalar((other.kind === 'nil') === (operator === '=='));
}

function onScalars(operator: string, left: Scalar, right: Scalar): Value | undefined {
  const [a, b] = [left.value, right.value];
  const type = left.type ?? right.type;
  // Two interfaces that hold equal numbers of different types are not equal.
  const mixed = left.type && right.type && (left.type.basic !== right.type.basic || left.type.decl !== right.type.decl);
  if (typeof a !== typeof b || left.float || right.float || (mixed && operator !== '<<' && operator !== '>>'))
    return undefined;
  if (operator === '==' || operator === '!=') return scalar((a === b) === (operator === '=='));
  if (typeof a === 'string' && operator === '+')
    return a.length + String(b).length > 2 ** 20 ? undefined : { ...scalar(a + b), type };
  if (typeof a !== 'number' || typeof b !== 'number') return undefined;
  const order = { '<': a < b, '<=': a <= b, '>': a > b, '>=': a >= b }[operator];
  if (order !== undefined) return scalar(order);
  const value = arithmetic(operator, a, b);
  const fits = Number.isSafeInteger(value) && (value >= 0 || !/^(u|byte)/.test(type?.basic ?? ''));
  return fits && !(NARROW_INTEGER.test(type?.basic ?? '') && Math.abs(value) > 127)
    ? { ...scalar(value + 0), type }
    : undefined;
}

function arithmetic(operator: string, a: number, b: number): number {
  switch (operator) {
    case '+':
      return a + b;
    case '-':
      return a - b;
    case '*':
      return a * b;
    case '/':
      return Math.trunc(a / b);
    case '%':
      return a % b;
    case '<<':
      return a * 2 ** b;
    case '>>':
      return Math.floor(a / 2 ** b);
    case '|':
      return Number(BigInt(a) | BigInt(b));
    case '&':
      return Number(BigInt(a) & BigInt(b));
    default:
      return Number.NaN;
  }
}
