// Works out the types of expressions from syntax alone, and so what a call calls.
//
// It is no type checker. It follows declarations, literals and the signatures of the repository's own functions, and
// gives nothing where those do not tell, as for a type parameter. Of a library's value it knows only the package that
// it came from. Callers take an unknown type as one that can hold anything.

import { isDataField, isImmutable, isImmutableByPointer } from '../known/effects.ts';
import { ensure } from '../support/collections.ts';
import { baseType, child, childrenIn, freeName, makeNode, type Node, operatorOf, resultsOf } from '../syntax/node.ts';
import { languageOf } from './language.ts';
import { type Resolved, resolve } from './links.ts';
import { ANYWHERE, ELEMENT, KEY, type Local, type Locals, localsOf, type Path } from './locals.ts';
import type { Decl } from './program.ts';

export type StaticType =
  /** Predeclared, or some other plain data. */
  | { kind: 'basic' }
  | { kind: 'named'; decl: Decl }
  /** `name` is the type's, or that of the function or variable which gave the value. */
  | { kind: 'library'; path: string; name: string }
  | { kind: 'pointer'; to: StaticType | undefined }
  /** A slice, a struct, a function and so on, as it is written in `within`. */
  | { kind: 'literal'; node: Node; within: Locals };

export type Callee =
  /** Code of the repository. There may be several where build constraints are not known. */
  | { kind: 'declared'; decls: Decl[] }
  /** For a method, `path` is the package that the receiver came from. */
  | { kind: 'library'; path: string; name: string; isMethod: boolean }
  | { kind: 'builtin'; name: string }
  | { kind: 'conversion' }
  /** A function literal of the same declaration. */
  | { kind: 'literal' }
  /** A method of an interface or of an unknown type. */
  | { kind: 'method'; name: string }
  /** A function that a variable or a field holds. */
  | { kind: 'value' };

type DeclaredMember =
  { field: StaticType | undefined } | { methods: Decl[] } | { library: string } | { signature: StaticType };

const BASIC: StaticType = { kind: 'basic' };
const BASIC_NAME = /^(string|bool|u?int(8|16|32|64)?|uintptr|byte|rune|float(32|64)|complex(64|128)|error)$/;
const BUILTIN =
  /^(append|cap|clear|close|complex|copy|delete|imag|len|make|max|min|new|panic|print|println|real|recover)$/;
/** Declarations that lead to one another further than this are taken to go round in a circle. */
const DEEPEST = 24;

const types = new WeakMap<Locals, Map<Node, StaticType | undefined>>();
let depth = 0;

/** The type of an expression, or of one of a call's results. */
export function staticTypeOf(node: Node | undefined, within: Locals, result = 0): StaticType | undefined {
  if (!node) return undefined;
  if (result > 0) return node.type === 'call_expression' ? nested(() => resultOfCall(node, within, result)) : BASIC;
  const known = ensure(types, within, () => new Map());
  const key = node.binding ?? node;
  if (known.has(key)) return known.get(key);
  // `x = next(x)` must not ask for the type of x for ever.
  known.set(key, undefined);
  const type = nested(() => infer(node, within));
  known.set(key, type);
  return type;
}

export function calleeOf(call: Node, within: Locals): Callee {
  const callee = child(call, 'function');
  return callee ? functionIn(callee, within) : { kind: 'value' };
}

/** The `f` of `f[T]`, or the `x.M` of `x.M[T]`. Any other expression stays as it is, such as `x.hooks[i]`. */
export function withoutTypeArguments(node: Node | undefined, within: Locals): Node | undefined {
  const generic = node?.type === 'index_expression' ? child(node, 'operand') : undefined;
  if (!generic) return node;
  const named = resolveExpression(generic, within);
  if (named) return named.decls[0]?.kind === 'var' ? node : generic;
  if (generic.type !== 'selector_expression') return node;
  const member = memberOf(staticTypeOf(child(generic, 'operand'), within), child(generic, 'field')?.text ?? '');
  const isMethod = member && !('library' in member) ? 'methods' in member : mayBeType(child(node, 'index'), within);
  return isMethod ? generic : node;
}

/** A library's name may be a type or a value. It is taken for a type only where methods can have type arguments. */
function mayBeType(written: Node | undefined, within: Locals): boolean {
  if (!written) return false;
  if (written.binding) return within.of(written.binding).isType === true;
  if (written.type === 'index_expression' || (written.type === 'unary_expression' && operatorOf(written) === '*'))
    return mayBeType(child(written, 'operand'), within);
  const named = resolveExpression(written, within);
  if (!named) return written.type.endsWith('_type');
  if (named.library) return languageOf(within.decl.file) >= 27;
  return named.decls[0] ? named.decls[0].kind === 'type' : BASIC_NAME.test(written.text) || written.text === 'any';
}

