import { MAKES_CONSTANT, UNLOCKS } from '../known/effects.ts';
import { linksOf } from '../program/links.ts';
import type { Decl } from '../program/program.ts';
import { isPlainData, typeOfVariable } from '../program/types.ts';
import { ensure } from '../support/collections.ts';
import { child } from '../syntax/node.ts';
import { type Operation, operationsOf } from './operations.ts';
import { CALLS_DEEP, isShared, sharedWritesOf, type Write, writesThrough } from './writes.ts';

const lasting = new WeakMap<Decl, Write[]>();
const storers = new WeakMap<Decl, boolean>();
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

/** A declaration, and the functions that it names, two calls deep. */
export function functionsNear(decl: Decl, depth: number = CALLS_DEEP): Set<Decl> {
  const callees = depth > 0 ? linksOf(decl, decl.file).decls.filter(({ kind }) => kind === 'func') : [];
  return new Set([decl, ...callees.flatMap((callee) => [...functionsNear(callee, depth - 1)])]);
}

/** Whether its own code is certain to write a package variable that can hold an object. */
export function storesInVariable(decl: Decl): boolean {
  const isStoredIn = (variable: Decl): boolean =>
    canChange(variable) &&
    !isPlainData(typeOfVariable(variable)) &&
    writesThrough(variable, decl).some((write) => write.isCertain && isShared(write));
  return ensure(storers, decl, () => [...variablesNear(decl, 0)].some(isStoredIn));
}

export function isLocking({ node }: Operation): boolean {
  return [...UNLOCKS].flat().includes(child(child(node, 'function'), 'field')?.text ?? '');
}

/** False for a declaration that is no variable, or one that by custom is never assigned, such as an error. */
export function canChange({ kind, embeds, initialiser }: Decl): boolean {
  return kind === 'var' && !embeds && !initialiser?.every((step) => MAKES_CONSTANT.test(step));
}
