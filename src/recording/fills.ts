// Names the places that a declaration's blocks fill, and the objects that they make. effects/ tells what is written.
// A function of the repository has blocks of its own, so a call of one fills nothing here.

import { knownEffectOf, operandsOf, type Place, type Reference, staysInValue } from '../effects/flow.ts';
import { holds, type Operation, operationsOf } from '../effects/operations.ts';
import { isLocking } from '../effects/tests.ts';
import { isOnlyHeld, sharedWritesOf, type Write, writesOf } from '../effects/writes.ts';
import { effectOfFunction, POINTS_AT_ERROR } from '../known/effects.ts';
import { linksOf } from '../program/links.ts';
import { type Locals, localsOf, type Path } from '../program/locals.ts';
import type { Decl, SourceFile } from '../program/program.ts';
import {
  calleeOf,
  fieldNamesOf,
  functionIn,
  isFunction,
  resolveExpression,
  type StaticType,
  staticTypeOf,
  typeOfPart,
  typeOfVariable,
  withoutPointer,
} from '../program/types.ts';
import type { Cache } from '../support/cache.ts';
import { digest } from '../support/text.ts';
import { child, childrenIn, type Node, operatorOf, parametersIn, walk } from '../syntax/node.ts';
import { type Block, usesOfBlock } from './blocks.ts';
import { keyedDecls, nameOf, outlineOfDecl } from './snapshot.ts';
import type { BlockEffect, PlaceName } from './types.ts';

/** Stands for the member of a type that is no struct, or that is written as a whole. */
export const ANY_MEMBER = '*';

/** By key, the effects of each declaration of a file. */
export function blockEffectsIn(file: SourceFile, cache: Cache): Record<string, BlockEffect[]> {
  const key = `effects ${file.program.workspace.root} ${file.path} ${file.view} ${digest(file.text)}`;
  const known = cache.small.get<Record<string, BlockEffect[]>>(key);
  if (known) return known;
  const effects = Object.fromEntries([...keyedDecls(file)].map(([name, decl]) => [name, blockEffectsOf(decl)]));
  file.forgetSyntax();
  cache.small.set(key, effects);
  return effects;
}

export function blockEffectsOf(decl: Decl): BlockEffect[] {
  const { blocks } = outlineOfDecl(decl);
  const within = blocks.length > 0 ? localsOf(decl) : undefined;
  if (!within) return [];
  const blockOf = new Map(blocks.flatMap((block) => block.nodes.map((node): [Node, Block] => [node, block])));
  const effects = new Map<string, BlockEffect>();
  const add = (block: Block | undefined, kind: 'makes' | 'fills' | 'keeps', place: PlaceName): void => {
    const effect = block && { block: block.id, kind, place };
    if (effect) effects.set(JSON.stringify(effect), effect);
  };
  for (const [node, block] of blockOf) for (const type of typesMadeBy(node, within)) add(block, 'makes', nameOf(type));
  for (const operation of operationsOf(decl)) {
    const places = placesFilledBy(operation);
    const kind = places.length > 0 && isGivenFunction(operation) ? 'keeps' : 'fills';
    for (const place of places) add(blockOf.get(operation.node), kind, place);
    for (const binding of places.length > 0 ? capturedBy(operation) : []) {
      const start = blocks.findLast(({ starts }) => starts && holds(starts, binding));
      const isParameter = !!start?.starts && binding.end <= (child(start.starts, 'body')?.start ?? 0);
      add(isParameter ? start : blockOf.get(binding), 'makes', { ...nameOf(decl), member: binding.text });
    }
  }
  const writers = blocks.filter((block) => writesFiles(block, decl));
  return [...effects.values(), ...writers.map(({ id }): BlockEffect => ({ block: id, kind: 'writes-files' }))];
}

export function placesFilledBy(operation: Operation): PlaceName[] {
  const writes = fillsOf(operation);
  if (writes.length === 0) return [];
  const { within } = operation;
  const isInVariable = writes.some(({ place }) => place.kind === 'variable');
  // A server holds the default settings somewhere, and serving is no sign that it writes those.
  const variables = (isInVariable ? sharedWritesOf([operation], { depth: 0 }) : []).filter(
    (write) => isFill(write) && (write.isCertain || !isOnlyHeld(write)),
  );
  return [
    ...variables.flatMap(({ place }) => (place.kind === 'variable' ? nameOf(place.decl) : [])),
    ...writes.flatMap((write) => membersIn(write, within)),
    ...capturedBy(operation).map(({ text }) => ({ ...nameOf(within.decl), member: text })),
  ];
}

/** The members of the repository's types on the way from a local variable or a parameter to what is written. */
export function membersIn({ place, path }: Reference, within: Locals): PlaceName[] {
  const binding = bindingOf(place, within);
  const type = staticTypeOf(binding, within);
  if (!binding || staysInValue(type, path)) return [];
  const { parameter, definitions } = within.of(binding);
  const values = definitions.flatMap(({ value, into }) => (into.length === 0 ? value : []));
  const isMade = (value: Node): boolean =>
    typesMadeBy(isAddress(value) ? (child(value, 'operand') ?? value) : value, within).length > 0;
  // A constructor sets up an object that nobody else has yet.
  const isNew = parameter === undefined && values.length > 0 && values.every(isMade);
  const [first = '', ...rest] = path;
  return isNew ? membersAlong(typeOfPart(type, first), rest) : membersAlong(type, path);
}

