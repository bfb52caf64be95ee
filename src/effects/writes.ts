// The one analysis of writes. It answers "may this code change what this name holds?", for every rule.
//
// Terms. An *operation* is an assignment, a use of a channel, or a call. A *place* is where a value is kept: a package
// variable, a parameter, a library's setting. A *write* is an operation with a place that it may change.
//
// Method. The left side of an assignment, and each operand that a callee changes, is traced back through the local
// variables to places (flow.ts). What a function of the repository changes of its parameters is found in the same way,
// from its own operations. Unknown means yes: a method of a library or of an interface, a function in a variable, and
// a call deeper than we look all change whatever they are given, unless known/effects.ts says otherwise. A function of
// the standard library that is not listed there changes a setting. That of another library does if its source does.
//
// Imprecision. Statements have no order, and a function literal counts as run wherever it is written. A reference that
// one function stores in an object is lost unless the same code uses it again, or it is returned. Package variables
// that a callee writes by name are seen only as many calls deep as the caller asks. `unsafe` is not followed.

import { isAbsolute } from 'node:path';
import { ASKS_FOR_SETTING, CHANGING_BUILTINS, isStandard, SETS_ENVIRONMENT } from '../known/effects.ts';
import { ANYWHERE, ELEMENT, type Locals, localsOf, type Path, partsOfPlace } from '../program/locals.ts';
import type { Decl, Program, SourceFile } from '../program/program.ts';
import {
  calleeOf,
  functionIn,
  isFunction,
  isPlainData,
  resolveExpression,
  staticTypeOf,
  typeOfVariable,
} from '../program/types.ts';
import { ensure } from '../support/collections.ts';
import { stringOf } from '../syntax/literals.ts';
import { child, childrenIn, type Node, parametersIn, resultsOf, walk } from '../syntax/node.ts';
import {
  flowsFrom,
  knownEffectOf,
  mayHoldClosure,
  operandsFor,
  operandsOf,
  type Place,
  pathWithin,
  qualifiedName,
  type Reference,
  referencesOf,
  referencesOfResult,
  staysInValue,
} from './flow.ts';
import { type Operation, operationsOf } from './operations.ts';
import { isResultDeferred, restoringAssignmentsOf, undoingOf } from './undoing.ts';

export interface Write extends Reference {
  operation: Operation;
  /** The operand of a call that leads to the place. */
  operand?: Node;
  /** It is an assignment or a known change, or leads to one. Otherwise unknown code is given the place. */
  isCertain: boolean;
  /** Logging a line or making a request. */
  isRoutine?: boolean;
  /** The clean-up that is certain to undo it. */
  undoneBy?: Operation['cleanUp'];
}

/** A part of an operand that a call may change. */
type Mutation = Pick<Write, 'path' | 'isCertain' | 'isRoutine'>;

export interface WriteSearch {
  /** How many calls deep to look. */
  depth: number;
  /** With this, only writes count that a value from such a node is handed to, or that it decides on. */
  isSource?: (node: Node) => boolean;
  /** Calls that are left out, with all that they do. */
  skips?: (operation: Operation) => boolean;
}

/** "Two calls deep", as the rules have it. */
export const CALLS_DEEP = 2;
/** Past this many calls, an operand counts as changed. */
const DEEPEST_OPERAND = 5;
/** A step that leads into an object, but to none of its parts. */
const NO_FIELD = '?';
const ANY_CHANGE: Mutation[] = [{ path: [ANYWHERE], isCertain: false }];

const ownWrites = new WeakMap<Operation, Write[]>();
const sharingCalls = new WeakMap<Operation, boolean>();
const parameterChanges = new WeakMap<Locals, Map<string, Mutation[]>>();
const writtenVariables = new WeakMap<Decl, Map<string, boolean>>();
const settingChangers = new WeakMap<Decl, boolean>();

/** What one operation may write, itself or through the operands of its callee. */
export function writesOf(operation: Operation): Write[] {
  return ensure(ownWrites, operation, () =>
    withUndoing([...writesThroughOperands(operation, DEEPEST_OPERAND), ...writesToProcess(operation)], operation),
  );
}

function withUndoing(writes: Write[], operation: Operation): Write[] {
  const undoneBy = writes.length > 0 ? undoingOf(operation) : undefined;
  return undoneBy ? writes.map((write) => ({ ...write, undoneBy })) : writes;
}

