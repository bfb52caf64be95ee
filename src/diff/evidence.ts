// What an edit shows about state that tests share: the evidence for the rule `leaked-state`.
//
// Only what the edit changes counts. Unchanged code that leaves state behind did so at the base too. A write counts if
//   - a changed statement makes it, itself or two calls deep, in the old version or the new;
//   - a value from a changed statement or row is handed to it;
//   - an unchanged statement makes it in one version only, as when a copy or a clean-up is dropped;
//   - a new or removed `return`, `break` or `continue` comes before it.
// A reference to a package variable that only the new version hands on counts as a write too.

import { flowsFrom } from '../effects/flow.ts';
import { type Operation, operationsOf, operationsWithin } from '../effects/operations.ts';
import { isLasting, isParallel } from '../effects/tests.ts';
import { CALLS_DEEP, calleesOf, escapesOf, isShared, sharedWritesOf, type Write, writesOf } from '../effects/writes.ts';
import { CHANGING_BUILTINS } from '../known/effects.ts';
import { linksOf } from '../program/links.ts';
import { partsOfPlace } from '../program/locals.ts';
import { type Decl, inVersion, isTest, type Program } from '../program/program.ts';
import { isPlainData, staticTypeOf } from '../program/types.ts';
import { once } from '../support/collections.ts';
import { child, childrenIn, freeName, hashOf, type Node } from '../syntax/node.ts';
import { withinAny } from '../syntax/ranges.ts';
import { Mark, usesOf } from '../syntax/uses.ts';
import type { DeclChange } from './declarations.ts';
import { type Difference, differenceOf } from './statements.ts';

export interface Evidence {
  /** To package variables, settings and the environment, and not undone. */
  writes: Write[];
  /** Through the declaration's own parameters. They count where it is given a package variable. */
  parameterWrites: Write[];
  /** The package variables, and the variables of the environment, that only the new version reads. */
  reads: { variables: Decl[]; environment: string[] };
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
  const writes = versions.flatMap(({ version, changed, other, otherChanged }) => {
    if (!version) return [];
    const isChanged = withinAny(changed);
    const all = operationsOf(version);
    const [edited, kept] = [all.filter(({ node }) => isChanged(node)), all.filter(({ node }) => !isChanged(node))];
    const inEdit = edited.flatMap((operation) => [
      ...(version === now && isNewCase(operation.node)
        ? sharedWritesOf([operation], { depth: CALLS_DEEP, skips })
        : sharedWritesOf([operation], { depth: CALLS_DEEP })),
      ...writesOf(operation).filter(isThroughParameter),
    ]);
    // In the code under test, one changed value soon flows into every later call. Only its own writes count there.
    const depth = decl.file.isTest ? CALLS_DEEP : 0;
    const fed = changed.length > 0 ? sharedWritesOf(kept, { depth, isSource: isChanged }) : [];
    const jump = jumpsIn(changed).length === jumpsIn(otherChanged).length ? undefined : jumpsIn(changed)[0];
    const skipped = jump && !decl.file.isTest ? kept.filter(({ node }) => node.start > jump.start) : [];
    const direct = [...ownWrites(skipped), ...(other ? onlyIn(version, kept, other, difference) : [])];
    const uncopied = other ? ownWrites(usersOfCopies(kept, operationsWithin(other, otherChanged))) : [];
    return [...inEdit, ...fed, ...direct, ...uncopied].filter((write) => isLasting(write, version));
  });
  const escapes = now && !isCase(now) ? newEscapes(now, old) : [];
  return {
    writes: [...writes.filter(isShared), ...escapes],
    parameterWrites: writes.filter(isThroughParameter),
    reads: newReads(now, old, difference.now, (operation) => isNewCase(operation.node) && skips(operation)),
  };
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
  if (!now) return { variables: [], environment: [] };
  const readsOf = (decl: Decl, code: Node[] | undefined): Evidence['reads'] => {
    const operations = code ? operationsWithin(decl, code).filter((one) => !skips(one)) : operationsOf(decl);
    const called = [...new Set(operations.flatMap(calleesOf))];
    const deeper = new Set([...called, ...called.flatMap((callee) => operationsOf(callee).flatMap(calleesOf))]);
    const uses = [
      { uses: code ? usesOf(code) : decl, file: decl.file },
      ...[...deeper].map((callee) => ({ uses: callee, file: callee.file })),
    ];
    return {
      variables: [
        ...new Set(uses.flatMap((one) => linksOf(one.uses, one.file).decls.filter(({ kind }) => kind === 'var'))),
      ],
      environment: uses.flatMap((one) =>
        one.uses.marks.flatMap((mark) => (mark.startsWith(Mark.readsEnv) ? mark.slice(Mark.readsEnv.length) : [])),
      ),
    };
  };
  const reads = readsOf(now, changed);
  if (!old || reads.variables.length + reads.environment.length === 0) return reads;
  const former = readsOf(old, undefined);
  const known = new Set(former.variables.flatMap((variable) => inVersion(variable, now.file.program)));
  return {
    variables: reads.variables.filter((variable) => !known.has(variable)),
    environment: reads.environment.filter((name) => !former.environment.includes(name)),
  };
}