/** What it would mean to call an expression. */
export function functionIn(expression: Node, within: Locals): Callee {
  const callee = withoutTypeArguments(expression, within) ?? expression;
  if (within.literalsIn(callee).length > 0) return { kind: 'literal' };
  if (callee.type.endsWith('_type') || callee.type === 'unary_expression') return { kind: 'conversion' };
  const named = resolveExpression(callee, within);
  if (named) {
    const [first] = named.decls;
    if (named.library)
      return { kind: 'library', path: named.library.path, name: named.library.member, isMethod: false };
    if (!first) return BUILTIN.test(callee.text) ? { kind: 'builtin', name: callee.text } : { kind: 'conversion' };
    if (first.kind === 'type') return { kind: 'conversion' };
    return first.kind === 'func' ? { kind: 'declared', decls: named.decls } : { kind: 'value' };
  }
  if (callee.type !== 'selector_expression') return { kind: 'value' };
  const name = child(callee, 'field')?.text ?? '';
  const member = memberOf(staticTypeOf(child(callee, 'operand'), within), name);
  if (!member || 'signature' in member) return { kind: 'method', name };
  if ('library' in member) return { kind: 'library', path: member.library, name, isMethod: true };
  return 'methods' in member ? { kind: 'declared', decls: member.methods } : { kind: 'value' };
}

/** What `x` or `q.X` names at package level. Nothing for any other expression. */
export function resolveExpression(node: Node | undefined, { decl }: Locals): Resolved | undefined {
  const name = freeName(node);
  const resolved = name === undefined ? undefined : resolve(name, decl.file);
  return resolved?.selector === undefined ? resolved : undefined;
}

/** Whether nothing can be changed through a value of this type. What a function does when it is called is another matter. */
export function isPlainData(type: StaticType | undefined): boolean {
  const shape = underlying(type);
  if (shape?.kind === 'pointer')
    return shape.to?.kind === 'library' && isImmutableByPointer(shape.to.path, shape.to.name);
  if (shape?.kind === 'library') return isImmutable(shape.path, shape.name);
  if (shape?.kind !== 'literal') return shape?.kind === 'basic';
  if (isArray(shape)) return nested(() => isPlainData(typeOfPart(shape, ELEMENT))) ?? false;
  if (shape.node.type !== 'struct_type') return isFunction(shape);
  return nested(() => fieldsIn(shape).every((field) => isPlainData(field.type))) ?? false;
}

export function isArray(type: StaticType | undefined): boolean {
  return shapeOf(type)?.endsWith('array_type') ?? false;
}

export function isFunction(type: StaticType | undefined): boolean {
  return /^func/.test(shapeOf(type) ?? '');
}

/** As in `struct_type` or `channel_type`. Nothing for a pointer. */
export function shapeOf(type: StaticType | undefined): string | undefined {
  const shape = underlying(type);
  return shape?.kind === 'literal' ? shape.node.type : undefined;
}

/** The type of a field, an element or a key. */
export function typeOfPart(type: StaticType | undefined, step: string): StaticType | undefined {
  if (step !== ELEMENT && step !== KEY) {
    const member = memberOf(type, step);
    if (member && 'library' in member) return isDataField(member.library, step) ? BASIC : undefined;
    return member && 'field' in member ? member.field : undefined;
  }
  const shape = underlying(withoutPointer(type));
  if (shape?.kind !== 'literal') return shape?.kind === 'basic' ? BASIC : undefined;
  const { node, within } = shape;
  if (step === KEY && child(node, 'element')) return BASIC;
  return writtenType((step === KEY && child(node, 'key')) || child(node, 'element') || child(node, 'value'), within);
}

/** The names of a struct's fields, in order. Nothing for any other type. */
export function fieldNamesOf(type: StaticType | undefined): string[] | undefined {
  const shape = underlying(withoutPointer(type));
  return shape?.kind === 'literal' && shape.node.type === 'struct_type'
    ? fieldsIn(shape).map(({ name }) => name)
    : undefined;
}

/**
 * Where to look in a literal's elements for the part at `path`. Since Go 1.27 a key may name a field of an embedded
 * struct, so the part may be in any element whose key is not known to be one of the struct's own fields.
 */