/** The writes to package variables, settings and the environment, by some operations and by what they call. */
export function sharedWritesOf(operations: Operation[], search: WriteSearch): Write[] {
  const { depth, isSource, skips } = search;
  return operations.flatMap((operation) => {
    if (skips?.(operation)) return [];
    const { within, kind, node, values, guards } = operation;
    const isFed = (value: Node | undefined): boolean => !!value && !!isSource && flowsFrom(value, within, isSource);
    const operands = kind === 'call' ? operandsOf(node, within) : [];
    const isDecided = !isSource || guards.some(isFed);
    if (!isDecided && ![...values, ...(kind === 'call' ? operands : [node])].some(isFed)) return [];

    const inCallees = (depth > 0 ? calleesOf(operation) : []).flatMap((callee) => {
      const own = localsOf(callee);
      const isFedParameter = ({ binding }: Node): boolean => {
        const index = binding && own?.of(binding).parameter;
        return (
          !!own && index !== undefined && operandsFor(own, index, [], operands).some((given) => fed.has(given.index))
        );
      };
      const fed = new Set(isDecided ? [] : operands.flatMap((operand, index) => (isFed(operand) ? index : [])));
      const inner = { depth: depth - 1, skips, isSource: isDecided ? undefined : isFedParameter };
      // Data that goes to a callee mixes with all else there, so it takes more than a suspicion.
      return sharedWritesOf(operationsOf(callee), inner)
        .filter((write) => !isSource || isDirect(write))
        .map((write) => seenFromCaller(write, operation));
    });
    const own = (mayWriteShared(operation) ? writesOf(operation) : []).filter(
      (write) => isShared(write) && (!isSource || isDirect(write) || isFed(write.operand)),
    );
    return [...own, ...inCallees].map((write) => withRestoredVariables(write, operation));
  });
}

/** False for a call of the repository's code that is given nothing shared. That spares reading the callee. */
function mayWriteShared(operation: Operation): boolean {
  const { kind, node, within } = operation;
  if (ownWrites.has(operation) || kind !== 'call' || calleeOf(node, within).kind !== 'declared') return true;
  const isOfLibrary = (one: Node): boolean =>
    one.field !== 'function' && one.field !== 'type' && resolveExpression(one, within)?.library !== undefined;
  const leadsOut = (operand: Node, path: Path): boolean =>
    referencesOf(operand, path, within, true).some(
      ({ place }) => place.kind === 'variable' || place.kind === 'setting',
    );
  return ensure(sharingCalls, operation, () =>
    operandsOf(node, within).some(
      (operand) =>
        operand &&
        (leadsOut(operand, [ANYWHERE]) || leadsOut(operand, [NO_FIELD]) || flowsFrom(operand, within, isOfLibrary)),
    ),
  );
}

/** Whether it may outlast the test that makes it. */
export function isShared({ place, isRoutine }: Write): boolean {
  return !isRoutine && (place.kind === 'variable' || place.kind === 'setting' || place.kind === 'environment');
}

/** Whether a call may change the object at `path` in one of its operands. The receiver is 0. */
export function changesOperand(call: Node, within: Locals, index: number, path: Path): boolean {
  const operand = operandsOf(call, within)[index];
  const isOwnReceiver = index === 0 && calleeOf(call, within).kind !== 'library';
  if (operand && !isOwnReceiver && isPlainData(staticTypeOf(operand, within))) return false;
  return changesOf(call, within, index, DEEPEST_OPERAND).some((change) => pathWithin(change.path, path)?.length);
}

/** Whether the result of a call may refer to the object at `path` in one of its operands. */
export function resultHoldsOperand(call: Node, within: Locals, index: number, path: Path): boolean {
  const callee = calleeOf(call, within);
  const operands = operandsOf(call, within);
  if (isPlainData(staticTypeOf(operands[index], within)) && !isFunction(staticTypeOf(operands[index], within)))
    return false;
  if (callee.kind !== 'declared') return !knownEffectOf(callee)?.copies;
  return callee.decls.some((decl) => {
    const func = localsOf(decl);
    if (!func) return true;
    const isOperand = (parameter: number | undefined, inside: Path): boolean =>
      parameter !== undefined &&
      operandsFor(func, parameter, inside, operands).some(
        (given) => given.index === index && pathWithin(given.path, path),
      );
    // A closure may be part of the result, and keeps what it has captured.
    const literals = new Set(
      operationsOf(decl).flatMap((operation) => (operation.cleanUp?.how === 'defer' ? [] : operation.literals)),
    );
    const isCaptured = ({ binding }: Node): boolean => !!binding && isOperand(func.of(binding).parameter, [ANYWHERE]);
    const references = resultsOf(func.syntax).flatMap((_, result) => referencesOfResult(func, result, [ANYWHERE]));
    return (
      references.some(({ place, path: inside }) => place.kind === 'parameter' && isOperand(place.index, inside)) ||
      [...literals].some((literal) => flowsFrom(literal, func, isCaptured))
    );
  });
}

