import { SUITE_LIBRARY } from '../known/reflection.ts';
import { type Decl, isExported, isSuiteTest, type Package } from '../program/program.ts';
import { addTo, closureOf, ensure, memoize, once } from '../support/collections.ts';
import type { Graph, Target } from '../toolchain/graph.ts';
import type { GoPackage } from '../toolchain/list.ts';
import type { Analysis } from './analysis.ts';
import type { Traits } from './libraries.ts';
import { type StartUp, startUpCodeOf, startUpOf } from './start-up.ts';
import { type Method, numberingOf, type VertexNumbers } from './vertices.ts';

export type Ability = Exclude<keyof Traits, 'methods'>;

const abilities = new WeakMap<GoPackage, Set<Ability>>();

/** One package's test binary. Without a graph, it answers in the wider way. */
export class Binary {
  readonly dir: string;
  readonly pkg: Package;
  readonly numbering: VertexNumbers;
  private readonly analysis: Analysis;
  private readonly graph: Graph | undefined;
  private readonly abilitiesByPath = new Map<string, Set<Ability>>();
  private readonly target: GoPackage | undefined;

  constructor({ dir }: Pick<Target, 'dir'>, analysis: Analysis) {
    this.dir = dir;
    this.pkg = analysis.program.packageAt(dir);
    this.numbering = numberingOf(analysis.program);
    this.analysis = analysis;
    this.target = analysis.graph?.at(dir).find(({ target }) => target);
    this.graph = this.target && analysis.graph;
  }

  readonly linked: () => GoPackage[] = once(() =>
    this.graph && this.target ? [...this.graph.linkedInto(this.target)] : [],
  );

  /** The folders of the repository's packages in it. */
  readonly dirs: () => Set<string> = once(() => new Set([this.dir, ...this.linked().flatMap(({ dir }) => dir ?? [])]));

  private readonly startUps: () => StartUp[] = once(() =>
    [...this.dirs()]
      .flatMap((dir) => startUpCodeOf(this.analysis.program.packageAt(dir), dir === this.dir))
      .flatMap((root) => startUpOf(root) ?? []),
  );

  /** The start-up code whose effect cannot be named, and which every test may therefore feel. */
  readonly unnamedStartUpCode: () => Decl[] = once(() =>
    this.startUps().flatMap(({ root, unnamed }) => (unnamed === undefined ? [] : root)),
  );

  /** For each package variable, the start-up code that may store in it. */
  readonly storers: () => Map<Decl, Decl[]> = once(() => {
    const storers = new Map<Decl, Decl[]>();
    for (const { root, writes } of this.startUps()) for (const variable of writes) addTo(storers, variable, root);
    return storers;
  });

  private readonly libraryMethods: () => Set<string> = once(() => {
    const methods = new Set(['Error/0/1']);
    for (const library of this.linked().filter(({ dir }) => dir === undefined))
      for (const method of this.analysis.libraries.traitsOf(library).methods) methods.add(method);
    return methods;
  });

  /** A type's methods in this binary. The tests of its own package may add some. */
  readonly methodsOf: (type: Decl) => { method: Method; isCalledByLibrary: boolean }[] = memoize((type) => {
    const { program, dir } = type.file;
    return program
      .packageAt(dir)
      .methodsOf(type, dir === this.dir)
      .map((decl) => ({ method: this.numbering.method(decl), isCalledByLibrary: this.mayBeCalledByLibrary(decl) }));
  });

  /** Another package's test files are not in it. */
  holds({ file }: Pick<Decl, 'file'>): boolean {
    return file.isTest ? file.dir === this.dir : !this.graph || this.dirs().has(file.dir);
  }

  /** As the linker has it: some interface of a library has a method of this name and form. */
  mayBeCalledByLibrary(method: Decl): boolean {
    if (!isExported(method.name)) return false;
    if (!this.graph) return !isSuiteTest(method);
    return this.libraryMethods().has(`${method.name}/${method.arity}`) || this.libraryMethods().has(method.name);
  }

  /** The same for a method of any form. */
  libraryMayCall(name: string): boolean {
    return isExported(name) && [...this.libraryMethods()].some((method) => `${method}/`.startsWith(`${name}/`));
  }

  /** What code may do by calling into a library, itself or through the libraries that it uses. */
  abilitiesOf(importPath: string): Set<Ability> {
    return ensure(this.abilitiesByPath, importPath, () => this.findAbilitiesOf(importPath));
  }

  private findAbilitiesOf(importPath: string): Set<Ability> {
    const { graph, target } = this;
    const library = graph && target && graph.find(target.module, importPath);
    if (!graph || !library) return new Set(SUITE_LIBRARY.test(importPath) ? ['runsTests'] : []);
    return ensure(abilities, library, () => {
      const found = new Set<Ability>();
      for (const pkg of closureOf([library], (next) => graph.importsOf(next))) {
        const { reflects, runsTests, readsFiles } =
          pkg.dir === undefined ? this.analysis.libraries.traitsOf(pkg) : ({} as Partial<Traits>);
        if (reflects) found.add('reflects');
        if (runsTests) found.add('runsTests');
        if (readsFiles && pkg.provider === library.provider) found.add('readsFiles');
      }
      return found;
    });
  }
}