export function pathInLiteral(body: Node, path: Path, within: Locals): Path {
  const [step = ANYWHERE] = path;
  if (step === ANYWHERE || step === ELEMENT || step === KEY || languageOf(within.decl.file) < 27) return path;
  const keys = body.children.flatMap((element) => child(element, 'key')?.text ?? []);
  if (keys.includes(step)) return path;
  const own = fieldNamesOf(staticTypeOf(body, within)) ?? [];
  return keys.every((key) => own.includes(key)) ? path : [ANYWHERE];
}

export function typeOfVariable(variable: Decl): StaticType | undefined {
  const within = localsOf(variable);
  if (!within) return undefined;
  const { syntax } = within;
  if (child(syntax, 'type')) return writtenType(child(syntax, 'type'), within);
  const values = childrenIn(syntax, 'value');
  const index = childrenIn(syntax, 'name').findIndex(({ text }) => text === variable.name);
  return values.length === 1 ? staticTypeOf(values[0], within, index) : staticTypeOf(values[index], within);
}

export function withoutPointer(type: StaticType | undefined): StaticType | undefined {
  return type?.kind === 'pointer' ? type.to : type;
}

function infer(node: Node, within: Locals): StaticType | undefined {
  const operandType = (): StaticType | undefined => staticTypeOf(child(node, 'operand'), within);
  if (node.binding) return typeOfLocal(within.of(node.binding), within);
  const named = resolveExpression(node, within);
  if (named) return typeOfName(named, node);
  switch (node.type) {
    case 'selector_expression':
      return typeOfPart(operandType(), child(node, 'field')?.text ?? '');
    case 'index_expression':
      return typeOfPart(operandType(), ELEMENT);
    case 'slice_expression': {
      const array = underlying(withoutPointer(operandType()));
      if (array?.kind !== 'literal' || !isArray(array)) return operandType();
      return { ...array, node: { ...array.node, type: 'slice_type' } };
    }
    case 'variadic_argument':
      return staticTypeOf(node.children[0], within);
    case 'type_assertion_expression':
    case 'composite_literal':
      return writtenType(child(node, 'type'), within);
    case 'literal_value': {
      const holder = within.holderOf(node);
      const outer = staticTypeOf(holder, within);
      return holder?.type === 'literal_value' ? typeOfPart(outer, ELEMENT) : outer;
    }
    case 'func_literal':
      return { kind: 'literal', node, within };
    case 'call_expression':
      return resultOfCall(node, within, 0);
    case 'unary_expression': {
      const operator = operatorOf(node);
      if (operator === '&') return { kind: 'pointer', to: operandType() };
      if (operator === '*') return withoutPointer(operandType());
      return operator === '<-' ? typeOfPart(operandType(), ELEMENT) : BASIC;
    }
    default:
      return node.type === 'binary_expression' || node.type.endsWith('_literal') ? BASIC : undefined;
  }
}

function typeOfLocal({ type, variadic, definitions }: Local, within: Locals): StaticType | undefined {
  if (type) {
    if (!variadic) return writtenType(type, within);
    const slice = { ...makeNode('slice_type', '', type.start, type.end), children: [{ ...type, field: 'element' }] };
    return { kind: 'literal', node: slice, within };
  }
  const [first] = definitions;
  if (!first || first.into.length > 0) return undefined;
  return first.from.reduce(typeOfPart, staticTypeOf(first.value, within, first.result));
}

function typeOfName({ decls: [decl], library }: Resolved, node: Node): StaticType | undefined {
  if (library) return { kind: 'library', path: library.path, name: library.member };
  if (!decl) return node.text === 'nil' || node.text === 'true' || node.text === 'false' ? BASIC : undefined;
  if (decl.kind === 'const') return typeOfVariable(decl) ?? BASIC;
  if (decl.kind === 'var') return typeOfVariable(decl);
  return decl.kind === 'func' ? BASIC : undefined;
}