/** The package variables that a declaration hands on by reference, in a result or an object, for others to change. */
export function escapesOf(decl: Decl): Write[] {
  const within = decl.kind === 'type' || decl.kind === 'const' ? undefined : localsOf(decl);
  if (!within) return [];
  const stored = operationsOf(decl).flatMap(({ node, values }) => (node.binding ? [] : values));
  const given = [...stored, ...childrenIn(within.syntax, 'value')];
  walk(within.syntax, ({ type, children }) => type !== 'return_statement' || given.push(...children) >= 0);
  return given.flatMap((node) => {
    const operation: Operation = { kind: 'mention', node, values: [], within, literals: [], guards: [] };
    return referencesOf(node, [ANYWHERE], within)
      .filter(({ place }) => place.kind === 'variable')
      .map((reference) => ({ ...reference, operation, isCertain: false }));
  });
}

/** Whether any code of its own package, or of the one in `testedDir`, may replace a variable or a part of it. */
export function isEverWritten(variable: Decl, testedDir: string): boolean {
  const { program, dir } = variable.file;
  // What unknown code may do to the objects in a table's rows leaves the rows themselves as they are.
  const replaces = ({ path, isCertain }: Write): boolean => (isCertain ? path.length < 3 : path.length < 2);
  const isWrittenIn = (folder: string): boolean =>
    ensure(
      ensure(writtenVariables, variable, () => new Map()),
      folder,
      () => {
        const users = program.packageAt(folder).files.flatMap((file) => file.using(variable.name));
        return isWrittenBy(users, variable, replaces);
      },
    );
  return isWrittenIn(dir) || isWrittenIn(testedDir);
}

/** Whether any of `users` makes such a write, starting from its mention of a package variable. */
export function isWrittenBy(users: Decl[], variable: Decl, counts: (write: Write) => boolean): boolean {
  const isMention = ({ text, binding }: Node): boolean => text === variable.name && !binding;
  const mentions = ({ kind, node, within }: Operation): boolean =>
    (kind === 'call' ? node.children : [node]).some(
      (part) =>
        part.type !== 'func_literal' && flowsFrom(part, within, (inner) => isMention(child(inner, 'field') ?? inner)),
    );
  const isToVariable = ({ place }: Reference): boolean => place.kind === 'variable' && place.decl === variable;
  const writes = (operation: Operation): boolean => {
    const { kind, node, within } = operation;
    if (!mentions(operation)) return false;
    // Reading a callee can take seconds, and most operands lead to no package variable.
    const leadsToVariable = (operand: Node): boolean =>
      referencesOf(operand, [ANYWHERE], within, true).some(({ place }) => place.kind === 'variable');
    const isWanted = kind === 'call' && calleeOf(node, within).kind === 'declared' ? leadsToVariable : undefined;
    const own = writesThroughOperands(operation, DEEPEST_OPERAND, isWanted).filter(isToVariable);
    return withUndoing(own, operation).some(counts);
  };
  // An assignment is much quicker to judge than a call.
  return [false, true].some((isCall) =>
    users.some((user) => operationsOf(user).some((one) => (one.kind === 'call') === isCall && writes(one))),
  );
}

/** The functions of the repository that an operation may run. */
export function calleesOf({ kind, node, within }: Operation): Decl[] {
  if (kind !== 'call' && kind !== 'mention') return [];
  const callee = kind === 'call' ? calleeOf(node, within) : functionIn(node, within);
  if (callee.kind === 'declared') return callee.decls;
  if (callee.kind === 'value') return resolveExpression(child(node, 'function'), within)?.decls ?? [];
  const isInLibrary = isAbsolute(within.decl.file.dir);
  if (callee.kind !== 'method' || isInLibrary || knownEffectOf(callee)) return [];
  const count = childrenIn(node, 'arguments').length;
  return methodsNamed(callee.name, within.decl.file).filter(({ arity }) => arity?.startsWith(`${count}/`));
}

