// A `sync.Pool` hands one test's object to the next by design, and the code around it resets that object. So a write to
// what it hands out couples no tests, unless an edit touches that upkeep.

import { RESETS } from '../known/effects.ts';
import { ELEMENT } from '../program/locals.ts';
import { type Decl, isSuiteTest, isTest } from '../program/program.ts';
import { calleeOf, type StaticType, typeOfPart, typeOfVariable, withoutPointer } from '../program/types.ts';
import { child, type Node, resultsOf } from '../syntax/node.ts';
import { type Operation, operationsOf } from './operations.ts';
import { calleesOf, type Write, writesOf } from './writes.ts';

/** A package variable that is a pool, or a list of them. */
export function isPool(variable: Decl): boolean {
  const isOne = (type: StaticType | undefined): boolean => {
    const value = withoutPointer(type);
    return value?.kind === 'library' && value.path === 'sync' && value.name === 'Pool';
  };
  const type = typeOfVariable(variable);
  return isOne(type) || isOne(typeOfPart(type, ELEMENT));
}

/** It takes from a pool or puts back, or stands in a function that exists to do one of these, or to reset. */
export function maintainsPool(operation: Operation): boolean {
  const { decl } = operation.within;
  if (useOfPool(operation)) return true;
  if (isTest(decl) || isSuiteTest(decl)) return false;
  const putsBack = (func: Decl): boolean => usesIn(func).size === 1 && usesIn(func).has('Put');
  return RESETS.test(decl.name) || usesIn(decl).size === 1 || calleesOf(operation).some(putsBack);
}

function usesIn(func: Decl): Set<string> {
  return new Set(operationsOf(func).flatMap((one) => useOfPool(one) ?? []));
}

/** `b.Reset()`, `c.name = ""`, `list = list[:0]`, or a call of a function without a result that does such things. */
export function resets(operation: Operation, depth = 1): boolean {
  const { kind, node, values } = operation;
  if (kind === 'assign') return !node.binding && values.some(isEmpty);
  const callee = child(node, 'function');
  if (kind !== 'call' || !callee) return false;
  const name = (child(callee, 'field') ?? callee).text;
  if (RESETS.test(name) && name !== 'Cleanup') return true;
  return (depth > 0 ? calleesOf(operation) : []).some((func) => {
    const syntax = func.file.syntaxOf(func);
    const inner = syntax && resultsOf(syntax).length === 0 ? operationsOf(func) : [];
    return inner.some((one) => useOfPool(one) === 'Put' || resets(one, depth - 1));
  });
}

/** The write of a `Put`, which is otherwise routine. */
export function returnsToPool(operation: Operation): Write[] {
  const writes = useOfPool(operation) === 'Put' ? writesOf(operation) : [];
  return writes.filter(({ place }) => place.kind === 'variable');
}

function isEmpty(value: Node): boolean {
  if (value.type === 'slice_expression') return child(value, 'end')?.text === '0';
  if (value.type === 'composite_literal') return child(value, 'body')?.children.length === 0;
  return /^(nil|false|0|""|``)$/.test(value.text);
}

function useOfPool({ kind, node, within }: Operation): string | undefined {
  const name = kind === 'call' ? child(child(node, 'function'), 'field')?.text : undefined;
  const callee = name === 'Get' || name === 'Put' ? calleeOf(node, within) : undefined;
  return callee?.kind === 'library' && callee.path === 'sync' ? name : undefined;
}
