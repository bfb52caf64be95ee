import { statSync } from 'node:fs';
import path from 'node:path';
import type { SortedChanges } from '../diff/sort.ts';
import type { Decl, SourceFile } from '../program/program.ts';
import type { Analysis } from '../reach/analysis.ts';
import { Binary } from '../reach/binary.ts';
import { ensure, groupBy, memoize } from '../support/collections.ts';
import { upFrom } from '../support/paths.ts';
import { escapeRegExp } from '../support/text.ts';
import { ANY } from '../syntax/file-paths.ts';
import { Mark, type Uses } from '../syntax/uses.ts';
import { isTarget } from '../toolchain/graph.ts';
import { FileIndex, isProse } from './file-index.ts';

const LOOKS_FOR_GO = /\.go["`]|go\.(mod|sum|work)["`]|ParseDir|packages\.Load|build\.(Import|Default)/;
const FINDS_ROOT = /runtime\.Caller\(|"go\.mod"|"GOMOD"|"list", "-m"/;
const FINDS_ROOT_IN_TESTS = /show-toplevel|"\.git"|Getenv\("\w*(ROOT|WORKSPACE)/;
/** Past this many words, searching a text for them spares too few parses. */
const MOST_WORDS = 500;

/** Finds the code that names a changed file. */
export class Readers {
  /** Whether anything but Go code and module files has changed. Only tests are taken to read those two. */
  readonly hasData: boolean;
  readonly goFiles: string[];
  private readonly analysis: Analysis;
  private readonly index: FileIndex;
  private readonly mention: RegExp;
  private readonly owned: Map<string | undefined, string[]>;
  private readonly read = new Map<string, Set<string>>();

  constructor(sorted: SortedChanges, analysis: Analysis) {
    const { workspace } = analysis;
    this.analysis = analysis;
    const files = sorted.other.map((change) => change.path).filter((file) => !fuzzTargetOf(file, analysis));
    const submodules = sorted.submodules.map((change) => change.path);
    const data = [...files, ...submodules];
    const folders = [...submodules, ...files.filter((file) => isFolder(path.join(workspace.root, file)))];
    this.hasData = data.length > 0;
    this.goFiles = sorted.go.map((change) => change.path);
    const code = [...this.goFiles, ...sorted.modules.map((change) => change.path)];
    this.index = new FileIndex(workspace.root, data, code, folders);
    this.mention = folders.length > 0 ? /^/ : this.hasData ? mentionOf(this.index.files) : LOOKS_FOR_GO;
    this.owned = groupBy(
      data.filter((file) => !isProse(file)),
      (file) => upFrom(path.posix.dirname(file)).find((dir) => workspace.packageAt(dir)?.testFiles.length),
    );
  }

  /** The declarations of a file that may name a changed file, from some folder. Other files are not even parsed. */
  readonly in: (file: SourceFile) => Decl[] = memoize((file) =>
    (this.hasData || file.isTest) && this.mention.test(file.text)
      ? file.decls.filter((decl) => this.patternsOf(decl).length > 0 || decl.marks.includes(Mark.readsGoFiles))
      : [],
  );

  /** The changed files that some code names, when it runs in `packageDir`. */
  namedBy(uses: Uses, file: SourceFile, packageDir: string): string[] {
    const inTest = file.usesTesting;
    const from = { packageDir, codeDir: file.dir, inTest, findsRoot: () => this.findsRoot(packageDir) };
    return [...new Set(this.patternsOf(uses).flatMap((pattern) => this.index.namedBy(pattern, from)))];
  }

  /** The changed files whose nearest package with tests is the one in `dir`. */
  ownedBy(dir: string): string[] {
    return this.owned.get(dir) ?? [];
  }

  noteRead(dir: string, files: string[]): void {
    const read = ensure(this.read, dir, () => new Set());
    for (const file of files) read.add(file);
  }

  filesReadIn(dir: string): string[] {
    return [...(this.read.get(dir) ?? [])];
  }

  private readonly findsRoot: (dir: string) => boolean = memoize((dir) => {
    const { program } = this.analysis;
    const linked = [...new Binary({ dir }, this.analysis).dirs()];
    const files = [...program.packageAt(dir).testFiles, ...linked.flatMap((one) => program.packageAt(one).sourceFiles)];
    return files.some(this.showsRoot);
  });

  private readonly showsRoot: (file: SourceFile) => boolean = memoize((file) => {
    const { text } = file;
    const climbs = text.includes('Getwd') && text.includes('filepath.Dir(');
    return climbs || FINDS_ROOT.test(text) || (FINDS_ROOT_IN_TESTS.test(text) && file.usesTesting);
  });

  private readonly patternsOf: (uses: Uses) => string[] = memoize((uses) =>
    uses.paths.split('\n').filter((pattern) => pattern !== ANY && pattern !== '' && this.index.mayName(pattern)),
  );
}

/** Matches any text that could hold a path to one of the files. */
function mentionOf(files: string[]): RegExp {
  const words = new Set(files.flatMap((file) => [...file.split('/'), path.posix.extname(file)]).filter(Boolean));
  if (words.size > MOST_WORDS) return /^/;
  const word = `(${[...words].map(escapeRegExp).join('|')})["\`/ \\\\]`;
  return new RegExp(`${word}|["\`/]\\.\\.?["\`/]|\\*["\`]|${LOOKS_FOR_GO.source}`);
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
