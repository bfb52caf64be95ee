// Follows values backwards through one declaration's local variables. It ignores the order of statements: a variable
// holds every value that it is ever given. It tells fields apart, up to a few steps, but not the elements of a slice.

import { effectOfFunction, effectOfMethod, FIXED_LOGGER, isStream, type LibraryEffect } from '../known/effects.ts';
import { linksOf, type Resolved } from '../program/links.ts';
import {
  ANYWHERE,
  type Definition,
  ELEMENT,
  KEY,
  type Locals,
  localsOf,
  type Path,
  partsOfPlace,
} from '../program/locals.ts';
import type { Decl } from '../program/program.ts';
import {
  type Callee,
  calleeOf,
  fieldNamesOf,
  isArray,
  isPlainData,
  pathInLiteral,
  resolveExpression,
  type StaticType,
  shapeOf,
  staticTypeOf,
  typeOfPart,
  typeOfVariable,
  withoutPointer,
  withoutTypeArguments,
} from '../program/types.ts';
import { ensure } from '../support/collections.ts';
import { checkpoint } from '../support/interruption.ts';
import { guessPackageName } from '../syntax/facts.ts';
import { child, childrenIn, type Node, operatorOf, parametersIn, resultsOf, walk } from '../syntax/node.ts';

/** Where a value may be kept. */
export type Place =
  | { kind: 'variable'; decl: Decl }
  /** Of the declaration that was asked about. The receiver is 0. */
  | { kind: 'parameter'; index: number }
  | { kind: 'local'; binding: Node }
  /** A variable of a library, or whatever a function of one keeps, such as `log.SetOutput`. */
  | { kind: 'setting'; name: string }
  | { kind: 'environment'; name?: string }
  | { kind: 'files' };

/** A part of a place. With an empty path, the place itself. */
export interface Reference {
  place: Place;
  path: Path;
}

/** A path that is cut short leads to all that an object holds, and an object may hold itself a few steps down. */
const LONGEST_PATH = 6;
/** For a variable that is met again, as in `n = n.left`, where the paths multiply with each step. */
const LONGEST_REPEATED_PATH = 4;
/** Past this many calls, a result may refer to all that the call was given. */
const DEEPEST_RESULT = 3;

const results = new WeakMap<Locals, Map<string, Reference[]>>();

/**
 * The places in which the part of a value at `path` may lie. With `isAddressed`, the expression's own storage counts
 * too, as it does on the left of an assignment.
 *
 *     c := &Client{headers: defaults}    // c at headers, ELEMENT lies in the variable defaults
 */
export function referencesOf(value: Node, path: Path, within: Locals, isAddressed = false): Reference[] {
  const tracer = new Tracer(within, DEEPEST_RESULT);
  tracer.trace(value, path, isAddressed);
  return tracer.found;
}

/** The places in which a part of a function's result may lie. */
export function referencesOfResult(func: Locals, result: number, path: Path, depth = DEEPEST_RESULT): Reference[] {
  const known = ensure(results, func, () => new Map());
  return ensure(known, `${result} ${depth} ${path}`, () => {
    const tracer = new Tracer(func, depth - 1);
    const named = resultsOf(func.syntax)[result]?.name;
    if (named) tracer.trace(named, path);
    walk(func.syntax, ({ type, children }) => {
      const isSpread = children.length === 1;
      const value = type === 'return_statement' ? children[isSpread ? 0 : result] : undefined;
      if (value) tracer.trace(value, path, false, isSpread ? result : 0);
      return type !== 'func_literal';
    });
    return tracer.found.filter(({ place }) => place.kind !== 'local');
  });
}

/** The receiver and the arguments of a call, numbered as the callee's parameters are. */
export function operandsOf(call: Node, within: Locals): (Node | undefined)[] {
  const callee = withoutTypeArguments(child(call, 'function'), within);
  const isMethod = callee?.type === 'selector_expression' && !resolveExpression(callee, within);
  return [isMethod ? child(callee, 'operand') : undefined, ...childrenIn(call, 'arguments')];
}

