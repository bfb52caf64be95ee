import { statSync } from 'node:fs';
import path from 'node:path';
import { isForTests } from '../cases/evaluator/follow.ts';
import type { SortedChanges } from '../diff/sort.ts';
import { TEXT_LISTS_FOLDER, TEXT_READS_GO } from '../known/files.ts';
import type { Decl, SourceFile } from '../program/program.ts';
import type { Analysis } from '../reach/analysis.ts';
import { groupBy, memoize } from '../support/collections.ts';
import { upFrom } from '../support/paths.ts';
import { escapeRegExp } from '../support/text.ts';
import { ANY } from '../syntax/file-paths.ts';
import type { Uses } from '../syntax/uses.ts';
import { isTarget } from '../toolchain/graph.ts';
import { FileIndex, type Naming } from './file-index.ts';

/** Past this many words, searching a text for them spares too few parses. */
const MOST_WORDS = 500;

/** Finds the code that names a changed file. file.ts defines the terms. */
export class Readers {
  /** Whether anything but Go code and module files has changed. */
  readonly hasData: boolean;
  readonly goFiles: string[];
  /** The changed files that are neither Go code, a module's files nor a fuzz target's corpus. */
  readonly files: string[];
  private readonly index: FileIndex;
  private readonly mention: RegExp;
  private readonly owned: Map<string | undefined, string[]>;

  constructor(sorted: SortedChanges, analysis: Analysis) {
    const { workspace } = analysis;
    const files = sorted.other.map((change) => change.path).filter((file) => !fuzzTargetOf(file, analysis));
    const submodules = sorted.submodules.map((change) => change.path);
    const folders = [...submodules, ...files.filter((file) => isFolder(path.join(workspace.root, file)))];
    const ownerOf = (file: string): string | undefined =>
      upFrom(path.posix.dirname(file)).find((dir) => workspace.packageAt(dir)?.testFiles.length);
    this.files = [...files, ...submodules];
    this.hasData = this.files.length > 0;
    this.goFiles = sorted.go.map((change) => change.path);
    this.owned = groupBy(this.files, ownerOf);
    const code = [...this.goFiles, ...sorted.modules.map((change) => change.path)];
    this.index = new FileIndex(workspace.root, { files: this.files, code, folders, ownerOf: memoize(ownerOf) });
    this.mention = folders.length > 0 ? /^/ : mentionOf([...this.files, ...code]);
  }

  /** The declarations of a file that may name a changed file, from some folder. Other files are not even parsed. */
  readonly in: (file: SourceFile) => Decl[] = memoize((file) =>
    this.mention.test(file.text) ? file.decls.filter((decl) => this.patternsOf(decl).length > 0) : [],
  );

  /** Whether a file's text shows that it may read Go files, or list a folder of them. */
  readonly mayReadGo: (file: SourceFile) => boolean = memoize(
    ({ text, isTest }) => TEXT_READS_GO.test(text) || (isTest && TEXT_LISTS_FOLDER.test(text)),
  );

  /** The changed files that some code names, when it runs in `packageDir`. */
  namedBy(uses: Uses, file: SourceFile, packageDir: string): Naming[] {
    const from = { packageDir, codeDir: file.dir, inTest: isForTests(file) };
    return this.patternsOf(uses).flatMap((pattern) => this.index.namedBy(pattern, from));
  }

  /** The changed files whose nearest package with tests is the one in `dir`. */
  ownedBy(dir: string): string[] {
    return this.owned.get(dir) ?? [];
  }

  private readonly patternsOf: (uses: Uses) => string[] = memoize((uses) =>
    uses.paths.split('\n').filter((pattern) => pattern !== ANY && pattern !== '' && this.index.mayName(pattern)),
  );
}

/** Matches any text that could hold a path to one of the files. */
function mentionOf(files: string[]): RegExp {
  const wordsOf = (file: string): string[] => [...file.split('/'), ...path.posix.basename(file).split(/(?=\.)/)];
  const words = new Set(files.flatMap(wordsOf).filter(Boolean));
  if (words.size > MOST_WORDS) return /^/;
  const word = `(${[...words].map(escapeRegExp).join('|')})(["\`'/ \\\\?:,;]|\\.["%])`;
  return new RegExp(`${word}|["\`/]\\.\\.?["\`/]|\\*["\`]`);
}

/** A changed path that is a folder is a symbolic link to one. */
function isFolder(file: string): boolean {
  try {
    return statSync(file).isDirectory();
  } catch {
    return false;
  }
}

/** The fuzz target whose corpus holds a file. */
export function fuzzTargetOf(file: string, { workspace, program }: Analysis): Decl | undefined {
  const [, dir = '.', name] = /^(?:(.*)\/)?testdata\/fuzz\/(Fuzz[^/]*)\/[^/]+$/.exec(file) ?? [];
  const isTested = name !== undefined && isTarget(workspace.packageAt(dir));
  return isTested ? program.packageAt(dir).tests.find((test) => test.name === name) : undefined;
}
