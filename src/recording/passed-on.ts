// Start-up code that registers a struct seldom looks at it. Then a new field shows only where the value is kept.

import { holds } from '../effects/operations.ts';
import { HOLDS_NO_DATA } from '../known/effects.ts';
import { ELEMENT, KEY, localsOf } from '../program/locals.ts';
import type { Decl } from '../program/program.ts';
import {
  calleeOf,
  fieldNamesOf,
  isFunction,
  isPlainData,
  type StaticType,
  shapeOf,
  staticTypeOf,
  typeOfPart,
  typeOfVariable,
  withoutPointer,
} from '../program/types.ts';
import type { StartUp } from '../reach/start-up.ts';
import { child, childrenIn, type Node, walk } from '../syntax/node.ts';
import type { NumberedCode } from './numbered.ts';
import type { RecordedCase } from './types.ts';

/** Whether the blocks that a root executed can have done no more with some structs than to call their own methods. */
export function onlyPassesOn(
  { runs }: StartUp,
  structs: Set<Decl>,
  outside: RecordedCase,
  code: NumberedCode,
): boolean {
  const called = new Set([...runs].flatMap(({ receiver }) => receiver ?? []));
  return [...runs].every((decl) => {
    const [within, old] = [localsOf(decl), code.recordedOf(decl)];
    if (!within || !old || decl.kind === 'var') return false;
    const mayBeStruct = (node: Node | undefined): boolean => holdsAny(staticTypeOf(node, within), structs);
    const looksAt = (node: Node): boolean => {
      if (/^type_(assertion_expression|switch_statement)$|^binary_expression$/.test(node.type))
        return (
          node.type !== 'binary_expression' || node.children.filter((side) => side.type !== 'token').every(mayBeStruct)
        );
      if (node.type === 'call_expression')
        return calleeOf(node, within).kind === 'library' && childrenIn(node, 'arguments').some(mayBeStruct);
      if (node.type === 'func_literal') return capturedIn(node).some(mayBeStruct);
      const type = withoutPointer(
        staticTypeOf(node.type === 'selector_expression' ? child(node, 'operand') : node, within),
      );
      if (type?.kind !== 'named' || !structs.has(type.decl)) return false;
      // A method that it does not declare may now be promoted from another type.
      return node.type === 'selector_expression'
        ? node.field !== 'function'
        : embedsTypes(type.decl) && !called.has(type.decl.name);
    };
    const isExamined = (node: Node): boolean => /_(expression|statement|literal)$/.test(node.type);
    return [...code.syntaxOf(old)].every(
      ([block, { nodes }]) => !code.executed(outside, block) || !nodes.filter(isExamined).some(looksAt),
    );
  });
}

/** Whether a package variable's type leaves room for one of some structs. */
export function mayHold(variable: Decl, structs: Set<Decl>): boolean {
  return variable.kind === 'var' && holdsAny(typeOfVariable(variable), structs);
}

/** False only for a type that has no embedded fields, and so no promoted members. */
function embedsTypes(type: Decl): boolean {
  const definition = child(type.file.syntaxOf(type), 'type');
  if (definition?.type !== 'struct_type')
    return !/^(map|slice|array|function|channel)_type$/.test(definition?.type ?? '');
  return definition.children.some((field) => !child(field, 'name'));
}

function holdsAny(given: StaticType | undefined, structs: Set<Decl>, seen = new Set<Decl>()): boolean {
  const type = withoutPointer(given);
  if (!type) return true;
  if (type.kind === 'library') return !isPlainData(type) && !HOLDS_NO_DATA.test(`${type.path}.${type.name}`);
  if (type.kind === 'named' && (structs.has(type.decl) || seen.has(type.decl))) return structs.has(type.decl);
  if (type.kind === 'named') seen.add(type.decl);
  if (type.kind === 'basic' || isFunction(type)) return false;
  const shape = shapeOf(type);
  if (shape === undefined) return !isPlainData(type);
  const parts = fieldNamesOf(type) ?? [KEY, ELEMENT];
  return shape === 'interface_type' || parts.some((part) => holdsAny(typeOfPart(type, part), structs, seen));
}

function capturedIn(literal: Node): Node[] {
  const captured: Node[] = [];
  walk(literal, ({ binding }) => !binding || holds(literal, binding) || captured.push(binding) > 0);
  return captured;
}