/** Without its type, a method may be any of that name in the file's package or its imports. */
function methodsNamed(name: string, file: SourceFile): Decl[] {
  const { program } = file;
  const imported = file.facts.imports.flatMap(({ path }) => program.imported(path) ?? []);
  return [
    ...program.packageAt(file.dir).lookup(`.${name}`, file.view),
    ...imported.flatMap((pkg) => pkg.lookup(`.${name}`, 'source')),
  ];
}

function writesThroughOperands(operation: Operation, depth: number, isWanted?: (operand: Node) => boolean): Write[] {
  const { kind, node, within } = operation;
  if (kind === 'mention') return writesOfMethodValue(operation, depth, isWanted);
  if (kind !== 'call') {
    if (isWanted && !isWanted(node)) return [];
    const references = referencesOf(node, kind === 'assign' ? [] : [ELEMENT], within, kind === 'assign');
    return references.map((reference) => ({ ...reference, operation, isCertain: true }));
  }
  const callee = calleeOf(node, within);
  const through = operandsOf(node, within).flatMap((operand, index) => {
    // A method may take the address of its receiver, but the call of a function in a field does not.
    const isAddressed = index === 0 && callee.kind !== 'value';
    if (!operand || (index === 0 && !isAddressed) || (isWanted && !isWanted(operand))) return [];
    const isOwnMethod = isAddressed && callee.kind === 'declared';
    if (!isOwnMethod && isPlainData(staticTypeOf(operand, within))) return [];
    // Tracing is cheaper than reading the callee, and most operands lead nowhere.
    const isLibraryName = callee.kind === 'declared' && resolveExpression(operand, within)?.library !== undefined;
    if (!isLibraryName && referencesOf(operand, [ANYWHERE], within, isAddressed).length === 0) return [];
    return changesOf(node, within, index, depth).flatMap(({ path, ...how }) =>
      referencesOf(operand, path, within, isAddressed).map((reference) => {
        const write = { ...reference, ...how, operation, operand };
        const isVague = how.isCertain && callee.kind === 'declared' && path.at(-1) === ANYWHERE;
        return isVague && isOnlyHeld(write, path) ? { ...write, isCertain: false } : write;
      }),
    );
  });
  return [...through, ...(callee.kind === 'value' && !isWanted ? writesOfClosure(operation) : [])];
}

/** The callee changes something beneath `path`, and the variable is only one of the things that lie there. */
export function isOnlyHeld(write: Write, path: Path = [ANYWHERE]): boolean {
  const { place, operation, operand } = write;
  if (!operand || place.kind !== 'variable' || comesFromVariable(write)) return false;
  const atPath = referencesOf(operand, path.with(-1, NO_FIELD), operation.within, true);
  return !atPath.some((other) => other.place.kind === 'variable' && other.place.decl === place.decl);
}

/** False if a call's operand leads to the variable only through what some other function has put in it. */
export function comesFromVariable({ place, operand, operation: { within } }: Write): boolean {
  if (!operand || place.kind !== 'variable') return true;
  return flowsFrom(operand, within, (node) => resolveExpression(node, within)?.decls.includes(place.decl) ?? false);
}

/** Whoever takes `c.Set` as a value may call it. */
function writesOfMethodValue(operation: Operation, depth: number, isWanted?: (operand: Node) => boolean): Write[] {
  const { node, within } = operation;
  const operand = resolveExpression(node, within) ? undefined : child(node, 'operand');
  if (!operand || (isWanted && !isWanted(operand))) return [];
  const changes = calleesOf(operation).flatMap((method) => {
    const func = depth > 0 ? localsOf(method) : undefined;
    return func ? changesOfParameter(func, 0, depth) : ANY_CHANGE;
  });
  return changes.flatMap(({ path, isRoutine }) =>
    referencesOf(operand, path, within, true).map((found) => ({
      ...found,
      operation,
      operand,
      isRoutine,
      isCertain: false,
    })),
  );
}

/** A closure may keep state of its own, or that of the variables made with it, as in `ctx, cancel = ...`. */
function writesOfClosure(operation: Operation): Write[] {
  const variables = resolveExpression(child(operation.node, 'function'), operation.within)?.decls ?? [];
  return variables
    .filter(mayHoldClosure)
    .flatMap(({ file, start, spec }) => file.decls.filter((decl) => decl.start === start && decl.spec === spec))
    .map((decl) => ({ place: { kind: 'variable', decl }, path: [ANYWHERE], operation, isCertain: false }));
}

