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
// cannot be named, and from the types that other tests leave in the variables that it reads. Such start-up code may
// store a value anywhere, so if it is a suspect, every test of its binaries is walked.
//
// Imprecision. A selector calls the method of that name of every type that was reached, if its package can see any such
// method. Only for a method that is a dependent is the selector's syntax read, to rule out a field or another type's
// method: that takes a parse. A function counts as called wherever it is named. Memory that is reached through `unsafe`
// or a plugin is not seen.

import { frameworkRegisteredBy, registrationsIn } from '../cases/frameworks/registrations.ts';
import { type Cause, reasonFor, stepAt } from '../diff/causes.ts';
import { variablesFilledBy } from '../effects/tests.ts';
import { SUITE_LIBRARY } from '../known/reflection.ts';
import type { Reason } from '../model/selection.ts';
import type { Decl, SourceFile } from '../program/program.ts';
import { addTo, closureOf, ensure, groupBy } from '../support/collections.ts';
import { checkpoint } from '../support/interruption.ts';
import type { Uses } from '../syntax/uses.ts';
import type { Binary } from './binary.ts';
import { ANY_EXPORTED, ANY_TEST, maySelect } from './edges.ts';
import { startUpOf } from './start-up.ts';
import type { Users } from './users.ts';
import { Bits, type Method, type Selector, type Successors, type Vertex, type VertexNumbers } from './vertices.ts';

/** Why a test or case is affected. */
export interface Explanation {
  cause: Cause;
  reason: Reason;
}

