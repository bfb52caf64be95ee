// What an edit shows about state that tests share: the evidence for the rule `leaked-state`.
//
// Only what the edit changes counts. Unchanged code that leaves state behind did so at the base too. A write counts if
//   - a changed statement makes it, itself or two calls deep, in the old version or the new;
//   - a value from a changed statement or row is handed to it;
//   - an unchanged statement makes it in one version only, as when a copy or a clean-up is dropped;
//   - a new or removed `return`, `break` or `continue` comes before it.
// A reference to a package variable that only the new version hands on counts as a write too.
//
// Two things do not count. What a callee writes whatever it is given is no news if other tests run that callee already,
// unless the call is taken away or hands out the next number. And a `sync.Pool` is made to be shared, unless the edit touches how it is kept clean.

import { flowsFrom, operandsOf } from '../effects/flow.ts';
import { holds, type Operation, operationsOf, operationsWithin } from '../effects/operations.ts';
import { isPool, maintainsPool, resets, returnsToPool } from '../effects/pools.ts';
import { isLasting, isParallel } from '../effects/tests.ts';
import {
  CALLS_DEEP,
  calleesOf,
  comesFromVariable,
  escapesOf,
  isShared,
  sharedWritesOf,
  type Write,
  writesOf,
} from '../effects/writes.ts';
import { CHANGING_BUILTINS, REDIRECTS_PROCESS } from '../known/effects.ts';
import { linksOf } from '../program/links.ts';
import { partsOfPlace } from '../program/locals.ts';
import { type Decl, inVersion, isTest, type Program, type SourceFile } from '../program/program.ts';
import { isPlainData, resolveExpression, staticTypeOf } from '../program/types.ts';
import { once } from '../support/collections.ts';
import { child, childrenIn, freeName, hashOf, isSameCode, type Node } from '../syntax/node.ts';
import { withinAny } from '../syntax/ranges.ts';
import { isTester } from '../syntax/scopes.ts';
import { Mark, type Uses, usesOf } from '../syntax/uses.ts';
import type { DeclChange } from './declarations.ts';
import { type Difference, differenceOf } from './statements.ts';

export interface Evidence {
  /** To package variables, settings and the environment, and not undone. */
  writes: Write[];
  /** The same, by a callee and whatever it is given. They count only in a binary whose tests did not run it before. */
  calleeWrites: { callees: Decl[]; writes: Write[] }[];
  /** Through the declaration's own parameters. They count where it is given a package variable. */
  parameterWrites: Write[];
  /** The package variables, and the variables of the environment, that only the new version reads, itself or in a callee. */
  reads: { read: Decl | string; callee?: Decl }[];
  /** False for a pool whose upkeep the edit leaves alone. */
  counts: (variable: Decl) => boolean;
}

/** A call that this many tests of a package make already is a fixture, and no news in one more. */
const FIXTURE_CALLERS = 3;
const JUMP = /^(return|break|continue|goto)_statement$/;