function resultOfCall(call: Node, within: Locals, result: number): StaticType | undefined {
  const callee = calleeOf(call, within);
  const [target, first] = [child(call, 'function'), child(call, 'arguments')];
  switch (callee.kind) {
    case 'conversion':
      return writtenType(target, within);
    case 'builtin':
      if (callee.name === 'new') return { kind: 'pointer', to: writtenType(first, within) };
      if (callee.name === 'make') return writtenType(first, within);
      return callee.name === 'append' ? staticTypeOf(first, within) : callee.name === 'recover' ? undefined : BASIC;
    case 'library':
      // Generic functions give back the repository's own values.
      return /^(slices|maps|cmp)$/.test(callee.path)
        ? undefined
        : { kind: 'library', path: callee.path, name: callee.isMethod ? '' : callee.name };
    case 'declared': {
      const own = callee.decls[0] && localsOf(callee.decls[0]);
      return own && writtenType(resultsOf(own.syntax)[result]?.type, own);
    }
    default: {
      const member =
        callee.kind === 'method' ? memberOf(staticTypeOf(child(target, 'operand'), within), callee.name) : undefined;
      const signature = member && 'signature' in member ? member.signature : underlying(staticTypeOf(target, within));
      return signature?.kind === 'literal'
        ? writtenType(resultsOf(signature.node)[result]?.type, signature.within)
        : undefined;
    }
  }
}

function writtenType(node: Node | undefined, within: Locals): StaticType | undefined {
  if (!node) return undefined;
  if (node.type === 'pointer_type') return { kind: 'pointer', to: writtenType(node.children[0], within) };
  if (node.type === 'unary_expression') return { kind: 'pointer', to: writtenType(child(node, 'operand'), within) };
  if (node.type === 'index_expression') return writtenType(child(node, 'operand'), within);
  if (node.type.endsWith('_type')) return { kind: 'literal', node, within };
  const { binding } = node;
  if (binding) return nested(() => writtenType(within.of(binding).type, within));
  const { decls: [decl] = [], library } = resolveExpression(node, within) ?? {};
  if (library) return { kind: 'library', path: library.path, name: library.member };
  if (decl) return decl.kind === 'type' ? { kind: 'named', decl } : undefined;
  return BASIC_NAME.test(node.text) ? BASIC : undefined;
}

function underlying(type: StaticType | undefined): StaticType | undefined {
  return type?.kind === 'named' ? nested(() => underlying(definitionOf(type.decl))) : type;
}

function definitionOf(type: Decl): StaticType | undefined {
  const within = localsOf(type);
  return within && writtenType(child(within.syntax, 'type'), within);
}

/** Looks a name up as Go does: in the type itself, and then in what it embeds. */
function memberOf(owner: StaticType | undefined, name: string): DeclaredMember | undefined {
  const type = withoutPointer(owner);
  if (type?.kind === 'library') return { library: type.path };
  if (type?.kind === 'named') {
    const { program, dir } = type.decl.file;
    const methods = program
      .packageAt(dir)
      .methodsOf(type.decl, true)
      .filter((method) => method.name === name);
    return methods.length > 0 ? { methods } : nested(() => memberOf(definitionOf(type.decl), name));
  }
  if (type?.kind !== 'literal') return undefined;
  const { node, within } = type;
  if (node.type === 'interface_type') {
    const method = node.children.find((element) => child(element, 'name')?.text === name);
    return method && { signature: { kind: 'literal', node: method, within } };
  }
  const fields = fieldsIn(type);
  const own = fields.find((field) => field.name === name);
  if (own) return { field: own.type };
  const promoted = fields.flatMap((field) => (field.isEmbedded && nested(() => memberOf(field.type, name))) || []);
  // A library's type seems to have every member, so one that is known to be there comes first.
  return promoted.find((member) => !('library' in member)) ?? (promoted.length === 1 ? promoted[0] : undefined);
}

interface DeclaredField {
  name: string;
  type: StaticType | undefined;
  isEmbedded: boolean;
}

const fieldLists = new WeakMap<Locals, Map<Node, DeclaredField[]>>();

function fieldsIn({ node, within }: StaticType & { kind: 'literal' }): DeclaredField[] {
  if (node.type !== 'struct_type') return [];
  const read = (declaration: Node): DeclaredField[] => {
    const [written, names] = [child(declaration, 'type'), childrenIn(declaration, 'name')];
    const type = writtenType(written, within);
    if (names.length > 0) return names.map(({ text }) => ({ name: text, type, isEmbedded: false }));
    const name = child(baseType(written), 'field')?.text ?? baseType(written)?.text ?? '';
    return [{ name, type: operatorOf(declaration) === '*' ? { kind: 'pointer', to: type } : type, isEmbedded: true }];
  };
  return ensure(
    ensure(fieldLists, within, () => new Map()),
    node,
    () => node.children.flatMap(read),
  );
}

function nested<T>(work: () => T): T | undefined {
  if (depth >= DEEPEST) return undefined;
  depth++;
  try {
    return work();
  } finally {
    depth--;
  }
}
