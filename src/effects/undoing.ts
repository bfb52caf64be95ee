import { REGISTERS_CLEAN_UP, SETS_ENVIRONMENT, UNLOCKS } from '../known/effects.ts';
import { type Locals, localsOf } from '../program/locals.ts';
import { calleeOf, resolveExpression } from '../program/types.ts';
import { ensure } from '../support/collections.ts';
import { child, childrenIn, importedName, type Node } from '../syntax/node.ts';
import { holds, type Operation, operationsOf } from './operations.ts';

/** A saved value that is put back when a function ends. */
interface Restore {
  /** The code of the place that is assigned, or of the setter that is called. */
  subject: string;
  operation: Operation;
  /** The code that read the value. */
  saved: Node | undefined;
}

const restores = new WeakMap<Locals, Restore[]>();

/**
 * The clean-up that is certain to undo an operation, or that the operation is itself.
 *
 *     old := now; defer func() { now = old }()
 *     defer os.Setenv("MODE", os.Getenv("MODE"))
 *     mu.Lock(); defer mu.Unlock()
 */
export function undoingOf(operation: Operation): Operation['cleanUp'] {
  const all = restoresIn(operation.within);
  const subject = all.length > 0 ? subjectOf(operation) : undefined;
  // A row's function literal is written in the table, and called inside the subtest that has the clean-up.
  const isInRow = operation.within.decl.file.isTest && operation.literals[0]?.field === 'value';
  return all.findLast((one) => one.subject === subject && (isInRow || covers(one, operation)))?.operation.cleanUp;
}

/** The assignments that are certain to put saved values back after an operation. */
export function restoringAssignmentsOf(operation: Operation): Operation[] {
  return restoresIn(operation.within).flatMap((one) =>
    one.operation.kind === 'assign' && covers(one, operation) ? one.operation : [],
  );
}

/** The value was saved before the operation, and the clean-up is registered wherever the operation runs. */
function covers({ operation: restore, saved }: Restore, { node, values, guards, cleanUp }: Operation): boolean {
  const owner = restore.cleanUp?.of;
  if (!owner || !holds(owner, node)) return false;
  const literal = restore.literals.at(-1);
  const registered = literal && literal !== owner ? literal : restore.node;
  const isSavedFirst = !saved || cleanUp !== undefined || saved.start < (values.at(-1) ?? node).end;
  return isSavedFirst && restore.guards.every((guard) => holds(registered, guard) || guards.includes(guard));
}

/** Whether the function that a call returns is deferred or given to `Cleanup`, as in `defer stub()()`. */
export function isResultDeferred({ node, within, cleanUp }: Operation): boolean {
  if (cleanUp) return cleanUp.how !== 'returned';
  const isResult = (value: Node | undefined): boolean =>
    value?.binding !== undefined && within.of(value.binding).definitions.some((given) => given.value === node);
  return operationsOf(within.decl).some((other) => {
    if (other.kind !== 'call') return false;
    const callee = child(other.node, 'function');
    if (other.cleanUp) return isResult(callee);
    return REGISTERS_CLEAN_UP.test(child(callee, 'field')?.text ?? '') && isResult(child(other.node, 'arguments'));
  });
}

function restoresIn(within: Locals): Restore[] {
  return ensure(restores, within, () =>
    operationsOf(within.decl).flatMap((operation) => ownRestoreBy(operation) ?? restoresByHelper(operation)),
  );
}

function ownRestoreBy(operation: Operation): Restore | undefined {
  if (!operation.cleanUp || !putsBack(operation)) return undefined;
  const last = operation.values[0] ?? childrenIn(operation.node, 'arguments').at(-1);
  return { subject: subjectOf(operation), operation, saved: savedIn(last, operation.within) ?? last };
}

/** The environment variables that the function from a helper puts back, as in `defer keepEnv("MODE")()`. */
function restoresByHelper(operation: Operation): Restore[] {
  const { kind, node, within, cleanUp, literals } = operation;
  const isRegistered = cleanUp?.how === (node.field === 'function' ? 'defer' : 'cleanup');
  if (kind !== 'call' || !isRegistered || cleanUp.of !== (literals.at(-1) ?? within.syntax)) return [];
  const callee = calleeOf(node, within);
  const helper = callee.kind === 'declared' && callee.decls.length === 1 ? callee.decls[0] : undefined;
  const helperLocals = helper && localsOf(helper);
  // With another `return`, the helper may give a function that puts nothing back.
  if (!helperLocals || countReturns(helperLocals.syntax) !== 1) return [];
  return operationsOf(helper).flatMap((inner) => {
    const isSetter = inner.cleanUp?.how === 'returned' && subjectOf(inner).startsWith('environment ');
    const saved = isSetter ? ownRestoreBy(inner)?.saved : undefined;
    if (!saved || inner.literals.some((literal) => holds(literal, saved))) return [];
    const key = child(inner.node, 'arguments');
    const parameter = key?.binding && helperLocals.of(key.binding).parameter;
    const given = parameter ? childrenIn(node, 'arguments')[parameter - 1] : undefined;
    if (key?.binding && !given) return [];
    return { subject: given ? `environment ${within.textOf(given)}` : subjectOf(inner), operation, saved: node };
  });
}

function countReturns(node: Node): number {
  if (node.type === 'return_statement') return 1;
  return node.type === 'func_literal' ? 0 : node.children.reduce((sum, inner) => sum + countReturns(inner), 0);
}

/** The only value that a local variable is given. */
function savedIn(value: Node | undefined, within: Locals): Node | undefined {
  const [only, ...others] = value?.binding ? within.of(value.binding).definitions : [];
  return others.length === 0 && only?.from.length === 0 ? only.value : undefined;
}

function putsBack({ kind, node, values, within }: Operation): boolean {
  if (kind === 'assign') {
    const saved = savedIn(values[0], within);
    return saved !== undefined && within.textOf(saved) === within.textOf(node);
  }
  if (kind !== 'call') return false;
  const callee = child(node, 'function');
  if ([...UNLOCKS.values()].includes(child(callee, 'field')?.text ?? '')) return true;
  // The arguments of a deferred call are worked out at once, so a getter there saves the value too.
  const given = childrenIn(node, 'arguments');
  const [last, key] = [given.at(-1), given.length > 1 ? given[0] : undefined];
  const saved = savedIn(last, within) ?? (last?.type === 'call_expression' ? last : undefined);
  if (saved?.type !== 'call_expression') return resolveExpression(saved, within)?.decls[0]?.kind === 'var';
  const [getter, asked] = [child(saved, 'function'), child(saved, 'arguments')];
  if (!getter || !callee || /(^|\.)[nN]ew/.test(within.textOf(getter))) return false;
  // A setter may return the value that it replaced.
  if (within.textOf(getter) === within.textOf(callee)) return true;
  return (asked && within.textOf(asked)) === (key && within.textOf(key));
}

function subjectOf({ kind, node, within }: Operation): string {
  const callee = kind === 'call' ? child(node, 'function') : undefined;
  if (!callee) return within.textOf(node);
  const [first, second] = childrenIn(node, 'arguments');
  if (SETS_ENVIRONMENT.test(importedName(callee) ?? '')) return `environment ${first ? within.textOf(first) : ''}`;
  const [owner, unlock] = [child(callee, 'operand'), UNLOCKS.get(child(callee, 'field')?.text ?? '')];
  if (owner && unlock) return `${within.textOf(owner)}.${unlock}()`;
  return `${within.textOf(callee)}(${first && second ? within.textOf(first) : ''})`;
}