function membersAlong(type: StaticType | undefined, [step, ...rest]: Path): PlaceName[] {
  const owner = withoutPointer(type);
  if (!owner || step === undefined) return [];
  const member = fieldNamesOf(owner)?.includes(step) ? step : ANY_MEMBER;
  const own = owner.kind === 'named' ? [{ ...nameOf(owner.decl), member }] : [];
  return [...own, ...membersAlong(typeOfPart(owner, step), rest)];
}

function fillsOf(operation: Operation): Write[] {
  if (isFixture(operation)) return [];
  if (operation.kind !== 'call') return writesOf(operation).filter(isFill);
  const { node, within } = operation;
  const callee = calleeOf(node, within);
  // `errors.As(err, &target)` points a variable at the error, and leaves the error as it is.
  const target = child(childrenIn(node, 'arguments').find(isAddress), 'operand');
  if (callee.kind === 'library' && POINTS_AT_ERROR.test(`${callee.path}.${callee.name}`) && target?.binding) return [];
  if (callee.kind === 'library' && callee.isMethod && callee.name === 'Close') return [];
  const isOutside =
    callee.kind === 'builtin' ||
    (callee.kind === 'library' &&
      (callee.isMethod || !!knownEffectOf(callee) || childrenIn(node, 'arguments').some(isAddress))) ||
    // The value in a package variable of an interface's type may be a library's.
    (callee.kind === 'method' && !!resolveExpression(operandsOf(node, within)[0], within));
  return isOutside && !isLocking(operation) ? writesOf(operation).filter(isFill) : [];
}

/** Test code that resets a place when it ends, or always sets it to a constant, stores no result there. */
function isFixture({ within, cleanUp, guards, values }: Operation): boolean {
  const isConstant = (value: Node): boolean =>
    /^(\w*string_literal|(int|float|rune)_literal)$/.test(value.type) || /^(true|false|nil)$/.test(value.text);
  return (
    within.decl.file.isTest && (!!cleanUp || (guards.length === 0 && values.length > 0 && values.every(isConstant)))
  );
}

/** Of what a library is given, it is taken to keep things only in the receiver, and where it gets an address. */
function isFill(write: Write): boolean {
  const { isRoutine, undoneBy, isCertain, operand } = write;
  const { node, within } = write.operation;
  if (isRoutine || undoneBy || isInResultOfFunction(write, within)) return false;
  return isCertain || (!!operand && (isAddress(operand) || operand === operandsOf(node, within)[0]));
}

/** A function that gives out what it keeps has blocks of its own that fill that. */
function isInResultOfFunction({ place, path }: Reference, within: Locals): boolean {
  let type = place.kind === 'variable' ? typeOfVariable(place.decl) : staticTypeOf(bindingOf(place, within), within);
  for (const step of path) {
    if (isFunction(type)) return true;
    type = typeOfPart(type, step);
  }
  return false;
}

function bindingOf(place: Place, { syntax }: Locals): Node | undefined {
  if (place.kind !== 'parameter') return place.kind === 'local' ? place.binding : undefined;
  return [parametersIn(child(syntax, 'receiver'))[0], ...parametersIn(child(syntax, 'parameters'))][place.index]?.name;
}

/** The variables of an outer function that a closure writes. Those of a test are the matter of the rule `shared-state`. */
function capturedBy(operation: Operation): Node[] {
  const literal = operation.literals.at(-1);
  if (!literal || (operation.within.decl.file.isTest && operation.within.decl.name.startsWith('Test'))) return [];
  return fillsOf(operation).flatMap(({ place }) =>
    place.kind === 'local' && !holds(literal, place.binding) ? place.binding : [],
  );
}

function writesFiles(block: Block, { file }: Decl): boolean {
  return linksOf(usesOfBlock(block), file).libraries.some(
    ({ path, member }) => effectOfFunction(path, member)?.writesFiles,
  );
}

function isAddress(node: Node): boolean {
  return node.type === 'unary_expression' && operatorOf(node) === '&';
}

function isGivenFunction({ kind, node, within }: Operation): boolean {
  const isCode = (value: Node): boolean =>
    /^(literal|declared)$/.test(functionIn(value, within).kind) || isFunction(staticTypeOf(value, within));
  return kind === 'call' && childrenIn(node, 'arguments').some(isCode);
}

/** By a literal, `new`, `make` or `var`. */
export function typesMadeBy(node: Node, within: Locals): Decl[] {
  const allocates = node.type === 'call_expression' && /^(new|make)$/.test(child(node, 'function')?.text ?? '');
  const declares = node.type === 'composite_literal' || node.type === 'var_spec';
  const type = allocates ? child(node, 'arguments') : declares ? child(node, 'type') : undefined;
  if (!type || (node.type === 'var_spec' && type.type === 'pointer_type')) return [];
  const made: Decl[] = [];
  walk(type, (part) => {
    made.push(...(resolveExpression(part, within)?.decls.filter(({ kind }) => kind === 'type') ?? []));
    return part.type !== 'selector_expression';
  });
  return made;
}