/** The parts of one operand that a call may change. */
function changesOf(call: Node, within: Locals, index: number, depth: number): Mutation[] {
  const callee = calleeOf(call, within);
  if (callee.kind === 'conversion' || callee.kind === 'literal') return [];
  if (callee.kind === 'builtin') {
    const changes = index === 1 && CHANGING_BUILTINS.has(callee.name) && !isHarmlessAppend(call, within);
    return changes ? [{ path: [ELEMENT], isCertain: callee.name !== 'append' }] : [];
  }
  if (callee.kind === 'declared') {
    const operands = operandsOf(call, within);
    return callee.decls.flatMap((decl) => {
      const func = depth > 0 && !decl.bodiless ? localsOf(decl) : undefined;
      if (!func) return ANY_CHANGE;
      const parameter = Math.min(index, parametersIn(child(func.syntax, 'parameters')).length);
      return changesOfParameter(func, parameter, depth).flatMap((change) =>
        operandsFor(func, parameter, change.path, operands)
          .filter((given) => given.index === index && given.path.length > 0)
          .map(({ path }) => ({ ...change, path })),
      );
    });
  }
  const { changes = 'all', routine } = knownEffectOf(callee) ?? {};
  const first = callee.kind === 'library' && !callee.isMethod ? 1 : 0;
  if (changes === 'nothing' || (changes === 'first' && index !== first)) return [];
  return [{ path: [ANYWHERE], isCertain: changes === 'first' && !routine, isRoutine: routine }];
}

function changesOfParameter(func: Locals, index: number, depth: number): Mutation[] {
  const known = ensure(parameterChanges, func, () => new Map());
  const key = `${index} ${depth}`;
  return ensure(known, key, () => {
    const isParameter = ({ binding }: Node): boolean => binding !== undefined && func.of(binding).parameter === index;
    const isWanted = (operand: Node): boolean => flowsFrom(operand, func, isParameter);
    // A function that calls itself changes nothing more that way.
    const operations = operationsOf(func.decl).filter(
      (operation) =>
        operation.kind !== 'call' || !calleesOf(operation).includes(func.decl) || isOnOtherReceiver(operation),
    );
    const changes = new Map<string, Mutation>();
    for (const operation of operations) {
      for (const { place, path, isCertain, isRoutine } of writesThroughOperands(operation, depth - 1, isWanted)) {
        if (place.kind === 'parameter' && place.index === index && undoingOf(operation)?.how !== 'defer')
          changes.set(`${path} ${isCertain} ${isRoutine}`, { path, isCertain, isRoutine });
      }
    }
    return [...changes.values()];
  });
}

function isOnOtherReceiver({ node, within }: Operation): boolean {
  return calleeOf(node, within).kind !== 'declared';
}

/** `append` writes into its slice's spare room. A literal has none, and `s = append(s, x)` is an assignment anyway. */
function isHarmlessAppend(call: Node, within: Locals): boolean {
  const slice = child(call, 'arguments');
  if (!slice || child(call, 'function')?.text !== 'append') return false;
  const [variable] = resolveExpression(slice, within)?.decls ?? [];
  if (variable && child(variable.file.syntaxOf(variable), 'value')?.type === 'composite_literal') return true;
  return (
    !slice.binding &&
    operationsOf(within.decl).some(
      ({ node, values }) => values[0] === call && within.textOf(node) === within.textOf(slice),
    )
  );
}

function writesToProcess(operation: Operation): Write[] {
  const callee = operation.kind === 'call' ? calleeOf(operation.node, operation.within) : undefined;
  if (callee?.kind !== 'library' || callee.isMethod) return [];
  const write = (place: Place): Write[] => [{ place, path: [], operation, isCertain: true }];
  if (SETS_ENVIRONMENT.test(`${callee.path}.${callee.name}`))
    return write({ kind: 'environment', name: stringOf(child(operation.node, 'arguments')) });
  const effect = knownEffectOf(callee);
  if (effect) return effect.writesFiles ? write({ kind: 'files' }) : [];
  const argument = child(operation.node, 'arguments');
  if (argument && ASKS_FOR_SETTING.test(`${callee.path}.${callee.name}(${operation.within.textOf(argument)})`))
    return [];
  const { program } = operation.within.decl.file;
  const change = isStandard(callee.path) ? 'certain' : settingChangeBy(callee.path, callee.name, program);
  if (change === 'none') return [];
  const place = { kind: 'setting', name: qualifiedName(callee.path, callee.name) } as const;
  return [{ place, path: [], operation, operand: operation.node, isCertain: change === 'certain' }];
}

