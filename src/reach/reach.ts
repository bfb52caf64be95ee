// Reach: which tests can execute or read a declaration?
//
// Terms. A *seed* is a declaration that a search looks for, such as one that changed. A *dependent* refers to a seed
// through any number of names. A *suspect* is a dependent, or leads to one in a way that names do not settle: a type
// leads to its methods, and a variable to the start-up code that stores in it.
//
// Method. First go backwards from the seeds, to the dependents and suspects. That parses only the files that hold a
// name in question, and settles every test that is a dependent. For a test that is only a suspect, go forwards as
// Go's linker and rapid type analysis do: a method is reached once both its type and a way to call it are, by its
// name, through an interface of a library, or by reflection. Every test starts from the start-up code whose effect
// cannot be named, and from the types that other tests leave in the variables that it reads.
//
// Imprecision. There are no types: a selector calls the method of that name of every type that was reached. A function
// counts as called wherever it is named. Memory that is reached through `unsafe` or a plugin is not seen.

import { frameworkRegisteredBy, registrationsIn } from '../cases/frameworks/registrations.ts';
import { type Cause, reasonFor, stepAt } from '../diff/causes.ts';
import { lastingWritesOf, variablesNear } from '../effects/tests.ts';
import { SUITE_LIBRARY } from '../known/reflection.ts';
import type { Reason } from '../model/selection.ts';
import type { Decl, SourceFile } from '../program/program.ts';
import { isPlainData, typeOfVariable } from '../program/types.ts';
import { addTo, closureOf, ensure } from '../support/collections.ts';
import type { Uses } from '../syntax/uses.ts';
import type { Binary } from './binary.ts';
import { ANY_EXPORTED, ANY_TEST, edgesOf, selectorsCalling } from './edges.ts';
import { startUpOf } from './start-up.ts';
import type { Users } from './users.ts';

/** Why a test or case is affected. */
export interface Explanation {
  cause: Cause;
  reason: Reason;
}

/** Code that is not a whole declaration, such as one case's share of a test. */
export interface Snippet {
  uses: Uses;
  file: SourceFile;
}

export interface SearchOptions {
  /** For a cause that code has without naming any declaration, as when it names a changed file. */
  causeIn?: (uses: Uses, file: SourceFile) => Cause | undefined;
  /** Methods that were added or removed. To declare one in an interface is enough to notice that. */
  reshaped?: Set<Decl>;
}

/** One kind of change, as a question that can be put to any test or case. */
export class Search {
  readonly seeds: Map<Decl, Cause>;
  readonly options: SearchOptions;
  /** Each with the next declaration on the way to a seed. */
  readonly dependents = new Map<Decl, Decl | undefined>();
  readonly suspects: Set<Decl>;
  /** Whether any test can be affected without being a dependent. */
  readonly needsWalk: boolean;
  /** The seeds that exist only at the base. */
  readonly removed: Decl[];
  readonly users: Users;
  private readonly removedMethods = new Map<Decl, Decl[]>();
  private readonly startUps = new WeakMap<Binary, Reachable>();
  private readonly leavers = new WeakMap<Binary, { test: Decl; variables: Decl[]; types: Decl[] }[]>();

  constructor(seeds: Map<Decl, Cause>, users: Users, options: SearchOptions = {}) {
    this.seeds = seeds;
    this.users = users;
    this.options = options;
    for (const seed of seeds.keys()) this.dependents.set(seed, undefined);
    for (const decl of this.dependents.keys())
      for (const user of users.of(decl)) if (!this.dependents.has(user)) this.dependents.set(user, decl);
    this.removed = [...seeds.keys()].filter(({ file }) => file.program !== users.program);
    for (const decl of this.removed) for (const type of users.receiversOf(decl)) addTo(this.removedMethods, type, decl);
    const holdersOf = (decl: Decl): Iterable<Decl> =>
      this.removed.includes(decl) ? [] : (startUpOf(decl)?.writes ?? []);
    this.suspects = closureOf(this.dependents.keys(), (decl) => [
      ...users.of(decl),
      ...users.receiversOf(decl),
      ...holdersOf(decl),
    ]);
    this.needsWalk =
      this.suspects.size > this.dependents.size || [...this.dependents.keys()].some(({ kind }) => kind === 'method');
  }

