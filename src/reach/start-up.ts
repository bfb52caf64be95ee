// What happens before the first test: the one definition of start-up code.
//
// Terms. A *root* is an `init` function, a variable's initialiser or TestMain. It *runs* some code and only *stores*
// the rest: a command's function, the methods of a registered type. What it stores belongs to the package variables
// that it writes. Its effect is *unnamed* if it changes anything else: a library's setting, the environment, a file.
//
// Method. Walk the operations that a root runs, as rapid type analysis does. A call by name runs its function. A call
// of an interface's method runs the methods of that name of the types met so far. A call of a function value runs the
// functions met so far as values, if their parameters and the fields that hold them agree. A library runs the
// functions that it is given. If such a call is made on what a package variable holds, the functions and types that
// other roots stored there are met too. effects/ tells what each operation writes.
//
// Imprecision. A method that only a library calls is taken to be stored, unless known/start-up.ts lists it, so the
// variables that it writes by name are missed. TestMain's effect always counts as unnamed, since it decides
// how the tests run.

import path from 'node:path';
import { frameworkRegisteredBy } from '../cases/frameworks/registrations.ts';
import { describeWrite } from '../effects/describe.ts';
import { flowsFrom, operandsOf } from '../effects/flow.ts';
import { type Operation, operationsOf } from '../effects/operations.ts';
import { canChange, isOfSync, variablesNear } from '../effects/tests.ts';
import { calleesOf, writesOf } from '../effects/writes.ts';
import { KEEPS_FUNCTION } from '../known/effects.ts';
import { openedBy } from '../known/files.ts';
import {
  CALLED_AT_ONCE,
  CANNOT_FAIL,
  ONLY_MAKES_A_VALUE,
  REGISTERS_ITSELF,
  SEES_SURROUNDINGS,
} from '../known/start-up.ts';
import { linksOf, resolve } from '../program/links.ts';
import { type Locals, localsOf } from '../program/locals.ts';
import { type Decl, isTestMain, type Package, type Program, type SourceFile, titleOf } from '../program/program.ts';
import {
  calleeOf,
  functionIn,
  isPlainData,
  resolveExpression,
  staticTypeOf,
  typeOfVariable,
  withoutPointer,
} from '../program/types.ts';
import { closureOf, ensure } from '../support/collections.ts';
import { child, childrenIn, type Node, parametersIn } from '../syntax/node.ts';
import type { GoPackage } from '../toolchain/list.ts';

export interface StartUp {
  root: Decl;
  /** The root, and the functions that it runs. */
  runs: Set<Decl>;
  /** The other package variables that it may write, and so may store in. */
  writes: Set<Decl>;
  /** As in "calls sql.Register at db.go:12". */
  unnamed?: string;
  mayPanic: boolean;
}

/** A function that is met as a value. */
interface FunctionValue {
  decl: Decl;
  literal?: Node;
  /** The field of a literal that it is put in. */
  field?: string;
}

/** Past this many functions, the effect counts as unnamed. */
const MOST_FUNCTIONS = 400;

const startUps = new WeakMap<Decl, StartUp>();
const walks = new WeakMap<Decl, StartUpWalk>();
const roots = new WeakMap<SourceFile, Decl[]>();

export function isStartUpRoot(decl: Decl): boolean {
  return decl.kind === 'func' ? decl.name === 'init' || isTestMain(decl) : decl.initialiser !== undefined;
}

/** Nothing, for a declaration that runs no code before the tests. */
export function startUpOf(root: Decl): StartUp | undefined {
  if (!isStartUpRoot(root)) return undefined;
  return ensure(startUps, root, () => {
    const quiet = { root, runs: new Set([root]), writes: new Set<Decl>(), mayPanic: true };
    if (isTestMain(root)) return { ...quiet, unnamed: 'runs the tests' };
    const callees = root.initialiser?.map((step) => libraryNameOf(step, root));
    // To print a value is to call its methods.
    const printsOwnType =
      callees?.some((name) => name.startsWith('fmt.')) &&
      linksOf(root, root.file).decls.some(({ kind }) => kind === 'type');
    if (!printsOwnType && callees?.every((name) => CANNOT_FAIL.test(name))) return { ...quiet, mayPanic: false };
    if (frameworkRegisteredBy(root)) return quiet;
    const own = walkOf(root);
    const storers = own.registries.size > 0 ? rootsBefore(root).map(walkOf) : [];
    const stored = storers.filter(({ result }) => [...own.registries].some((variable) => result.writes.has(variable)));
    return (stored.length > 0 ? new StartUpWalk(root, stored) : own).result;
  });
}

