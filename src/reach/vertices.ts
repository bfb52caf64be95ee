// The edges of edges.ts in numbered form. A large program is walked once for each test and case, and with numbers a
// walk tests bits where it would look names up.

import type { Decl, Program, SourceFile } from '../program/program.ts';
import { ensure } from '../support/collections.ts';
import type { Uses } from '../syntax/uses.ts';
import { type Edges, edgesOf, mayBeMethod, selectorsCalling } from './edges.ts';

export interface Vertex {
  id: number;
  decl: Decl;
  /** Filled on first use, since that may parse files. */
  successors?: Successors;
}

/** A method as a member of its type. Its number says that the type was reached, and its vertex's that it was called. */
export interface Method {
  id: number;
  vertex: Vertex;
  /** Its number for having met code that was read, and may call it. */
  call: number;
  /** Those that call it. */
  selectors: Selector[];
  /** That which declares it in an interface. */
  declaration: Selector;
}

export interface Selector {
  id: number;
  name: string;
  /** The methods met so far that it calls or declares. */
  methods: Method[];
}

export interface Successors extends Pick<Edges, 'frameworks'> {
  decls: Vertex[];
  /** Those that may be a method of the repository. */
  selectors: Selector[];
  allSelectors: Selector[];
  libraries: { id: number; path: string }[];
}

const numberings = new WeakMap<Program, VertexNumbers>();

export function numberingOf(program: Program): VertexNumbers {
  return ensure(numberings, program, () => new VertexNumbers());
}

/** Declarations, methods, selectors and libraries share one range of numbers. */
export class VertexNumbers {
  private count = 0;
  private readonly vertices = new Map<Decl, Vertex>();
  private readonly methods = new Map<Decl, Method>();
  private readonly selectors = new Map<string, Selector>();
  private readonly libraries = new Map<string, { id: number; path: string }>();
  private readonly successors = new WeakMap<Uses, Successors>();

  vertex(decl: Decl): Vertex {
    return ensure(this.vertices, decl, () => ({ id: this.count++, decl, successors: undefined }));
  }

  method(decl: Decl): Method {
    return ensure(this.methods, decl, () => {
      const selectors = selectorsCalling(decl).map((name) => this.selector(name));
      const method = {
        id: this.count++,
        call: this.count++,
        vertex: this.vertex(decl),
        selectors,
        declaration: this.selector(`#${decl.name}`),
      };
      for (const { methods } of [...selectors, method.declaration]) methods.push(method);
      return method;
    });
  }

  selector(name: string): Selector {
    return ensure(this.selectors, name, () => ({ id: this.count++, name, methods: [] }));
  }

  successorsOf(uses: Uses, file: SourceFile): Successors {
    return ensure(this.successors, uses, () => {
      const { decls, selectors, libraries, frameworks } = edgesOf(uses, file);
      const all = selectors.map((name) => this.selector(name));
      return {
        decls: decls.map((decl) => this.vertex(decl)),
        selectors: all.filter(({ name }) => mayBeMethod(name, file)),
        allSelectors: all,
        libraries: libraries.map((path) => ensure(this.libraries, path, () => ({ id: this.count++, path }))),
        frameworks,
      };
    });
  }
}

/** A set of numbers that is quick to copy. */
export class Bits {
  private words: Int32Array;

  constructor(original?: Bits) {
    this.words = original?.words.slice() ?? new Int32Array(8);
  }

  has(id: number): boolean {
    const index = id >> 5;
    return index < this.words.length && ((this.words[index] as number) & (1 << id)) !== 0;
  }

  /** Whether it is new. */
  add(id: number): boolean {
    if (this.has(id)) return false;
    const index = id >> 5;
    if (index >= this.words.length) {
      const grown = new Int32Array(index + (index >> 1) + 1);
      grown.set(this.words);
      this.words = grown;
    }
    this.words[index] = (this.words[index] as number) | (1 << id);
    return true;
  }
}