/** A test that is new, is removed, moves or gains `t.Parallel` is all changed statements. */
export function evidenceOf({ decl, before }: DeclChange, program: Program): Evidence {
  const now = decl.file.program === program ? decl : undefined;
  const isAllNew = !!now && !!before && isCase(now) && (now === before || (isParallel(now) && !isParallel(before)));
  const old = isAllNew ? undefined : before;
  const difference = differenceOf(now, old);
  const isInAddedCase = withinAny(difference.added.filter(makesCase));
  const isNewCase = (node: Node): boolean => !isAllNew && decl.file.isTest && (!old || isInAddedCase(node));
  const skips = fixtureCalls(decl, before?.file.program ?? program);

  const versions = [
    { version: now, changed: difference.now, other: old, otherChanged: difference.before },
    { version: old, changed: difference.before, other: now, otherChanged: difference.now },
  ];
  const operationsIn = (version: Decl | undefined, code: Node[]): Operation[] =>
    version ? operationsWithin(version, code) : [];
  const [editedNow, editedBefore] = [operationsIn(now, difference.now), operationsIn(old, difference.before)];
  // Under another setting, the same call may store another value.
  const isAsEver = once(() => !isAllNew && !editedNow.some(changesSurroundings));
  const isMoved = withinAny(difference.before.filter((code) => difference.now.some((one) => isSameCode(code, one))));
  const isTakenAway = (call: Operation): boolean =>
    isMoved(call.node) || countOf(call, editedNow) < countOf(call, editedBefore);
  const calleeWrites: Evidence['calleeWrites'] = [];
  let keepsPool =
    ![...editedNow, ...editedBefore].some(maintainsPool) &&
    !editedBefore.some((one) => resets(one) && (one.kind !== 'call' || isTakenAway(one)));

  const found = versions.flatMap(({ version, changed, other, otherChanged }) => {
    if (!version) return [];
    const isChanged = withinAny(changed);
    const all = operationsOf(version);
    const [edited, kept] = [all.filter(({ node }) => isChanged(node)), all.filter(({ node }) => !isChanged(node))];
    const setAside = (call: Operation, writes: Write[]): void => {
      const callees = calleesOf(call).flatMap((callee) => sameIn(callee, program));
      calleeWrites.push({ callees, writes: writes.filter((write) => isLasting(write, version)) });
    };
    const inEdit = edited.flatMap((operation) => {
      const search = { depth: CALLS_DEEP, skips: version === now && isNewCase(operation.node) ? skips : undefined };
      const shared = sharedWritesOf([operation], search);
      const own = writesOf(operation).filter(isThroughParameter);
      const isInCallee = shared.some((write) => write.operation !== operation);
      if (!isInCallee || !isAsEver() || (version === old && isTakenAway(operation))) return [...shared, ...own];
      const isGiven = (node: Node): boolean => holds(operation.node, node) && isData(node, operation);
      const storing = sharedWritesOf([operation], { ...search, isSource: isGiven }).map((write) => write.operation);
      const isNews = (write: Write): boolean =>
        write.operation === operation || storing.includes(write.operation) || handsOutNumber(write);
      setAside(
        operation,
        shared.filter((write) => !isNews(write)),
      );
      return [...shared.filter(isNews), ...own];
    });
    // In the code under test, one changed value soon flows into every later call. Only its own writes count there.
    const depth = decl.file.isTest ? CALLS_DEEP : 0;
    const fed = changed.length > 0 ? sharedWritesOf(kept, { depth, isSource: isChanged }) : [];
    const jump = jumpsIn(changed).length === jumpsIn(otherChanged).length ? undefined : jumpsIn(changed)[0];
    const skipped = jump && !decl.file.isTest ? kept.filter(({ node }) => node.start > jump.start) : [];
    keepsPool &&= !skipped.some((operation) => !operation.cleanUp && resets(operation));
    const direct = [...ownWrites(skipped), ...(other ? onlyIn(version, kept, other, difference) : [])];
    const uncopied = other ? ownWrites(usersOfCopies(kept, operationsWithin(other, otherChanged))) : [];
    // An `app` holds the default settings somewhere, and each of its methods may write those.
    const [unseen, seen] = [true, false].map((wanted) =>
      [...inEdit, ...fed].filter((write) => (!write.isCertain && !comesFromVariable(write)) === wanted),
    );
    for (const write of unseen ?? []) setAside(write.operation, [write]);
    return [...(seen ?? []), ...direct, ...uncopied].filter((write) => isLasting(write, version));
  });
  const escapes = now && !isCase(now) ? newEscapes(now, old) : [];
  const reads = newReads(now, old, difference.now, (operation) => isNewCase(operation.node) && skips(operation));
  const counts = (variable: Decl): boolean => !keepsPool || !isPool(variable);
  const isCounted = ({ place }: Write): boolean => place.kind !== 'variable' || counts(place.decl);
  return {
    writes: [...found.filter(isShared), ...escapes, ...[...editedNow, ...editedBefore].flatMap(returnsToPool)].filter(
      isCounted,
    ),
    calleeWrites: calleeWrites.map(({ callees, writes }) => ({ callees, writes: writes.filter(isCounted) })),
    parameterWrites: found.filter(isThroughParameter),
    reads: reads.filter(({ read }) => typeof read === 'string' || counts(read)),
    counts,
  };
}

/** `return lastID.Add(1)`: each call changes what the next one gets. */
function handsOutNumber({ place, operation: { kind, node, values, within } }: Write): boolean {
  const counts =
    kind === 'call'
      ? /^Add(U?[iI]nt\d+)?$/.test(child(child(node, 'function'), 'field')?.text ?? '')
      : values.length === 0;
  if (!counts || place.kind !== 'variable') return false;
  const isVariable = (one: Node): boolean => resolveExpression(one, within)?.decls.includes(place.decl) ?? false;
  return jumpsIn([within.syntax]).some((jump) => flowsFrom(jump, within, isVariable));
}

