import path from 'node:path';
import { addTo } from '../../support/collections.ts';
import type { DeclFacts } from '../../syntax/declarations.ts';
import { type FileFacts, guessPackageName } from '../../syntax/facts.ts';
import type { GoText } from '../../syntax/go-text.ts';
import type { Lines } from '../../syntax/lines.ts';
import type { Node } from '../../syntax/node.ts';
import type { Position } from '../types.ts';
import type { Program } from './program.ts';

export interface Decl extends DeclFacts {
  file: SourceFile;
}

/** Which names a file sees: its package's, those and the tests' too, or those of the `_test` package. */
export type View = 'source' | 'test' | 'external';

/** Searching the text is cheaper than loading the facts, until it has been done this often. */
const MOST_SEARCHES = 24;
const MAY_DECLARE_ALIAS = /\btype\s*[(/]|\btype\s[^\n{]*=/;

/** One Go file. It is read and parsed only as far as the questions about it demand. */
export class SourceFile {
  readonly program: Program;
  readonly path: string;
  readonly dir: string;
  readonly isTest: boolean;
  private loaded?: { facts: FileFacts; decls: Decl[]; byName: Map<string, Decl[]> };
  private content?: GoText;
  private importsByName?: Map<string, string>;
  private usersByWord?: Map<string, Decl[]>;
  private wasMentioned = false;
  private aliasDecls?: Decl[];
  private searches = 0;

  constructor(program: Program, file: string) {
    this.program = program;
    this.path = file;
    this.dir = path.posix.dirname(file);
    this.isTest = file.endsWith('_test.go');
  }

  get text(): string {
    return this.source.text;
  }

  get facts(): FileFacts {
    return this.load().facts;
  }

  get decls(): Decl[] {
    return this.load().decls;
  }

  get lines(): Lines {
    return this.source.lines();
  }

  get view(): View {
    if (!this.isTest) return 'source';
    const { packageName } = this.facts;
    return packageName.endsWith('_test') && packageName !== this.program.nameAt(this.dir) ? 'external' : 'test';
  }

  /** It is a test file, or imports package testing. */
  get usesTesting(): boolean {
    return this.isTest || this.facts.imports.some(({ path }) => path === 'testing');
  }

  /** False only if the word is not in the file. */
  mayMention(word: string): boolean {
    return this.loaded !== undefined || ++this.searches > MOST_SEARCHES || this.text.includes(word);
  }

  /** Its declarations with this name. Methods are under `.Name`, and under `Receiver.`. */
  named(name: string): Decl[] {
    return this.mayDeclare(name.replace('.', '')) ? (this.load().byName.get(name) ?? []) : [];
  }

  /** Its declarations that use a word as a name, whatever that turns out to name. */
  using(word: string): Decl[] {
    if (!this.mayMention(word)) return [];
    if (!this.usersByWord) {
      this.usersByWord = new Map();
      for (const decl of this.decls) {
        for (const used of new Set(decl.names.flatMap((name) => name.split(/[.:]/))))
          addTo(this.usersByWord, used, decl);
      }
    }
    return this.usersByWord.get(word) ?? [];
  }

  get aliases(): Decl[] {
    this.aliasDecls ??=
      this.loaded || MAY_DECLARE_ALIAS.test(this.text) ? this.decls.filter(({ aliasOf }) => aliasOf) : [];
    return this.aliasDecls;
  }

  /** The import path behind a qualifier. */
  importNamed(qualifier: string): string | undefined {
    this.importsByName ??= new Map(
      this.facts.imports.map(({ path, alias }) => [alias ?? this.program.nameOf(path) ?? guessPackageName(path), path]),
    );
    return this.importsByName.get(qualifier);
  }

  get dotImports(): string[] {
    return this.facts.imports.flatMap(({ path, alias }) => (alias === '.' ? path : []));
  }

  /** Names the imports that some names rest on, so that swapping one for its namesake shows. */
  importsBehind(names: string[]): string {
    const qualified = names.flatMap((name) => {
      const importPath = name.includes('.') ? this.importNamed(name.replace(/\..*/, '')) : undefined;
      return importPath === undefined ? [] : `${name}=${importPath}`;
    });
    // An import that no name here is known to lead to may be the one behind any qualifier.
    const unsure = this.facts.imports.filter(
      ({ path, alias }) => !alias && !this.program.nameOf(path) && !this.text.includes(`${guessPackageName(path)}.`),
    );
    return [...new Set([...qualified, ...this.dotImports, ...unsure.map(({ path }) => path)])].sort().join(' ');
  }

  /** The whole top-level declaration that holds `decl`. */
  declarationOf(decl: Decl): Node | undefined {
    return this.source.declarationAt(decl);
  }

  /** The function or spec itself. */
  syntaxOf(decl: Decl): Node | undefined {
    const declaration = this.declarationOf(decl);
    return decl.spec === undefined ? declaration : declaration?.children[decl.spec];
  }

  forgetSyntax(): void {
    this.content?.forgetTrees();
  }

  positionOf({ start, end }: { start: number; end: number }): Position {
    const { lines } = this;
    const [line, endLine] = [lines.lineAt(start), lines.lineAt(end)];
    return { file: this.path, line, column: lines.columnAt(start), endLine, endColumn: lines.columnAt(end) };
  }

  private get source(): GoText {
    this.content ??= this.program.textOf(this.path);
    return this.content;
  }

  /** A search of the text is cheaper than finding its words, and that is cheaper than loading the facts. */
  private mayDeclare(word: string): boolean {
    if (this.loaded) return true;
    this.wasMentioned ||= this.mayMention(word);
    return this.wasMentioned && (this.source.words()?.has(word) ?? this.mayMention(word));
  }

  private load(): NonNullable<SourceFile['loaded']> {
    if (this.loaded) return this.loaded;
    const { facts } = this.source;
    const decls = facts.decls.map((decl) => ({ ...decl, file: this }));
    const byName = new Map<string, Decl[]>();
    for (const decl of decls) for (const key of keysOf(decl)) addTo(byName, key, decl);
    this.loaded = { facts, decls, byName };
    if (facts.problem) this.program.unreadable.add(this);
    return this.loaded;
  }
}

/** The keys under which `named` finds a declaration. */
export function keysOf(decl: Decl): string[] {
  return decl.receiver === undefined ? [decl.name] : [`.${decl.name}`, `${decl.receiver}.`];
}

/** As people write it: `text.Shout`, `shapes.Square.Area`, or a test's bare name. */
export function titleOf(decl: Decl): string {
  const name = decl.receiver === undefined ? decl.name : `${decl.receiver}.${decl.name}`;
  return decl.file.isTest ? name : `${decl.file.facts.packageName}.${name}`;
}

export function isExported(name: string): boolean {
  // Unicode's classes take milliseconds to load, so they wait until a name needs them.
  return name < '\x80' ? /^[A-Z]/.test(name) : /^\p{Lu}/u.test(name);
}