/** Code that is not a whole declaration, such as one case's share of a test. */
export interface Snippet {
  uses: Uses;
  /** The declaration that it is part of. */
  decl: Decl;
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
  /** The start-up code that is only a suspect, and may have stored what makes it one where no name shows. */
  readonly storers: Decl[];
  /** By name, the dependents that are methods, and that the same types have in both versions. */
  readonly methods: Map<string, Decl[]>;
  private readonly removedMethods = new Map<Decl, Decl[]>();
  private readonly startUps = new WeakMap<Binary, Reachable>();
  private readonly afterLeavers = new WeakMap<Binary, Map<string, Reachable>>();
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
    const methods = [...this.dependents.keys()].filter(
      (decl) => decl.kind === 'method' && !this.removed.includes(decl) && !options.reshaped?.has(decl),
    );
    this.methods = groupBy(methods, ({ name }) => name);
    this.storers = [...this.suspects].filter(
      (decl) => !this.dependents.has(decl) && startUpOf(decl)?.unnamed !== undefined,
    );
  }

  /** False only if the test cannot get to a seed, short of a value that another test leaves it. */
  isSuspect(test: Decl, binary: Binary): boolean {
    // If start-up gets to a seed by itself, that is the matter of the rule `start-up`.
    return (
      this.suspects.has(test) || (this.storers.some((root) => binary.holds(root)) && !this.startUpOf(binary).found)
    );
  }

  /** The tests of a binary that may reach a seed. */
  candidatesIn(binary: Binary): Decl[] {
    const { tests } = binary.pkg;
    // One walk often clears them all.
    const isInDoubt =
      this.needsWalk && tests.some((test) => this.isSuspect(test, binary) && !this.dependents.has(test));
    if (isInDoubt && !this.inAllTests(binary) && !this.unreadableIn(binary)) return [];
    const isAnyTest =
      this.leaversIn(binary).length > 0 ||
      binary.pkg.testFiles.some((file) =>
        file.named('_').some((decl) => this.suspects.has(decl) && frameworkRegisteredBy(decl)),
      );
    return isAnyTest ? tests : tests.filter((test) => this.isSuspect(test, binary));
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
    const read = new Reachable(binary).extend([test]);
    const met = others.filter(({ variables }) => variables.some((one) => read.has(one)));
    // Most tests meet the same few, so they share the walk.
    const walks = ensure(this.afterLeavers, binary, () => new Map());
    return ensure(walks, met.map((other) => other.test.name).join(), () =>
      startUp.extend([...new Set(met.flatMap(({ types }) => types))]),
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
      const suspects = this.needsWalk ? binary.pkg.tests.filter((test) => this.suspects.has(test)) : [];
      return suspects.flatMap((test) => {
        const variables = variablesFilledBy(test);
        const reached = variables.length > 0 ? [...new Reachable(binary).extend([test]).decls] : [];
        const types = reached.filter((decl) => decl.kind === 'type' && this.suspects.has(decl));
        return types.length > 0 ? { test, variables, types } : [];
      });
    });
  }

  private unreadableIn(binary: Binary): SourceFile | undefined {
    return [...this.users.program.unreadable].find(({ dir }) => binary.dirs().has(dir));
  }

  /** A file that gave no facts may hold the call that a changed method was waiting for. */
  private pastUnreadable(test: Decl, binary: Binary): Explanation | undefined {
    const file = this.unreadableIn(binary);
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
  /** The first dependent of the search that was met. The walk stops there. */
  found: Decl | undefined;
  private readonly binary: Binary;
  private readonly search: Search | undefined;
  private readonly parent: Reachable | undefined;
  private readonly numbering: VertexNumbers;
  /** All that it and its parents have met. */
  private readonly met: Bits;
  /** The selectors that have the name of one of the search's methods. */
  private readonly sought: Bits;
  /** What this walk adds, and at the same index the declaration that led to it. */
  private readonly added: Vertex[] = [];
  private readonly addedBy: (Vertex | undefined)[] = [];
  private readonly addedLibraries: string[] = [];

  /** Edited declarations, each with the code to follow in place of its own, if any. */
  private former: Map<Decl, Uses | undefined> | undefined;

  /** A walk that does not follow what edits have added. */
  static asBefore(binary: Binary, former: Map<Decl, Uses | undefined>): Reachable {
    const walk = new Reachable(binary);
    // Links are remembered for each `Uses`, and those of the base lead to the base's declarations.
    walk.former = new Map([...former].map(([decl, uses]) => [decl, uses && { ...uses }]));
    return walk;
  }

  constructor(binary: Binary, search?: Search, parent?: Reachable) {
    this.former = parent?.former;
    this.binary = binary;
    this.search = search;
    this.parent = parent;
    this.numbering = binary.numbering;
    this.met = new Bits(parent?.met);
    this.sought = parent?.sought ?? new Bits();
    if (!parent) for (const name of search?.methods.keys() ?? []) this.sought.add(this.numbering.selector(name).id);
  }

  /** What this walk adds. */
  get decls(): Set<Decl> {
    return new Set(this.added.map(({ decl }) => decl));
  }

  get libraries(): Set<string> {
    return new Set(this.addedLibraries);
  }

  has(decl: Decl): boolean {
    return this.met.has(this.numbering.vertex(decl).id);
  }

  extend(decls: Decl[], snippets: Snippet[] = []): Reachable {
    checkpoint();
    if (this.found || decls.length + snippets.length === 0) return this;
    const { binary, numbering } = this;
    const walk = new Reachable(binary, this.search, this);
    for (const decl of decls) walk.reach(numbering.vertex(decl), undefined);
    for (const { uses, decl } of snippets) walk.follow(numbering.successorsOf(uses, decl.file), decl, undefined);
    for (const vertex of walk.added) {
      if (walk.found) break;
      const { decl } = vertex;
      vertex.successors ??= numbering.successorsOf(decl, decl.file);
      const former = this.former?.get(decl);
      if (former) walk.follow(numbering.successorsOf(former, decl.file), decl, vertex);
      else if (!this.former?.has(decl)) walk.follow(vertex.successors, decl, vertex);
      if (decl.kind === 'type') walk.meetMethodsOf(vertex);
      if (decl.kind === 'var')
        for (const root of binary.storers().get(decl) ?? []) walk.reach(numbering.vertex(root), vertex);
    }
    return walk;
  }

  /** From a reached declaration outwards to the code that the walk began with. */
  pathFrom(decl: Decl): Decl[] {
    const path: Decl[] = [];
    for (let next: Vertex | undefined = this.numbering.vertex(decl); next; next = this.leadingTo(next))
      path.push(next.decl);
    return path;
  }

  private leadingTo(vertex: Vertex): Vertex | undefined {
    const index = this.added.indexOf(vertex);
    if (index < 0) return this.parent?.leadingTo(vertex);
    const by = this.addedBy[index];
    // The call says more than the type does.
    const isByType = vertex.decl.kind === 'method' && by?.decl.kind === 'type';
    return (isByType && this.firstWith(this.numbering.selector(vertex.decl.name), index)) || by;
  }

  /** The first declaration with a selector, among those that were added before `end`. */
  private firstWith(selector: Selector, end?: number): Vertex | undefined {
    return (
      this.parent?.firstWith(selector) ??
      this.added.slice(0, end).find(({ successors }) => successors?.selectors.includes(selector))
    );
  }

  private reach(vertex: Vertex, from: Vertex | undefined): void {
    if (this.met.has(vertex.id)) return;
    const { decl } = vertex;
    if (decl.file.isTest && decl.file.dir !== this.binary.dir) return;
    this.met.add(vertex.id);
    this.added.push(vertex);
    this.addedBy.push(from);
    if (this.search?.dependents.has(decl)) this.found ??= decl;
  }

  private follow(
    { decls, selectors, allSelectors, libraries, frameworks }: Successors,
    code: Decl,
    from: Vertex | undefined,
  ): void {
    for (const vertex of decls) this.reach(vertex, from);
    // The selector of a removed method may now mean a field, or a library's method.
    for (const selector of this.search?.removed.length ? allSelectors : selectors) {
      this.select(selector, from);
      if (!this.sought.has(selector.id)) continue;
      for (const decl of this.search?.methods.get(selector.name) ?? []) {
        const method = this.numbering.method(decl);
        if (this.met.has(method.call) || !maySelect(code, decl)) continue;
        this.met.add(method.call);
        if (this.met.has(method.id)) this.reach(method.vertex, from);
      }
    }
    for (const framework of frameworks)
      for (const spec of registrationsIn(this.binary.pkg, framework)) this.reach(this.numbering.vertex(spec), from);
    for (const { id, path } of libraries) {
      if (!this.met.add(id)) continue;
      this.addedLibraries.push(path);
      const abilities = SUITE_LIBRARY.test(path) ? undefined : this.binary.abilitiesOf(path);
      if (abilities?.has('reflects')) this.select(this.numbering.selector(ANY_EXPORTED), from);
      if (abilities?.has('runsTests')) this.select(this.numbering.selector(ANY_TEST), from);
    }
  }

  private select(selector: Selector, from: Vertex | undefined): void {
    if (!this.met.add(selector.id)) return;
    for (const method of selector.methods)
      if (this.met.has(method.id) && this.calls(selector, method)) this.reach(method.vertex, from);
  }

  /** Whether a selector is enough to reach a method, whatever code it stands in. */
  private calls(selector: Selector, method: Method): boolean {
    const { decl } = method.vertex;
    if (selector === method.declaration) return this.search?.options.reshaped?.has(decl) ?? false;
    return !this.sought.has(selector.id) || !this.search?.methods.get(selector.name)?.includes(decl);
  }

  private meetMethodsOf(type: Vertex): void {
    for (const { method, isCalledByLibrary } of this.binary.methodsOf(type.decl))
      this.meet(method, isCalledByLibrary, type);
    for (const decl of this.search?.removedMethodsOf(type.decl) ?? [])
      this.meet(this.numbering.method(decl), this.binary.mayBeCalledByLibrary(decl), type);
  }

  private meet(method: Method, isCalledByLibrary: boolean, type: Vertex): void {
    const { met } = this;
    met.add(method.id);
    const isMet = (selector: Selector): boolean => met.has(selector.id) && this.calls(selector, method);
    if (isCalledByLibrary || met.has(method.call) || isMet(method.declaration) || method.selectors.some(isMet))
      this.reach(method.vertex, type);
  }
}
