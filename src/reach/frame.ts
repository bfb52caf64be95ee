import { registrationsIn } from '../cases/frameworks/registrations.ts';
import type { Decl, SourceFile } from '../program/program.ts';
import { addTo } from '../support/collections.ts';
import type { Uses } from '../syntax/uses.ts';
import type { Binary } from './binary.ts';
import { ANY_EXPORTED, ANY_TEST, leadsOf, SUITE_LIBRARY, selectorsCalling } from './leads.ts';

/** Code that is not a whole declaration, such as one case's share of a test. */
export interface Snippet {
  uses: Uses;
  file: SourceFile;
}

export interface Search {
  /** The walk stops at the first declaration that this accepts. */
  isGoal?: (decl: Decl) => boolean;
  /** Methods that were added or removed. To declare one in an interface is enough to notice that. */
  reshaped?: Set<Decl>;
}

/**
 * Everything that some code can reach, in the way of the linker's dead-code pass: a method counts once both its type
 * and a way to call it have been reached. A frame adds to its parent, as a subtest's code adds to its test's.
 */
export class Frame {
  /** What this frame adds, each with the declaration that led to it. */
  readonly decls = new Map<Decl, Decl | undefined>();
  readonly libraries = new Set<string>();
  /** The goal that was met. The frame is incomplete then. */
  found: Decl | undefined;
  private readonly binary: Binary;
  private readonly search: Search;
  private readonly chain: Frame[];
  private readonly selectors = new Map<string, Decl | undefined>();
  /** Methods of reached types that nothing has called yet, by name. */
  private readonly waiting = new Map<string, Decl[]>();

  constructor(binary: Binary, search: Search = {}, parent?: Frame) {
    this.binary = binary;
    this.search = search;
    this.chain = [this, ...(parent?.chain ?? [])];
  }

  extend(decls: Decl[], snippets: Snippet[] = []): Frame {
    if (this.found) return this;
    const frame = new Frame(this.binary, this.search, this);
    for (const decl of decls) frame.reach(decl, undefined);
    for (const { uses, file } of snippets) frame.follow(uses, file, undefined);
    for (const decl of frame.decls.keys()) {
      if (frame.found) break;
      frame.follow(decl, decl.file, decl);
      if (decl.kind === 'type') frame.meetMethodsOf(decl);
    }
    return frame;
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
    if (this.search.isGoal?.(decl)) this.found ??= decl;
  }

  private follow(uses: Uses, file: SourceFile, from: Decl | undefined): void {
    const { decls, selectors, libraries, frameworks } = leadsOf(uses, file);
    for (const decl of decls) this.reach(decl, from);
    for (const selector of selectors) this.select(selector, from);
    for (const framework of frameworks)
      for (const spec of registrationsIn(this.binary.pkg, framework)) this.reach(spec, from);
    for (const library of libraries) {
      if (this.libraries.has(library)) continue;
      this.libraries.add(library);
      const powers = SUITE_LIBRARY.test(library) ? undefined : this.binary.powersOf(library);
      if (powers?.has('reflects')) this.select(ANY_EXPORTED, from);
      if (powers?.has('runsTests')) this.select(ANY_TEST, from);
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
    for (const method of program.packageAt(dir).methodsOf(type, dir === this.binary.dir)) {
      const selector = this.selectorsFor(method).find((candidate) => this.selecting(candidate));
      if (selector !== undefined)
        this.reach(method, (selector === method.name && this.selecting(selector)?.selectors.get(selector)) || type);
      else if (this.binary.mayBeCalledByLibrary(method)) this.reach(method, type);
      else addTo(this.waiting, method.name, method);
    }
  }

  private selectorsFor(method: Decl): string[] {
    const selectors = selectorsCalling(method);
    return this.search.reshaped?.has(method) ? [...selectors, `#${method.name}`] : selectors;
  }

  private selecting(selector: string): Frame | undefined {
    for (const frame of this.chain) if (frame.selectors.has(selector)) return frame;
    return undefined;
  }
}
