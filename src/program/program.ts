// One version of the repository's Go code: a Program holds Packages, which hold SourceFiles, which hold Decls. They
// refer to each other, and each loads its part only when a question needs it.

import path from 'node:path';
import type { Position } from '../model/cases.ts';
import type { Cache } from '../support/cache.ts';
import { addTo, closureOf, ensure, memoize } from '../support/collections.ts';
import { cleanText, fileNamesIn } from '../support/paths.ts';
import type { DeclFacts } from '../syntax/declarations.ts';
import { type FileFacts, guessPackageName } from '../syntax/facts.ts';
import type { GoText } from '../syntax/go-text.ts';
import type { Lines } from '../syntax/lines.ts';
import type { Node } from '../syntax/node.ts';
import { isForAnotherPlatform } from '../toolchain/constraints.ts';
import type { Workspace } from '../toolchain/workspace.ts';
import { Texts } from './texts.ts';

export interface Decl extends DeclFacts {
  file: SourceFile;
}

/** Which names a file sees: its package's, those and the tests' too, or those of the `_test` package. */
export type NameVisibility = 'source' | 'test' | 'external';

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

  get view(): NameVisibility {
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
function keysOf(decl: Decl): string[] {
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

/** The Go files of one folder that are in the build, tests included. */
export class Package {
  readonly dir: string;
  readonly files: SourceFile[];
  readonly sourceFiles: SourceFile[];
  readonly testFiles: SourceFile[];
  private readonly found: Record<NameVisibility, Map<string, Decl[]>> = {
    source: new Map(),
    test: new Map(),
    external: new Map(),
  };

  constructor(dir: string, files: SourceFile[]) {
    this.dir = dir;
    this.files = files;
    this.sourceFiles = files.filter((file) => !file.isTest);
    this.testFiles = files.filter((file) => file.isTest);
  }

  /** Takes keys as `SourceFile.named` does. There may be several where build constraints are not known. */
  lookup(key: string, view: NameVisibility): Decl[] {
    return ensure(this.found[view], key, () => {
      const files = view === 'source' ? this.sourceFiles : view === 'test' ? this.files : this.testFiles;
      const candidates = files.flatMap((file) => file.named(key));
      return candidates.filter(({ file }) => file.view === view || (view === 'test' && file.view === 'source'));
    });
  }

  /** A type's methods, those declared through an alias too. A package's own tests may add to them. */
  methodsOf(type: Decl, withTests: boolean): Decl[] {
    const view = type.file.view === 'source' && withTests ? 'test' : type.file.view;
    return ensure(this.found[view], `${type.name}.*`, () => {
      const files = view === 'source' ? this.sourceFiles : this.files;
      const names = closureOf([type.name], (name) =>
        files.flatMap((file) => file.aliases.filter(({ aliasOf }) => aliasOf === name).map((alias) => alias.name)),
      );
      return [...names].flatMap((name) => this.lookup(`${name}.`, view));
    });
  }

  /** The type that a method belongs to, and the alias that it was declared through, if any. */
  receiversOf(method: Decl): Decl[] {
    const named = (name: string | undefined): Decl[] => (name ? this.lookup(name, method.file.view) : []);
    return [...closureOf(named(method.receiver), ({ aliasOf }) => named(aliasOf))];
  }

  /** What `go test` runs, in its order. */
  get tests(): Decl[] {
    return this.inOrder(isTest);
  }

  /** All that can be run by name. Without `-bench`, the benchmarks are not among `tests`. */
  get testsAndBenchmarks(): Decl[] {
    return this.inOrder((decl) => kindOfTest(decl) !== undefined);
  }

  private inOrder(isWanted: (decl: Decl) => boolean): Decl[] {
    const tests = this.testFiles.flatMap((file) => file.decls.filter(isWanted));
    const rank = (decl: Decl): number =>
      'TFEB'.indexOf(decl.name.charAt(0)) * 2 + Number(decl.file.view === 'external');
    return tests.sort((a, b) => rank(a) - rank(b));
  }
}

/** A test, a fuzz target or an example with output; under `-bench`, a benchmark too. */
export function isTest(decl: Decl): boolean {
  const kind = kindOfTest(decl);
  return kind === 'Benchmark' ? Boolean(decl.file.program.workspace.flags.values.bench) : kind !== undefined;
}

/** The prefix by which Go knows a function that it can run. */
function kindOfTest(decl: Decl): string | undefined {
  if (decl.kind !== 'func' || !decl.file.isTest || isTestMain(decl)) return undefined;
  const [, kind, rest = ''] = /^(Test|Fuzz|Example|Benchmark)(?![a-z])(.*)/.exec(decl.name) ?? [];
  if (kind === undefined || (rest >= '\x80' && /^\p{Ll}/u.test(rest))) return undefined;
  return kind !== 'Example' || decl.hasOutput === true ? kind : undefined;
}

/** Only a suite's runner calls it without naming it. */
export function isSuiteTest(method: Decl): boolean {
  return method.file.isTest && method.name.startsWith('Test');
}

/** `func TestMain(t *testing.T)` is an ordinary test. */
export function isTestMain(decl: Decl): boolean {
  const takesT = decl.signatureNames?.some((name) => /(^|\.)T$/.test(name));
  return decl.name === 'TestMain' && decl.kind === 'func' && decl.file.isTest && !takesT;
}

/** How another version of the tree differs: by folder, each changed file's text, or nothing if it was not in the build. */
export type Overlay = Map<string, Map<string, string | undefined>>;

/** What an editor adds to the files on disk. */
export interface Editing {
  /** By absolute path, the text of each file that is not saved. */
  buffers?: Map<string, string>;
  /** What an earlier program has parsed. */
  texts?: Texts;
}

/** The repository's Go code, at one version, loaded on demand. */
export class Program {
  readonly workspace: Workspace;
  /** Files that were asked for and gave no facts. Whoever follows references must allow for them. */
  readonly unreadable = new Set<SourceFile>();
  private readonly overlay: Overlay;
  private readonly onDisk: (file: string) => GoText;
  private readonly packages = new Map<string, Package>();
  private readonly files = new Map<string, SourceFile>();

  /** The work tree. `loadParser` must have finished. */
  static open(workspace: Workspace, cache: Cache, { buffers, texts = new Texts(cache) }: Editing = {}): Program {
    const onDisk = (file: string): GoText => {
      const absolute = path.resolve(workspace.root, file);
      const unsaved = buffers?.get(absolute);
      return texts.of(
        absolute,
        unsaved === undefined ? (workspace.overlay.textOf(absolute) ?? '') : cleanText(unsaved),
      );
    };
    return new Program(workspace, memoize(onDisk), new Map());
  }

  private constructor(workspace: Workspace, onDisk: (file: string) => GoText, overlay: Overlay) {
    this.workspace = workspace;
    this.onDisk = onDisk;
    this.overlay = overlay;
  }

  /** Another version of the same code. */
  with(overlay: Overlay): Program {
    return new Program(this.workspace, this.onDisk, overlay);
  }

  packageAt(dir: string): Package {
    return ensure(this.packages, dir, () => {
      const paths = new Set(this.workspace.goFilesIn(dir).map((name) => path.posix.join(dir, name)));
      for (const [file, text] of this.overlay.get(dir) ?? []) {
        if (text === undefined) paths.delete(file);
        else paths.add(file);
      }
      return new Package(
        dir,
        [...paths].sort().map((file) => this.fileAt(file)),
      );
    });
  }

  fileAt(file: string): SourceFile {
    return ensure(this.files, file, () => new SourceFile(this, file));
  }

  /** The repository's package behind an import path. Nothing for a library. */
  readonly imported: (importPath: string) => Package | undefined = memoize((importPath) => {
    // Go cannot say where a package is that only this version has.
    const isAt = (folder: string): boolean => this.workspace.modules.importPathOf(folder) === importPath;
    const dir = this.workspace.locate(importPath).dir ?? [...this.overlay.keys()].find(isAt);
    return dir === undefined ? undefined : this.packageAt(dir);
  });

  /** A library's package, with the files that their names leave in. Nothing if its source is not on this machine. */
  readonly library: (importPath: string) => Package | undefined = memoize((importPath) => {
    const dir = this.workspace.libraryFolder(importPath)?.replaceAll(path.sep, '/');
    if (dir === undefined) return undefined;
    const names = fileNamesIn(dir).filter(
      (name) => name.endsWith('.go') && !name.endsWith('_test.go') && !isForAnotherPlatform(name, this.workspace.go),
    );
    return ensure(
      this.packages,
      dir,
      () =>
        new Package(
          dir,
          names.map((name) => this.fileAt(`${dir}/${name}`)),
        ),
    );
  });

  /** The name of the package behind an import path, where it is known. */
  readonly nameOf: (importPath: string) => string | undefined = memoize((importPath) => {
    const { dir, name } = this.workspace.locate(importPath);
    return name ?? (dir === undefined ? undefined : this.nameAt(dir));
  });

  nameAt(dir: string): string | undefined {
    const listed = this.workspace.packageAt(dir);
    if (listed) return listed.sourceFiles.length > 0 ? listed.name : undefined;
    for (const file of this.packageAt(dir).sourceFiles) {
      const name = /^package\s+([\w\x80-\uffff]+)/m.exec(file.text)?.[1];
      // A generator under `//go:build ignore` may share the folder.
      if (name !== undefined && name !== 'main') return name;
    }
    return undefined;
  }

  /** `file` starts at the root, or is the absolute path of a library's file. */
  textOf(file: string): GoText {
    const replaced = this.overlay.get(path.posix.dirname(file))?.get(file);
    return replaced === undefined ? this.onDisk(file) : this.onDisk(file).otherVersion(cleanText(replaced));
  }
}

/** The declaration of the same name in another version. There may be several where build constraints are not known. */
export function inVersion(decl: Decl, program: Program): Decl[] {
  return decl.file.program === program ? [decl] : program.packageAt(decl.file.dir).lookup(decl.name, decl.file.view);
}
