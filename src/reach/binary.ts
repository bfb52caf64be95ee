import { type Decl, isExported, type Package } from '../program/program.ts';
import { closureOf, ensure, once } from '../support/collections.ts';
import type { Graph, Target } from '../toolchain/graph.ts';
import type { Traits } from '../toolchain/libraries.ts';
import type { GoPackage } from '../toolchain/list.ts';
import type { Analysis } from './analysis.ts';
import { startUpCodeOf } from './start-up.ts';

export type Power = Exclude<keyof Traits, 'methods'>;

const powers = new WeakMap<GoPackage, Set<Power>>();

/** One package's test binary. Without a graph, it answers in the wider way. */
export class Binary {
  readonly dir: string;
  readonly pkg: Package;
  private readonly analysis: Analysis;
  private readonly graph: Graph | undefined;
  private readonly powersByPath = new Map<string, Set<Power>>();
  private readonly target: GoPackage | undefined;

  constructor({ dir }: Pick<Target, 'dir'>, analysis: Analysis) {
    this.dir = dir;
    this.pkg = analysis.program.packageAt(dir);
    this.analysis = analysis;
    this.target = analysis.graph?.at(dir).find(({ target }) => target);
    this.graph = this.target && analysis.graph;
  }

  readonly linked: () => GoPackage[] = once(() =>
    this.graph && this.target ? [...this.graph.linkedInto(this.target)] : [],
  );

  /** The folders of the repository's packages in it. */
  readonly dirs: () => Set<string> = once(() => new Set([this.dir, ...this.linked().flatMap(({ dir }) => dir ?? [])]));

  readonly startUpCode: () => Decl[] = once(() =>
    [...this.dirs()].flatMap((dir) => startUpCodeOf(this.analysis.program.packageAt(dir), dir === this.dir)),
  );

  private readonly libraryMethods: () => Set<string> = once(() => {
    const methods = new Set(['Error/0/1']);
    for (const library of this.linked().filter(({ dir }) => dir === undefined))
      for (const method of this.analysis.libraries.traitsOf(library).methods) methods.add(method);
    return methods;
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

  /** What code may do by calling into a library, itself or through the libraries that it uses. */
  powersOf(importPath: string): Set<Power> {
    return ensure(this.powersByPath, importPath, () => this.findPowersOf(importPath));
  }

  private findPowersOf(importPath: string): Set<Power> {
    const { graph, target } = this;
    const library = graph && target && graph.find(target.module, importPath);
    if (!graph || !library) return new Set(/\/(suite|check(\.v1)?)$/.test(importPath) ? ['runsTests'] : []);
    return ensure(powers, library, () => {
      const found = new Set<Power>();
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

/** Only a suite's runner calls it without naming it. */
export function isSuiteTest(method: Decl): boolean {
  return method.file.isTest && method.name.startsWith('Test');
}