/** The operands that a parameter stands for, each with the path that `path` in the parameter is in that operand. */
export function operandsFor(
  callee: Locals,
  index: number,
  path: Path,
  operands: (Node | undefined)[],
): { index: number; path: Path }[] {
  const parameters = parametersIn(child(callee.syntax, 'parameters'));
  const isList = index === parameters.length && parameters.at(-1)?.variadic;
  if (!isList || operands.at(-1)?.type === 'variadic_argument') return [{ index, path }];
  const inner = path[0] === ANYWHERE ? path : path.slice(1);
  return operands.slice(index).map((_, offset) => ({ index: index + offset, path: inner }));
}

/** What is known of a call that is not the repository's own. */
export function knownEffectOf(callee: Callee): LibraryEffect | undefined {
  if (callee.kind === 'method') return effectOfMethod('', callee.name);
  if (callee.kind !== 'library') return undefined;
  return (callee.isMethod ? effectOfMethod : effectOfFunction)(callee.path, callee.name);
}

/** A package variable that is set by a call may hold a closure with state of its own, as a counter has. */
export function mayHoldClosure({ initialiser }: Decl): boolean {
  return initialiser?.some((step) => step !== '!') ?? false;
}

/** Whether a value is worked out from any node that `isSource` accepts. A call's result depends on all its operands. */
export function flowsFrom(value: Node, within: Locals, isSource: (node: Node) => boolean): boolean {
  checkpoint();
  const seen = new Set<string>();
  const visit = (node: Node | undefined, path: Path): boolean => {
    if (!node) return false;
    if (isSource(node)) return true;
    const { binding } = node;
    if (binding) {
      const inner = newPathIn(binding, path, seen);
      if (!inner) return false;
      const along = (definition: Definition): boolean => {
        const rest = inner.length === 0 ? [] : pathWithin(inner, definition.into);
        return rest !== undefined && visit(definition.value, joined(definition.from, rest));
      };
      return isSource(binding) || within.of(binding).definitions.some(along);
    }
    const operand = child(node, 'operand');
    // A method may read any field of its receiver.
    if (operand && withoutTypeArguments(node, within) === operand)
      return isSource(operand) || visit(child(operand, 'operand'), []);
    if (node.type === 'selector_expression' && node.field !== 'function')
      return visit(operand, joined([child(node, 'field')?.text ?? ''], path));
    if (node.type === 'index_expression')
      return visit(operand, joined([ELEMENT], path)) || visit(child(node, 'index'), []);
    if (node.type === 'composite_literal') return visit(child(node, 'body'), path);
    if (node.type === 'unary_expression') return visit(operand, path);
    if (node.type !== 'literal_value') return node.children.some((inner) => visit(inner, []));
    checkpoint();
    // Most rows hold only literals. Whichever of those the path leads to, it is no source.
    if (node.children.every((inner) => inner.children.length === 0 && !inner.binding && !isSource(inner))) return false;
    const [step = ANYWHERE, ...rest] = pathInLiteral(node, path, within);
    return elementsAt(node, step, within).some((element) => visit(element, rest));
  };
  return visit(value, []);
}

class Tracer {
  readonly found: Reference[] = [];
  private readonly within: Locals;
  private readonly depth: number;
  private readonly seen = new Set<string>();

  constructor(within: Locals, depth: number) {
    this.within = within;
    this.depth = depth;
  }

