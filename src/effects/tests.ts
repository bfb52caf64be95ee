import { MAKES_CONSTANT, UNLOCKS } from '../known/effects.ts';
import { linksOf } from '../program/links.ts';
import { partsOfPlace } from '../program/locals.ts';
import type { Decl } from '../program/program.ts';
import { isPlainData, resolveExpression, typeOfVariable, withoutPointer } from '../program/types.ts';
import { ensure } from '../support/collections.ts';
import { child } from '../syntax/node.ts';
import { operandsOf } from './flow.ts';
import { type Operation, operationsOf } from './operations.ts';
import { CALLS_DEEP, sharedWritesOf, type Write } from './writes.ts';

/** An assignment to a field, an element or through a pointer, or a use of a channel. */
const TEXT_STORES_INSIDE = /[.\]*][^\n=]{0,200}(?<![:!<>])=(?!=)|<-/;

const lasting = new WeakMap<Decl, Write[]>();
const stores = new WeakMap<Decl, Write[]>();
const near = new WeakMap<Decl, Set<Decl>[]>();

/** What a test leaves changed for the tests after it, as far as its own code and two calls show. */
export function lastingWritesOf(test: Decl): Write[] {
  return ensure(lasting, test, () =>
    sharedWritesOf(operationsOf(test), { depth: CALLS_DEEP }).filter((write) => isLasting(write, test)),
  );
}

/** Nothing that a parallel test changes is undone in time: others run meanwhile. */
export function isLasting({ undoneBy, operation }: Write, test: Decl): boolean {
  return !undoneBy || (isParallel(test) && !isLocking(operation));
}

export function isParallel({ selectors }: Decl): boolean {
  return selectors.includes('Parallel');
}

/** The package variables that a declaration names, itself or through calls of functions. It needs no syntax tree. */
export function variablesNear(decl: Decl, depth: number = CALLS_DEEP): Set<Decl> {
  const byDepth = ensure(near, decl, () => []);
  const { decls } = linksOf(decl, decl.file);
  byDepth[depth] ??= new Set([
    ...decls.filter(({ kind }) => kind === 'var'),
    ...decls.flatMap((callee) => (depth > 0 && callee.kind === 'func' ? [...variablesNear(callee, depth - 1)] : [])),
  ]);
  return byDepth[depth];
}

/**
 * The package variables in which a test, or a function two calls deep, is certain to leave an object. It looks at
 * assignments and at calls that are given a variable by name, which is far quicker than `lastingWritesOf`.
 */
export function variablesFilledBy(test: Decl): Decl[] {
  const writes = [...functionsNear(test)].flatMap(storesOf).filter((write) => isLasting(write, test));
  return [...new Set(writes.flatMap(({ place }) => (place.kind === 'variable' ? place.decl : [])))];
}

/** A declaration, and the functions that it names, two calls deep. */
export function functionsNear(decl: Decl, depth: number = CALLS_DEEP): Set<Decl> {
  const callees = depth > 0 ? linksOf(decl, decl.file).decls.filter(({ kind }) => kind === 'func') : [];
  return new Set([decl, ...callees.flatMap((callee) => [...functionsNear(callee, depth - 1)])]);
}

function storesOf(func: Decl): Write[] {
  const holdsObjects = (variable: Decl): boolean => canChange(variable) && !isPlainData(typeOfVariable(variable));
  const isGivenVariable = ({ node, within }: Operation): boolean =>
    operandsOf(node, within).some(
      (operand) => operand && resolveExpression(partsOfPlace(operand).root, within)?.decls.some(holdsObjects),
    );
  return ensure(stores, func, () => {
    // What a callee hands out can only be filled in place, and most tests need no parse to show that they do not.
    const depth = TEXT_STORES_INSIDE.test(func.file.text.slice(func.start, func.end)) ? 1 : 0;
    const operations = [...variablesNear(func, depth)].some(holdsObjects) ? operationsOf(func) : [];
    const telling = operations.filter((one) => (one.kind === 'call' ? isGivenVariable(one) : one.kind !== 'mention'));
    return sharedWritesOf(telling, { depth: 0 }).filter(
      ({ place, isCertain }) => isCertain && place.kind === 'variable' && holdsObjects(place.decl),
    );
  });
}

export function isLocking({ node }: Operation): boolean {
  return [...UNLOCKS].flat().includes(child(child(node, 'function'), 'field')?.text ?? '');
}

/** False for a declaration that is no variable, or one that by custom is never assigned, such as an error. */
export function canChange({ kind, embeds, initialiser }: Decl): boolean {
  return kind === 'var' && !embeds && !initialiser?.every((step) => MAKES_CONSTANT.test(step));
}

/** A `sync.Map`, an `atomic.Int64` or their like, which exists to be written. */
export function isOfSync(variable: Decl): boolean {
  const type = withoutPointer(typeOfVariable(variable));
  return type?.kind === 'library' && /^sync(\/atomic)?$/.test(type.path);
}