/** Whether a library's function changes a setting, as its source shows. Parsing that is slow, so it is remembered. */
function settingChangeBy(importPath: string, name: string, program: Program): 'none' | 'possible' | 'certain' {
  return program.workspace.rememberOfLibrary(importPath, `changes a setting: ${name}`, () => {
    const decls = program.library(importPath)?.lookup(name, 'source') ?? [];
    if (decls.length > 0 && !decls.some(changesOwnVariables)) return 'none';
    // A function that is called for its result is seldom a setter, whatever it keeps on the way.
    return decls.some(computesResult) ? 'possible' : 'certain';
  });
}

function computesResult(func: Decl): boolean {
  const declared = func.file.syntaxOf(func);
  // `var Read = func() ...` lets a test replace it.
  const syntax = func.kind === 'var' ? child(declared, 'value') : declared;
  return !!syntax && resultsOf(syntax).some(({ type }) => type?.text !== 'error' && type?.type !== 'function_type');
}

/**
 * Whether a library's function assigns a variable of its own, or calls a method of one. If it works out a result, only
 * what it does with its arguments counts: the rest is a table that it fills on first use.
 */
function changesOwnVariables(func: Decl): boolean {
  const within = localsOf(func);
  if (settingChangers.has(func) || !within) return settingChangers.get(func) === true;
  settingChangers.set(func, false);
  const isArgument = ({ binding }: Node): boolean =>
    binding !== undefined && within.of(binding).parameter !== undefined;
  const writes = sharedWritesOf(operationsOf(func), {
    depth: CALLS_DEEP,
    isSource: computesResult(func) ? isArgument : undefined,
  });
  const changes = writes.some((write) => !write.undoneBy && isDirect(write)) || escapesOf(func).some(isGetter);
  settingChangers.set(func, changes);
  return changes;
}

/** Whether it is certain, or calls a method of the variable by its name. Otherwise the variable is only passed on. */
export function isDirect({ place, isCertain, operation: { kind, node, within } }: Write): boolean {
  const receiver = kind === 'call' ? operandsOf(node, within)[0] : undefined;
  const root = receiver && resolveExpression(partsOfPlace(receiver).root, within);
  return isCertain || (place.kind === 'variable' ? !!root?.decls.includes(place.decl) : !!root?.library);
}

/** `store.Put(x)` shows the variable. An object that merely holds it somewhere shows nothing. */
export function namesItsVariable({ place, operand, operation: { within } }: Write): boolean {
  const isVariable = (node: Node): boolean =>
    place.kind === 'variable' && !!resolveExpression(node, within)?.decls.includes(place.decl);
  const names = (node: Node): boolean => isVariable(node) || node.children.some(names);
  return place.kind !== 'variable' || (!!operand && names(operand));
}

/** `func Default() *Config { return config }` hands out the library's settings. */
function isGetter({ operation: { within, node } }: Write): boolean {
  return parametersIn(child(within.syntax, 'parameters')).length === 0 && resolveExpression(node, within) !== undefined;
}

/** A callee's own clean-up undoes its write for certain, unless it only returns one that the caller may drop. */
function seenFromCaller(write: Write, call: Operation): Write {
  const own = write.undoneBy?.how === 'returned' && !isResultDeferred(call) ? undefined : write.undoneBy;
  const undoneBy = own ? { of: call.literals.at(-1) ?? call.within.syntax, how: 'cleanup' as const } : undoingOf(call);
  return { ...write, undoneBy };
}

/** Putting a variable's saved value back undoes every write to the variable itself, and to what stood in for it. */
function withRestoredVariables(write: Write, at: Operation): Write {
  const { within, node } = at;
  const { place, path } = write;
  if (write.undoneBy || place.kind !== 'variable') return write;
  const isWhole = (operation: Operation): boolean =>
    operation.kind === 'assign' && resolveExpression(operation.node, within)?.decls[0] === place.decl;
  const restore = restoringAssignmentsOf(at).find(isWhole);
  if (!restore) return write;
  const isReplaced = operationsOf(within.decl).some(
    (other) => !other.cleanUp && isWhole(other) && other.node.start < node.start,
  );
  return isReplaced || staysInValue(typeOfVariable(place.decl), path) ? { ...write, undoneBy: restore.cleanUp } : write;
}