/** A callee of the base, as it is now. */
function sameIn(callee: Decl, program: Program): Decl[] {
  if (callee.kind !== 'method' || callee.file.program === program) return inVersion(callee, program);
  const namesakes = program.packageAt(callee.file.dir).lookup(`.${callee.name}`, callee.file.view);
  return namesakes.filter(({ receiver }) => receiver === callee.receiver);
}

/** Whether a part of a call is an argument or a receiver, other than a `t`. */
function isData(node: Node, { node: call, within }: Operation): boolean {
  return operandsOf(call, within).includes(node) && !isTester(node);
}

function changesSurroundings(operation: Operation): boolean {
  const method = child(child(operation.node, 'function'), 'field')?.text;
  return (
    REDIRECTS_PROCESS.test(`.${method}`) || writesOf(operation).some((write) => write.isCertain && isShared(write))
  );
}

/** How many operations call the same function as `call`, under the same conditions. */
function countOf(call: Operation, operations: Operation[]): number {
  const partsOf = ({ node, guards }: Operation): Node[] => [child(node, 'function') ?? node, ...guards];
  const parts = partsOf(call);
  return operations.filter(
    (other) =>
      other.guards.length === call.guards.length &&
      other.cleanUp?.how === call.cleanUp?.how &&
      partsOf(other).every((part, index) => isSameCode(part, parts[index])),
  ).length;
}

function isCase(decl: Decl): boolean {
  return isTest(decl) || (decl.kind === 'method' && decl.file.isTest && decl.name.startsWith('Test'));
}

/** A row, or a statement that calls `Run`. */
function makesCase(code: Node): boolean {
  const callsRun = (node: Node): boolean => node.text === 'Run' || node.children.some(callsRun);
  return !/_(statement|declaration)$/.test(code.type) || callsRun(code);
}

function isThroughParameter({ place, isRoutine }: Write): boolean {
  return place.kind === 'parameter' && !isRoutine;
}

function ownWrites(operations: Operation[]): Write[] {
  return [...sharedWritesOf(operations, { depth: 0 }), ...operations.flatMap(writesOf).filter(isThroughParameter)];
}

/** The writes of unchanged statements to places that the other version leaves as they were. */
function onlyIn(version: Decl, kept: Operation[], other: Decl, difference: Difference): Write[] {
  const hasOtherCleanUps = cleanUpsIn(version) !== cleanUpsIn(other);
  const redefined = new Set([...difference.now, ...difference.before].flatMap(localsDefinedIn));
  const isRedefined = ({ binding, text }: Node): boolean => !!binding && redefined.has(text);
  const mayDiffer = ({ node, within }: Operation): boolean => hasOtherCleanUps || flowsFrom(node, within, isRedefined);
  const hasOtherParameters = parametersOf(version) !== parametersOf(other);
  const lasting = (decl: Decl, all: Operation[]): Write[] => {
    const operations = hasOtherParameters ? all : all.filter(mayDiffer);
    // A helper's write may have been undone by a clean-up of the test's.
    const ofHelpers = decl.file.isTest && hasOtherCleanUps ? sharedWritesOf(operations, { depth: CALLS_DEEP }) : [];
    return [...ownWrites(operations), ...ofHelpers].filter((write) => isLasting(write, decl));
  };
  const own = lasting(version, kept);
  const theirs = new Set(own.length > 0 ? lasting(other, operationsOf(other)).map(targetOf) : []);
  return own.filter((write) => !theirs.has(targetOf(write)));
}

/** The operations on a variable that only the other version replaces by a copy, as in `list = slices.Clone(list)`. */
function usersOfCopies(kept: Operation[], theirs: Operation[]): Operation[] {
  const isCopy = ({ kind, node, values: [value], within }: Operation): boolean =>
    kind === 'assign' &&
    !!node.binding &&
    !!value &&
    !isPlainData(staticTypeOf(node, within)) &&
    flowsFrom(value, within, ({ binding }) => binding === node.binding) &&
    !(child(value, 'function')?.text === 'append' && child(value, 'arguments')?.binding === node.binding);
  const names = new Set(theirs.filter(isCopy).map(({ node }) => node.text));
  const isCopied = ({ binding, text }: Node): boolean => !!binding && names.has(text);
  return names.size > 0 ? kept.filter(({ node, within }) => flowsFrom(node, within, isCopied)) : [];
}