  /** The tests of a binary that may reach a seed. */
  candidatesIn(binary: Binary): Decl[] {
    const { tests } = binary.pkg;
    const isAnyTest =
      this.leaversIn(binary).length > 0 ||
      binary.pkg.testFiles.some((file) =>
        file.named('_').some((decl) => this.suspects.has(decl) && frameworkRegisteredBy(decl)),
      );
    return isAnyTest ? tests : tests.filter((test) => this.suspects.has(test));
  }

  inTest(test: Decl, binary: Binary): Explanation | undefined {
    if (this.dependents.has(test)) return this.explain([test]);
    return this.foundBy(this.before(test, binary).extend([test])) ?? this.pastUnreadable(test, binary);
  }

  /** Whether the start-up code that every test may feel reaches a seed. */
  inStartUp(binary: Binary): (Explanation & { root: Decl }) | undefined {
    const walk = this.startUpOf(binary);
    const [explanation, root] = [this.foundBy(walk), walk.found && walk.pathFrom(walk.found).at(-1)];
    return explanation && root && { ...explanation, root };
  }

  /** Whether all the tests together reach a seed. One may make the value whose method another calls. */
  inAllTests(binary: Binary): Explanation | undefined {
    return this.foundBy(this.startUpOf(binary).extend(binary.pkg.tests));
  }

  /** What has been reached when a test begins. */
  before(test: Decl, binary: Binary): Reachable {
    const startUp = this.startUpOf(binary);
    const others = this.leaversIn(binary).filter((other) => other.test !== test);
    if (others.length === 0) return startUp;
    const read = new Reachable(binary).extend([test]).decls;
    return startUp.extend(
      others.flatMap(({ variables, types }) => (variables.some((one) => read.has(one)) ? types : [])),
    );
  }

  foundBy(walk: Reachable): Explanation | undefined {
    return walk.found && this.explain(walk.pathFrom(walk.found));
  }

  /** Explains a path that starts at a dependent, and leads outwards to the code that reaches it. */
  explain(outwards: Decl[]): Explanation {
    const path = [...outwards];
    for (let next = path[0] && this.dependents.get(path[0]); next; next = this.dependents.get(next)) path.unshift(next);
    const cause = path[0] && this.seeds.get(path[0]);
    if (!cause) throw new Error('a chain of references does not start at a change');
    return {
      cause,
      reason: reasonFor(
        cause,
        path.slice(1).map((decl) => stepAt(decl)),
      ),
    };
  }

  /** The methods that a type had at the base, and has no longer. */
  removedMethodsOf(type: Decl): Decl[] {
    return this.removedMethods.get(type) ?? [];
  }

  private startUpOf(binary: Binary): Reachable {
    return ensure(this.startUps, binary, () => new Reachable(binary, this).extend(binary.unnamedStartUpCode()));
  }

  /**
   * The tests that may leave a value of a suspect type in a package variable. Neither test here has both the type and
   * the call:
   *
   *     func TestOpen(t *testing.T) { store = memory{} }
   *     func TestSize(t *testing.T) { store.size() }
   */
  private leaversIn(binary: Binary): { test: Decl; variables: Decl[]; types: Decl[] }[] {
    return ensure(this.leavers, binary, () => {
      const mayHoldValue = (variable: Decl): boolean =>
        this.users.isWritten(variable) && !isPlainData(typeOfVariable(variable));
      const suspects = this.needsWalk ? binary.pkg.tests.filter((test) => this.suspects.has(test)) : [];
      return suspects.flatMap((test) => {
        const writes = [...variablesNear(test)].some(mayHoldValue) ? lastingWritesOf(test) : [];
        const variables = writes.flatMap(({ place, isCertain }) =>
          place.kind === 'variable' && isCertain ? place.decl : [],
        );
        const reached = variables.length > 0 ? [...new Reachable(binary).extend([test]).decls.keys()] : [];
        const types = reached.filter((decl) => decl.kind === 'type' && this.suspects.has(decl));
        return types.length > 0 ? { test, variables, types } : [];
      });
    });
  }

  /** A file that gave no facts may hold the call that a changed method was waiting for. */
  private pastUnreadable(test: Decl, binary: Binary): Explanation | undefined {
    const file = [...test.file.program.unreadable].find(({ dir }) => binary.dirs().has(dir));
    const [seed] = this.seeds.keys();
    if (!file || !seed) return undefined;
    const { cause, reason } = this.explain([seed]);
    const text = `may reach a changed method through ${file.path}, which ${file.facts.problem}`;
    return {
      cause: { ...cause, rule: 'unreadable' },
      reason: { rule: 'unreadable', text, chain: [...reason.chain, stepAt(test)] },
    };
  }
}