/** What a root does by itself, as if no other had stored anything. */
function walkOf(root: Decl): StartUpWalk {
  return ensure(walks, root, () => new StartUpWalk(root, []));
}

/** The other roots of its package, and of those that it imports, that may call a function. */
function rootsBefore(root: Decl): Decl[] {
  const { program, dir, isTest } = root.file;
  const own = program.packageAt(dir);
  const filesOf = (pkg: Package): SourceFile[] => (pkg === own && isTest ? pkg.files : pkg.sourceFiles);
  const packages = closureOf([own], (pkg) =>
    filesOf(pkg).flatMap(({ facts }) => facts.imports.flatMap(({ path }) => program.imported(path) ?? [])),
  );
  const mayStore = (decl: Decl): boolean =>
    decl.name === 'init' || linksOf(decl, decl.file).decls.some(({ kind }) => kind === 'func' || kind === 'var');
  return [...packages]
    .flatMap(filesOf)
    .flatMap(({ decls }) => decls)
    .filter((decl) => decl !== root && isStartUpRoot(decl) && !isTestMain(decl) && mayStore(decl));
}

/** Whether it does more than work out its own value. */
export function hasStartUpEffect(decl: Decl): boolean {
  const startUp = startUpOf(decl);
  return startUp !== undefined && (decl.kind === 'func' || startUp.writes.size > 0 || startUp.unnamed !== undefined);
}

/** The roots of a package that have an effect in every binary that links it. */
export function startUpCodeOf(pkg: Package, withTests: boolean): Decl[] {
  return (withTests ? pkg.files : pkg.sourceFiles).flatMap((file) =>
    ensure(roots, file, () =>
      /\bfunc\s+(init|TestMain)\b|(^\s*|; *)var\b/m.test(file.text) ? file.decls.filter(hasStartUpEffect) : [],
    ),
  );
}

/** Whether it may go differently in each binary, since each starts in the folder of its own package. */
export function dependsOnSurroundings({ runs }: StartUp): boolean {
  return [...runs].some((decl) => {
    const { libraries } = linksOf(decl, decl.file);
    return (
      libraries.some(
        ({ path, member }) => SEES_SURROUNDINGS.test(path) || openedBy(`${path}.${member}`, [0, 1, 2]).length > 0,
      ) || decl.selectors.some((name) => openedBy(`.${name}`, [0]).length > 0)
    );
  });
}

/** Whether it can matter to a binary that it links this package, if nothing uses the package. */
export function actsAtStartUp(pkg: GoPackage, program: Program, dir: string | undefined = pkg.dir): boolean {
  if (pkg.standard) return REGISTERS_ITSELF.test(pkg.importPath);
  if (pkg.imports.includes('C')) return true;
  if (dir === undefined) return pkg.broken || pkg.sourceFiles.some((name) => libraryFileActs(pkg, name, program));
  const own = program.packageAt(dir);
  // A package that is new to a binary may also panic there, in an initialiser that no other binary runs.
  const mayPanic = ({ initialiser }: Decl): boolean => initialiser?.some((step) => /Must|!/.test(step)) ?? false;
  return (
    startUpCodeOf(own, false).length > 0 ||
    own.sourceFiles.some((file) => file.facts.problem || file.decls.some(mayPanic))
  );
}