  trace(node: Node | undefined, path: Path, isAddressed = false, result = 0): void {
    const { within } = this;
    if (!node || (!isAddressed && (path.length === 0 || isPlainData(staticTypeOf(node, within, result))))) return;
    if (node.binding) {
      this.traceLocal(node.binding, path, isAddressed);
      return;
    }
    const named = resolveExpression(node, within);
    if (named) {
      this.traceName(named, path, isAddressed);
      return;
    }
    const operand = child(node, 'operand');
    switch (node.type) {
      case 'selector_expression':
      case 'index_expression': {
        const step = node.type === 'index_expression' ? ELEMENT : (child(node, 'field')?.text ?? '');
        this.trace(operand, joined([step], path), isAddressed);
        return;
      }
      case 'unary_expression':
        if (operatorOf(node) === '*') this.trace(operand, path.length > 0 ? path : [ANYWHERE]);
        else this.trace(operand, operatorOf(node) === '&' ? path : joined([ELEMENT], path), operatorOf(node) === '&');
        return;
      case 'slice_expression':
        // A slice of an array points into the array itself.
        this.trace(operand, path, isArray(staticTypeOf(operand, within)));
        return;
      case 'type_assertion_expression':
      case 'variadic_argument':
        this.trace(operand ?? node.children[0], path);
        return;
      case 'composite_literal':
        this.trace(child(node, 'body'), path);
        return;
      case 'literal_value': {
        const inner = pathInLiteral(node, path, within);
        for (const element of elementsAt(node, inner[0] ?? '', within))
          this.trace(element, inner[0] === ANYWHERE ? inner : inner.slice(1));
        return;
      }
      case 'call_expression':
        this.traceResult(node, path, result);
    }
  }

  private traceLocal(binding: Node, whole: Path, isAddressed: boolean): void {
    const path = newPathIn(binding, whole, this.seen);
    if (!path) return;
    this.found.push({ place: { kind: 'local', binding }, path });
    const type = staticTypeOf(binding, this.within);
    // Go copies a struct, so a write to one of its own fields stays in the copy.
    if (staysInValue(type, path) || (isAddressed && isPlainData(type))) return;
    const { parameter, definitions } = this.within.of(binding);
    if (parameter !== undefined) this.found.push({ place: { kind: 'parameter', index: parameter }, path });
    for (const { value, result, from, into } of definitions) {
      const rest = pathWithin(path, into);
      if (rest?.length) this.trace(value, joined(from, rest), false, result);
    }
  }

  private traceName({ decls, library }: Resolved, path: Path, isAddressed: boolean): void {
    for (const decl of decls) {
      if (decl.kind !== 'var' || (decl.embeds && !isAddressed)) continue;
      this.found.push({ place: { kind: 'variable', decl }, path });
      if (path.length > 0 && this.depth > 0) this.traceInitialiser(decl, path);
    }
    // A library's name that is only passed on is nearly always a constant.
    if (
      library &&
      (isAddressed || path[0] !== ANYWHERE) &&
      (path.length === 0 || !(isStream(library.path, library.member) || isConstant(library, this.within)))
    )
      this.found.push({ place: { kind: 'setting', name: qualifiedName(library.path, library.member) }, path });
  }

  /** `var current = defaults`. What is only somewhere inside a larger value would make each variable lead to many. */
  private traceInitialiser(variable: Decl, path: Path): void {
    const within = linksOf(variable, variable.file).decls.some(({ kind }) => kind === 'var') && localsOf(variable);
    const index = within ? childrenIn(within.syntax, 'name').findIndex(({ text }) => text === variable.name) : -1;
    const value = within && childrenIn(within.syntax, 'value')[index];
    if (!value || staysInValue(typeOfVariable(variable), path)) return;
    if (path.includes(ANYWHERE) && !resolveExpression(partsOfPlace(value).root, within)) return;
    const tracer = new Tracer(within, this.depth - 1);
    tracer.trace(value, path);
    this.found.push(...tracer.found.filter(({ place }) => place.kind === 'variable'));
  }

