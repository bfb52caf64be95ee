import { isShared, isWrittenBy } from '../effects/writes.ts';
import { resolve } from '../program/links.ts';
import { type Decl, isExported, isTest, type Program, type SourceFile } from '../program/program.ts';
import { ensure, memoize } from '../support/collections.ts';
import { Mark } from '../syntax/uses.ts';
import type { Analysis } from './analysis.ts';
import type { Binary } from './binary.ts';
import { testsRerunBy } from './edges.ts';

/** Finds what refers to a declaration. A file is parsed only if its text holds the name. */
export class Users {
  /** Files that hold a name that was looked for, but gave no facts. */
  readonly unreadable = new Map<SourceFile, Decl>();
  private readonly analysis: Analysis;
  private readonly binary: Binary | undefined;
  private readonly known = new Map<Decl, Decl[]>();
  private readonly importingFiles = new Map<string, SourceFile[]>();

  /** With a `binary`, it looks no further than that. */
  constructor(analysis: Analysis, binary?: Binary) {
    this.analysis = analysis;
    this.binary = binary;
  }

  of(decl: Decl): Decl[] {
    return ensure(this.known, decl, () => {
      if (decl.kind === 'method' || decl.name === '_' || decl.name === 'init') return [];
      const { files, testFiles } = this.analysis.program.packageAt(decl.file.dir);
      const near = (decl.file.isTest ? testFiles : files).filter((file) => this.isInSight(file));
      const far = isExported(decl.name) && !decl.file.isTest ? this.filesImporting(decl.file.dir) : [];
      const users = [...near, ...far].flatMap((file) => this.usersIn(file, decl));
      if (!isTest(decl)) return users;
      return [...users, ...this.rerunningIn(testFiles).filter((user) => testsRerunBy(user, user.file).includes(decl))];
    });
  }

  get program(): Program {
    return this.analysis.program;
  }

  /** Whether any code may write a package variable once start-up is over. */
  readonly isWritten: (variable: Decl) => boolean = memoize((variable) =>
    isWrittenBy(
      this.of(variable).filter(({ name }) => name !== 'init'),
      variable,
      isShared,
    ),
  );

  /** The types whose values can lead to a method. */
  receiversOf(decl: Decl): Decl[] {
    return decl.kind === 'method' ? this.analysis.program.packageAt(decl.file.dir).receiversOf(decl) : [];
  }

  filesImporting(dir: string): SourceFile[] {
    return ensure(this.importingFiles, dir, () => {
      const { graph, program } = this.analysis;
      const importPaths = graph?.at(dir).map(({ importPath }) => importPath) ?? [];
      const dirs = new Set(
        graph?.importersOf(dir).flatMap((importer) => (importer.dir === dir ? [] : (importer.dir ?? []))),
      );
      const files = [...dirs].flatMap((importer) => program.packageAt(importer).files);
      return files.filter(
        (file) => this.isInSight(file) && importPaths.some((importPath) => file.text.includes(importPath)),
      );
    });
  }

  private readonly rerunningIn: (testFiles: SourceFile[]) => Decl[] = memoize((testFiles) =>
    testFiles
      .filter(({ text }) => text.includes('test.run'))
      .flatMap(({ decls }) => decls.filter(({ marks }) => marks.some((mark) => mark.startsWith(Mark.rerunsTests)))),
  );

  private isInSight(file: SourceFile): boolean {
    return this.binary?.holds({ file }) ?? true;
  }

  private usersIn(file: SourceFile, decl: Decl): Decl[] {
    const candidates = file.using(decl.name);
    if (file.program.unreadable.has(file) && file.text.includes(decl.name)) this.unreadable.set(file, decl);
    return candidates.filter((user) => user !== decl && refersTo(user.names, user.file, decl));
  }
}

/** A removed declaration is no longer there to be found, so it is matched by its name and its package. */
export function refersTo(names: string[], file: SourceFile, decl: Decl): boolean {
  const isRemoved = decl.file.program !== file.program;
  const wasMeant = (name: string): boolean => {
    const [first = '', member] = name.replace(/^:/, '').split('.');
    const importPath = member === undefined ? undefined : file.importNamed(first);
    const isHome = (imported: string): boolean => file.program.imported(imported)?.dir === decl.file.dir;
    if (importPath !== undefined) return member === decl.name && isHome(importPath);
    return first === decl.name && (file.dir === decl.file.dir || file.dotImports.some(isHome));
  };
  return names.some(
    (name) => name.includes(decl.name) && (isRemoved ? wasMeant(name) : resolve(name, file).decls.includes(decl)),
  );
}