/** A library's calls are not followed, so nearly any in an initialiser counts. */
function libraryFileActs(library: GoPackage, name: string, program: Program): boolean {
  const source = program.textOf(path.join(library.absoluteDir, name));
  if (/^func init\(|^\/\/go:linkname/m.test(source.text)) return true;
  const { problem, decls } = source.facts;
  return (
    problem !== undefined ||
    decls.some((decl) => decl.name === 'init' || decl.initialiser?.some((step) => !ONLY_MAKES_A_VALUE.test(step)))
  );
}

/** A step of an initialiser under its full name. A conversion is as safe as one to `any`. */
function libraryNameOf(step: string, { file }: Decl): string {
  const { decls, library, selector } = /^[.?!]/.test(step)
    ? { decls: [], selector: step, library: undefined }
    : resolve(step, file);
  if (library) return `${library.path}.${library.member}`;
  if (selector !== undefined) return '';
  return decls.length === 0 ? step : decls.every(({ kind }) => kind === 'type') ? 'any' : '';
}

class StartUpWalk {
  readonly result: StartUp;
  /** The package variables whose contents it may call. */
  readonly registries = new Set<Decl>();
  private readonly root: Decl;
  private readonly runs = new Set<Decl>();
  private readonly writes = new Set<Decl>();
  /** The variables and types that running code names. */
  private readonly named = new Set<Decl>();
  private readonly literals = new Set<Node>();
  private readonly queue: Operation[] = [];
  private readonly values: FunctionValue[] = [];
  private readonly valueCalls: Operation[] = [];
  private readonly methodCalls = new Set<string>();
  private unnamed: string | undefined;

  /** It begins with what the walks of `storers` have met. */
  constructor(root: Decl, storers: StartUpWalk[]) {
    this.root = root;
    for (const { values, named } of storers) {
      this.values.push(...values);
      for (const decl of named) if (decl.kind === 'type') this.named.add(decl);
    }
    this.result = this.walk();
  }

  private walk(): StartUp {
    const { root, runs, writes, queue } = this;
    this.run({ decl: root });
    for (let done = 0; done < queue.length && runs.size <= MOST_FUNCTIONS; ) {
      while (done < queue.length && runs.size <= MOST_FUNCTIONS) this.perform(queue[done++] as Operation);
      this.resolveIndirectCalls();
    }
    if (runs.size > MOST_FUNCTIONS) this.unnamed ??= `runs more than ${MOST_FUNCTIONS} functions`;
    // An `init` is there for its effect. If we found none, it may lie in any object that it touched.
    if (root.kind === 'func' && writes.size === 0)
      for (const decl of this.named) if (decl.kind === 'var' && !isPlainData(typeOfVariable(decl))) writes.add(decl);
    writes.delete(root);
    this.findRegistries();
    return { root, runs, writes, unnamed: this.unnamed, mayPanic: true };
  }

  private run({ decl, literal }: FunctionValue): void {
    if (literal ? this.literals.has(literal) : this.runs.has(decl)) return;
    if (literal) this.literals.add(literal);
    this.runs.add(decl);
    const within = localsOf(decl);
    if (!within || decl.bodiless) this.unnamed ??= `runs ${titleOf(decl)}, whose code we cannot read`;
    if (!within) return;
    for (const operation of operationsOf(decl)) if (operation.literals.at(-1) === literal) this.queue.push(operation);
    this.meet(literal ?? within.syntax, within, true);
  }

  /** Notes the types, variables and function values in some code, without entering its function literals. */
  private meet(code: Node, within: Locals, isRun: boolean): void {
    const { decl } = within;
    const visit = (node: Node, field?: string): void => {
      if (node.type === 'func_literal' && node !== code) {
        this.values.push({ decl, literal: node, field });
        return;
      }
      if (node.type === 'go_statement' && isRun)
        this.unnamed ??= `starts a goroutine at ${path.posix.basename(decl.file.path)}:${decl.file.lines.lineAt(node.start)}`;
      const named = resolveExpression(node, within);
      for (const other of named?.decls ?? []) {
        if (other.kind !== 'func') this.name(other);
        else if (node.field !== 'function') this.values.push({ decl: other, field });
      }
      if (node.type === 'selector_expression' && !named && node.field !== 'function') {
        const method = functionIn(node, within);
        if (method.kind === 'declared') for (const other of method.decls) this.values.push({ decl: other, field });
      }
      const key = node.type === 'keyed_element' ? child(node, 'key') : undefined;
      if (!named)
        for (const inner of node.children)
          visit(inner, /^(key|field)_identifier$/.test(key?.type ?? '') ? key?.text : undefined);
    };
    visit(code);
  }

  private name(decl: Decl): void {
    if (this.named.has(decl) || decl.kind === 'const') return;
    this.named.add(decl);
    const within = decl.kind === 'var' && decl !== this.root ? localsOf(decl) : undefined;
    if (within) this.meet(within.syntax, within, false);
  }

  private perform(operation: Operation): void {
    if (operation.kind === 'mention') return;
    for (const write of writesOf(operation)) {
      const { place, isRoutine, undoneBy } = write;
      // To log a line stores nothing, but to fill a pool does.
      const isPassing = isRoutine && !(place.kind === 'variable' && isOfSync(place.decl));
      if (isPassing || undoneBy?.how === 'defer' || place.kind === 'local' || place.kind === 'parameter') continue;
      if (place.kind === 'variable') this.writes.add(place.decl);
      else this.unnamed ??= describeWrite(write);
    }
    if (operation.kind !== 'call') return;
    const { node, within } = operation;
    const callee = calleeOf(node, within);
    const runValue = (value: Node | undefined): void => {
      for (const literal of within.literalsIn(value)) this.run({ decl: within.decl, literal });
      const func = value && !value.binding ? functionIn(value, within) : undefined;
      if (func?.kind === 'declared') for (const decl of func.decls) this.run({ decl });
    };
    if (callee.kind === 'declared') for (const decl of callee.decls) this.run({ decl });
    if (callee.kind === 'literal') runValue(child(node, 'function'));
    if (callee.kind === 'method') this.methodCalls.add(callee.name);
    // A member of an unknown type may be a field that holds a function.
    if (callee.kind === 'value' || callee.kind === 'method') this.valueCalls.push(operation);
    if (callee.kind !== 'library' || KEEPS_FUNCTION.test(`${callee.path}.${callee.name}`)) return;
    for (const argument of childrenIn(node, 'arguments')) {
      runValue(argument);
      const type = withoutPointer(staticTypeOf(argument, within));
      for (const decl of type?.kind === 'named' ? methodsOf(type.decl) : [])
        if (CALLED_AT_ONCE.test(decl.name)) this.run({ decl });
    }
  }

  private findRegistries(): void {
    const note = (value: Node | undefined, within: Locals): void => {
      const visit = (node: Node): boolean => {
        for (const decl of resolveExpression(node, within)?.decls ?? [])
          for (const variable of decl.kind === 'var' ? [decl] : decl.kind === 'func' ? variablesNear(decl, 0) : [])
            if (canChange(variable)) this.registries.add(variable);
        return false;
      };
      if (value) flowsFrom(value, within, visit);
    };
    const isParameter = (within: Locals) => (node: Node) =>
      !!node.binding && within.of(node.binding).parameter !== undefined;
    const given = new Set<Decl>();
    for (const { node, within } of this.valueCalls) {
      const callee = child(node, 'function');
      note(callee, within);
      if (callee && flowsFrom(callee, within, isParameter(within))) given.add(within.decl);
    }
    // `runAll(hooks)`
    for (const call of given.size > 0 ? this.queue : [])
      if (call.kind === 'call' && calleesOf(call).some((decl) => given.has(decl)))
        for (const operand of operandsOf(call.node, call.within)) note(operand, call.within);
  }

  private resolveIndirectCalls(): void {
    for (const type of this.named) {
      for (const decl of type.kind === 'type' ? methodsOf(type) : [])
        if (this.methodCalls.has(decl.name)) this.run({ decl });
    }
    for (const value of this.values) if (this.valueCalls.some((call) => mayCall(call, value))) this.run(value);
  }
}

function methodsOf(type: Decl): Decl[] {
  return type.file.program.packageAt(type.file.dir).methodsOf(type, false);
}

function mayCall({ node, within }: Operation, { decl, literal, field }: FunctionValue): boolean {
  const selected = resolveExpression(child(node, 'function'), within)
    ? undefined
    : child(child(node, 'function'), 'field')?.text;
  if (
    selected !== field &&
    (calleeOf(node, within).kind === 'method' || (selected !== undefined && field !== undefined))
  )
    return false;
  const parameters = parametersIn(child(literal ?? decl.file.syntaxOf(decl), 'parameters'));
  return parameters.length === childrenIn(node, 'arguments').length || parameters.at(-1)?.variadic === true;
}
