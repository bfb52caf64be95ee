import { BASIC_TYPE } from '../../known/evaluation.ts';
import { resolve } from '../../program/links.ts';
import type { Decl } from '../../program/program.ts';
import { ensure } from '../../support/collections.ts';
import { wordSet } from '../../support/text.ts';
import { baseType, child, childrenIn, freeName, type Node } from '../../syntax/node.ts';
import { cellOf } from './scope.ts';
import type { GoType, Instance, Machine, Scope, Value } from './types.ts';
import { scalar } from './values.ts';

export interface Field {
  name: string;
  type: Node | undefined;
  embedded: boolean;
  pointer: boolean;
}

const LONGEST_CHAIN = 20;
const TABLE_TYPES = wordSet('slice_type array_type implicit_length_array_type map_type');
const fieldsByShape = new WeakMap<Node, Field[]>();

export function typeOf(node: Node | undefined, scope: Scope | undefined, depth = 0): GoType {
  if (!node || !scope || depth > LONGEST_CHAIN) return {};
  if (node.type === 'index_expression') return typeOf(child(node, 'operand'), scope, depth + 1);
  if (node.type !== 'identifier' && node.type.endsWith('_type')) return { shape: node, scope };
  const local = cellOf(node, scope)?.value;
  if (local) return local.kind === 'type' ? local.type : {};
  // A table asks for the same few types in every row.
  const { namedTypes } = scope.machine;
  const type = namedTypes.get(node) ?? namedType(node, scope, depth);
  if (depth === 0) namedTypes.set(node, type);
  return type;
}

function namedType(node: Node, scope: Scope, depth: number): GoType {
  const name = freeName(node);
  if (name === undefined) return {};
  const { decls, library } = resolve(name, scope.decl.file);
  if (decls.length === 1 && decls[0]) return declaredType(decls[0], scope.machine, depth);
  if (library) return { library: `${library.path}.${library.member}` };
  return decls.length === 0 && BASIC_TYPE.test(name) ? { basic: name } : {};
}

export function declaredType(decl: Decl, machine: Machine, depth = 0): GoType {
  const spec = decl.kind === 'type' ? decl.file.syntaxOf(decl) : undefined;
  const underlying = typeOf(child(spec, 'type'), machine.scopeOf(decl), depth + 1);
  return spec?.type === 'type_alias' ? underlying : { ...underlying, decl };
}

export function isBasicType(name: string): boolean {
  return BASIC_TYPE.test(name);
}

export function isTableType({ shape }: GoType): boolean {
  return shape !== undefined && TABLE_TYPES.has(shape.type);
}

export function elementType({ shape, scope }: GoType): GoType {
  return typeOf(child(shape, shape?.type === 'map_type' ? 'value' : 'element'), scope);
}

export function fieldsOf({ shape }: GoType): Field[] {
  if (shape?.type !== 'struct_type') return [];
  return ensure(fieldsByShape, shape, () =>
    shape.children.flatMap((declaration): Field[] => {
      const type = child(declaration, 'type');
      const names = childrenIn(declaration, 'name');
      if (names.length > 0) return names.map(({ text }) => ({ name: text, type, embedded: false, pointer: false }));
      const named = baseType(type);
      const pointer = declaration.children.some(({ text }) => text === '*');
      return [{ name: child(named, 'field')?.text ?? named?.text ?? '', type, embedded: true, pointer }];
    }),
  );
}

export function newInstance(type: GoType, born: number): Instance {
  return { born, type, fields: new Map() };
}

export function zeroOf(type: GoType, born: number): Value {
  const { basic, shape } = type;
  if (basic === 'any' || basic === 'error' || shape?.type === 'interface_type') return { kind: 'nil' };
  if (basic) return asType(scalar(basic === 'string' ? '' : basic === 'bool' ? false : 0), type);
  if (shape?.type === 'struct_type') return { kind: 'struct', instance: newInstance(type, born), pointer: false };
  if (shape && !shape.type.endsWith('array_type')) return { kind: 'nil', typed: true, type };
  return { kind: 'unknown', object: { born } };
}

/** A value as it is once it has been stored in something of this type. */
export function asType(value: Value, type: GoType): Value {
  const isInterface = type.basic === 'any' || type.basic === 'error' || type.shape?.type === 'interface_type';
  // An interface that holds a nil pointer is not nil.
  if (value.kind === 'nil' && isInterface) return value.typed ? { kind: 'unknown' } : value;
  if (value.kind === 'nil' && !type.shape) return value.typed ? { kind: 'unknown' } : value;
  if (value.kind === 'nil') return { kind: 'nil', typed: true, type };
  if (value.kind !== 'scalar' || isInterface || !(type.basic || type.library)) return value;
  return scalar(value.value, type, type.basic ? type.basic === 'float64' || type.basic === 'float32' : value.float);
}