/** The names of the local variables that some code declares or assigns. */
function localsDefinedIn(node: Node): string[] {
  const root = node.field === 'left' || node.field === 'name' ? partsOfPlace(node).root : undefined;
  return root?.binding ? [root.text] : node.children.flatMap(localsDefinedIn);
}

function parametersOf(decl: Decl): string {
  const syntax = decl.file.syntaxOf(decl);
  return ['receiver', 'parameters'].flatMap((field) => childrenIn(syntax, field).map((node) => hashOf(node))).join();
}

function cleanUpsIn(decl: Decl): string {
  return operationsOf(decl)
    .flatMap(({ cleanUp, node, values }) => (cleanUp ? [node, ...values].map((part) => hashOf(part)) : []))
    .join();
}

/** Names what a write changes, the same in both versions. */
function targetOf({ place, path }: Write): string {
  if (place.kind === 'variable') return `${place.decl.file.dir} ${place.decl.name} ${path}`;
  return `${place.kind} ${'name' in place ? place.name : 'index' in place ? place.index : ''} ${path}`;
}

function newEscapes(now: Decl, old: Decl | undefined): Write[] {
  const escapes = escapesOf(now);
  const former = new Set(old && escapes.length > 0 ? escapesOf(old).map(targetOf) : []);
  return escapes.filter((one) => !former.has(targetOf(one)));
}

function jumpsIn(code: Node[]): Node[] {
  const within = (node: Node): Node[] =>
    JUMP.test(node.type) ? [node] : node.type === 'func_literal' ? [] : node.children.flatMap(within);
  return code.flatMap(within);
}

/** Gives a function that tells whether other tests of the package make the same call already. */
function fixtureCalls(decl: Decl, version: Program): (operation: Operation) => boolean {
  const tests = once(() =>
    version
      .packageAt(decl.file.dir)
      .testFiles.flatMap(({ decls }) => decls)
      .filter((other) => isCase(other) && other.name !== decl.name),
  );
  return ({ kind, node, within }) => {
    const callee = kind === 'call' ? child(node, 'function') : kind === 'mention' ? node : undefined;
    if (!callee || !within.decl.file.isTest) return false;
    const [name, method] = [freeName(callee), child(callee, 'field')?.text];
    const calls = (test: Decl): boolean =>
      name === undefined ? method !== undefined && test.selectors.includes(method) : test.names.includes(name);
    return !CHANGING_BUILTINS.has(name ?? '') && tests().filter(calls).length >= FIXTURE_CALLERS;
  };
}

function newReads(
  now: Decl | undefined,
  old: Decl | undefined,
  changed: Node[],
  skips: (operation: Operation) => boolean,
): Evidence['reads'] {
  if (!now) return [];
  const readsOf = (decl: Decl, code: Node[] | undefined): Evidence['reads'] => {
    const operations = code ? operationsWithin(decl, code).filter((one) => !skips(one)) : operationsOf(decl);
    const readBy = (uses: Uses, file: SourceFile, callee?: Decl): Evidence['reads'] => [
      ...linksOf(uses, file).decls.flatMap((read) => (read.kind === 'var' ? { read, callee } : [])),
      ...uses.marks.flatMap((mark) =>
        mark.startsWith(Mark.readsEnv) ? { read: mark.slice(Mark.readsEnv.length), callee } : [],
      ),
    ];
    const inCallees = [...new Set(operations.flatMap(calleesOf))].flatMap((callee) =>
      [...new Set([callee, ...operationsOf(callee).flatMap(calleesOf)])].flatMap((one) =>
        readBy(one, one.file, callee),
      ),
    );
    return [...readBy(code ? usesOf(code) : decl, decl.file), ...inCallees];
  };
  const reads = readsOf(now, changed);
  if (!old || reads.length === 0) return reads;
  const former = new Set(
    readsOf(old, undefined).flatMap(({ read }): (Decl | string)[] =>
      typeof read === 'string' ? [read] : inVersion(read, now.file.program),
    ),
  );
  return reads.filter(({ read }) => !former.has(read));
}