  private traceResult(call: Node, path: Path, result: number): void {
    const callee = calleeOf(call, this.within);
    const operands = operandsOf(call, this.within);
    const functions =
      callee.kind === 'declared' && this.depth > 0 ? callee.decls.flatMap((decl) => localsOf(decl) ?? []) : [];
    if (callee.kind === 'conversion') this.trace(operands[1], path);
    else if (callee.kind === 'builtin') {
      if (callee.name !== 'append') return;
      this.trace(operands[1], path);
      for (const added of operands.slice(2))
        if (path.length > 1 || path[0] === ANYWHERE)
          this.trace(added, added?.type === 'variadic_argument' || path[0] === ANYWHERE ? path : path.slice(1));
    } else if (functions.length === 0) {
      // A function in a variable may give out what it keeps, as one from `sync.OnceValue` does.
      const named = resolveExpression(child(call, 'function'), this.within)?.decls[0];
      if (callee.kind === 'value' && (!named || mayHoldClosure(named)))
        this.trace(child(call, 'function'), [ANYWHERE], true);
      if (!knownEffectOf(callee)?.copies) for (const operand of operands) this.trace(operand, [ANYWHERE]);
    }
    // Nearly every object holds the package's logger, and none can alter it.
    const type = withoutPointer(staticTypeOf(call, this.within, result));
    const isLogger = type?.kind === 'library' && FIXED_LOGGER.test(`${type.path}.${type.name}`);
    for (const func of functions) {
      for (const { place, path: inner } of referencesOfResult(func, result, path, this.depth)) {
        if (place.kind === 'parameter')
          for (const given of operandsFor(func, place.index, inner, operands))
            this.trace(operands[given.index], given.path);
        else if (!isLogger) this.found.push({ place, path: inner });
      }
    }
  }
}

/** Whether a library's source declares a name as a constant, as it does `crypto.SHA256`. */
function isConstant({ path, member }: { path: string; member: string }, { decl }: Locals): boolean {
  const { program } = decl.file;
  const kindOf = (): string => program.library(path)?.lookup(member, 'source')[0]?.kind ?? 'unknown';
  return program.workspace.rememberOfLibrary(path, `kind: ${member}`, kindOf) === 'const';
}

/** The values of a literal's elements at one step. */
function elementsAt(body: Node, step: string, within: Locals): Node[] {
  checkpoint();
  const isField = step !== ANYWHERE && step !== ELEMENT && step !== KEY;
  const named = isField ? body.children.find((element) => child(element, 'key')?.text === step) : undefined;
  if (named) return childrenIn(named, 'value');
  const names = isField ? fieldNamesOf(staticTypeOf(body, within)) : undefined;
  // A promoted field is inside one of the others.
  const isKnown = isField && (names?.includes(step) ?? body.children.every(({ type }) => type === 'keyed_element'));
  const values: Node[] = [];
  body.children.forEach((element, index) => {
    const isKeyed = element.type === 'keyed_element';
    const isLeftOut = isKeyed ? isKnown : step === KEY || (isKnown && names?.[index] !== step);
    const value = isKeyed ? child(element, step === KEY ? 'key' : 'value') : element;
    if (value && !isLeftOut) values.push(value);
  });
  return values;
}

/** What is left of `path` inside the part at `prefix`, or nothing if the two go different ways. */
export function pathWithin(path: Path, prefix: Path): Path | undefined {
  for (const [index, step] of prefix.entries()) {
    if (path[index] === ANYWHERE || step === ANYWHERE) return [ANYWHERE];
    if (path[index] !== step) return undefined;
  }
  return path.slice(prefix.length);
}

export function staysInValue(type: StaticType | undefined, path: Path): boolean {
  const [step, ...rest] = path;
  if (step === undefined) return true;
  const isValue = shapeOf(type) === 'struct_type' || isArray(type);
  const isOwnPart = step === ELEMENT || (fieldNamesOf(type)?.includes(step) ?? false);
  return isValue && isOwnPart && staysInValue(typeOfPart(type, step), rest);
}

function joined(first: Path, second: Path): Path {
  return cutAt(LONGEST_PATH, [...first, ...second]);
}

function cutAt(longest: number, path: Path): Path {
  return path.length > longest ? [...path.slice(0, longest - 1), ANYWHERE] : path;
}

/** The path to follow in a local variable. Nothing if it has been followed. */
function newPathIn(binding: Node, path: Path, seen: Set<string>): Path | undefined {
  const isNew = (key: string): boolean => seen.size < seen.add(key).size;
  const followed = isNew(`${binding.start}`) ? path : cutAt(LONGEST_REPEATED_PATH, path);
  return isNew(`${binding.start} ${followed}`) ? followed : undefined;
}

/** As the code writes it: `http.DefaultClient`. */
export function qualifiedName(importPath: string, member: string): string {
  return `${guessPackageName(importPath)}.${member}`;
}