/** The walk forwards. One adds to its parent, as a subtest's code adds to its test's. */
export class Reachable {
  /** What this walk adds, each with the declaration that led to it. */
  readonly decls = new Map<Decl, Decl | undefined>();
  readonly libraries = new Set<string>();
  /** The first dependent of the search that was met. The walk stops there. */
  found: Decl | undefined;
  private readonly binary: Binary;
  private readonly search: Search | undefined;
  private readonly chain: Reachable[];
  private readonly selectors = new Map<string, Decl | undefined>();
  /** Methods of reached types that nothing has called yet, by name. */
  private readonly waiting = new Map<string, Decl[]>();

  constructor(binary: Binary, search?: Search, parent?: Reachable) {
    this.binary = binary;
    this.search = search;
    this.chain = [this, ...(parent?.chain ?? [])];
  }

  extend(decls: Decl[], snippets: Snippet[] = []): Reachable {
    if (this.found) return this;
    const walk = new Reachable(this.binary, this.search, this);
    for (const decl of decls) walk.reach(decl, undefined);
    for (const { uses, file } of snippets) walk.follow(uses, file, undefined);
    for (const decl of walk.decls.keys()) {
      if (walk.found) break;
      walk.follow(decl, decl.file, decl);
      if (decl.kind === 'type') walk.meetMethodsOf(decl);
      if (decl.kind === 'var') for (const root of this.binary.storers().get(decl) ?? []) walk.reach(root, decl);
    }
    return walk;
  }

  /** From a reached declaration outwards to the code that the walk began with. */
  pathFrom(decl: Decl): Decl[] {
    const path: Decl[] = [];
    for (let next: Decl | undefined = decl; next; ) {
      const current: Decl = next;
      path.push(current);
      next = this.chain.find(({ decls }) => decls.has(current))?.decls.get(current);
    }
    return path;
  }

  private reach(decl: Decl, from: Decl | undefined): void {
    for (const { decls } of this.chain) if (decls.has(decl)) return;
    if (decl.file.isTest && decl.file.dir !== this.binary.dir) return;
    this.decls.set(decl, from);
    if (this.search?.dependents.has(decl)) this.found ??= decl;
  }

  private follow(uses: Uses, file: SourceFile, from: Decl | undefined): void {
    const { decls, selectors, libraries, frameworks } = edgesOf(uses, file);
    for (const decl of decls) this.reach(decl, from);
    for (const selector of selectors) this.select(selector, from);
    for (const framework of frameworks)
      for (const spec of registrationsIn(this.binary.pkg, framework)) this.reach(spec, from);
    for (const library of libraries) {
      if (this.libraries.has(library)) continue;
      this.libraries.add(library);
      const abilities = SUITE_LIBRARY.test(library) ? undefined : this.binary.abilitiesOf(library);
      if (abilities?.has('reflects')) this.select(ANY_EXPORTED, from);
      if (abilities?.has('runsTests')) this.select(ANY_TEST, from);
    }
  }

  private select(selector: string, from: Decl | undefined): void {
    if (this.selecting(selector)) return;
    this.selectors.set(selector, from);
    const isWildcard = selector === ANY_EXPORTED || selector === ANY_TEST;
    const name = selector.startsWith('#') ? selector.slice(1) : selector;
    for (const { waiting } of this.chain) {
      const methods = isWildcard ? [...waiting.values()].flat() : waiting.get(name);
      for (const method of methods ?? []) if (this.selectorsFor(method).includes(selector)) this.reach(method, from);
    }
  }

  private meetMethodsOf(type: Decl): void {
    const { program, dir } = type.file;
    const methods = program.packageAt(dir).methodsOf(type, dir === this.binary.dir);
    for (const method of [...methods, ...(this.search?.removedMethodsOf(type) ?? [])]) {
      const selector = this.selectorsFor(method).find((candidate) => this.selecting(candidate));
      if (selector !== undefined)
        this.reach(method, (selector === method.name && this.selecting(selector)?.selectors.get(selector)) || type);
      else if (this.binary.mayBeCalledByLibrary(method)) this.reach(method, type);
      else addTo(this.waiting, method.name, method);
    }
  }

  private selectorsFor(method: Decl): string[] {
    const selectors = selectorsCalling(method);
    return this.search?.options.reshaped?.has(method) ? [...selectors, `#${method.name}`] : selectors;
  }

  private selecting(selector: string): Reachable | undefined {
    for (const walk of this.chain) if (walk.selectors.has(selector)) return walk;
    return undefined;
  }
}
