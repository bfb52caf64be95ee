// Which cases may read a changed file? The rule `file` is here, and `unknown-path`, which takes what is left, beside it.
//
// Terms. A case *opens* if code that it reaches can open a file or start a program. It *finds the root* if that code
// has a way to the folders above its package, such as `runtime.Caller` or a search for go.mod. A string *names* a file
// if it is the file's path or one of its folders, with or without a scheme or an extension; unknown stretches and
// globs match anything. A file's *owner* is the nearest package above it that has tests. A file is *data* unless it is
// a document or the settings of a tool.
//
// Method. A file runs the cases that open, and that reach a string which names it. Name and opening may be far apart:
// a constant in one package, `os.Open` in a library. The less a string says, the more the case must show:
//
//   from the package's folder, as in "../db/1.sql" or "testdata"          it opens
//   of data: the end of its path, or a path from a folder above           it opens, and no such path is in its folder
//   any other run of names in the path, or the extension: "docs", ".md"   it also finds the root
//   the folder of a Go file                                               it also looks for Go files, or lists folders
//
// Code that ships is mostly about its user's files, so its lone words count only from a folder above, or as extensions.
// A part of a path in testdata counts only in a test, and for another package's only if that test finds the root.
// Each kind is one search (reach.ts) from the declarations that hold the strings. The evaluator knows each row's
// strings, so a path that is built from a row runs that row. Three things add to this: a fuzz target's corpus, a file
// that includes the changed one by name (including.ts), and what a recording saw a case open (recorded-files.ts).
//
// Imprecision. Strings are not followed to where they are opened, so a case that opens one file and merely mentions
// another runs for both. What a case can do is judged for its whole test. A name that is computed, or that comes from
// outside, is left to `unknown-path`, which looks only at the owner and at tests that walk the repository.
//
// To list a temporary folder or testdata is no search for Go files. Nor is a glob for another extension, nor os.DirFS
// in a field if no code of the package or its imports in the repository lists a file system. A library reads only the
// files that it is given or names itself, unless a test calls it directly. A file also counts under the name of a
// symbolic link to it in a package's folder or its testdata.

import { type Cause, fileChanged, seededAt, stepAt } from '../diff/causes.ts';
import type { FileChange } from '../git/types.ts';
import { IMPORT_FOR_GO, TEXT_FINDS_ROOT } from '../known/files.ts';
import type { Finding } from '../model/findings.ts';
import type { RuleName } from '../model/rules.ts';
import type { Decl, SourceFile } from '../program/program.ts';
import { Search } from '../reach/reach.ts';
import { isStartUpRoot } from '../reach/start-up.ts';
import { Users } from '../reach/users.ts';
import { ensure, once } from '../support/collections.ts';
import { isWithin } from '../support/paths.ts';
import { listed } from '../support/text.ts';
import { Mark, type Uses } from '../syntax/uses.ts';
import { isTarget, type Target } from '../toolchain/graph.ts';
import { accessOf, type FileAbility, FileAccess } from './file-access.ts';
import type { Naming } from './file-index.ts';
import { includersOf } from './including.ts';
import { testsReaching } from './reach.ts';
import { fuzzTargetOf, Readers } from './readers.ts';
import { recordedReaders } from './recorded-files.ts';
import { accountedFor, type Change, type Rule } from './rule.ts';
import { startUpsReaching } from './start-up.ts';

/** One way in which code may read changed files. */
export interface FileReading {
  rule: RuleName;
  /** What a case must be able to do, besides reaching such code. */
  needs: FileAbility[];
  /** The declarations to look at. */
  candidates: Decl[];
  /** The files that a piece of code may read in this way, and how. */
  in(uses: Uses, file: SourceFile): { files: string[]; text: string } | undefined;
}

export const fileRule: Rule = {
  name: 'file',
  doc: 'A file runs the cases that can open a file or start a program, and whose code could name it.',
  shownByTraces: 'files',
  find(change) {
    const includers = includersOf(change.readers.files, change.workspace.root);
    const other = [...includers.keys()].map((path): FileChange => ({ path, status: 'modified', submodule: false }));
    const indirect = new Readers({ go: [], modules: [], vendored: [], submodules: [], other }, change);
    const found = change.tested.flatMap((target) => {
      const access = accessIn(target, change);
      const readings = [...readingsByName(access, change), throughIncluders(includers, indirect, access)];
      return readings.flatMap((reading) => casesReading(reading, access, change));
    });
    return [...corpusEntries(change), ...found, ...recordedReaders(change)];
  },
};

/** `exec.Command("sh", "../check.sh")`, where the script reads the changed file. */
function throughIncluders(includers: Map<string, string[]>, readers: Readers, access: FileAccess): FileReading {
  return {
    rule: 'file',
    needs: ['opens'],
    candidates: includers.size > 0 ? access.files().flatMap(readers.in) : [],
    in(uses, file) {
      const named = readers.namedBy(uses, file, access.target.dir).filter(({ needs }) => needs === 'opens');
      const files = [...new Set(named.flatMap((one) => includers.get(one.file) ?? []))];
      return named[0] && { files, text: `names ${named[0].file}, which may include ${listed(files, 2)}` };
    },
  };
}

function readingsByName(access: FileAccess, change: Change): FileReading[] {
  const { readers } = change;
  const { binary } = access;
  const goReaders = readers.goFiles.length > 0 ? goReadersIn(access, change) : [];
  // Most changes are to Go files alone, and few tests read those: the other packages of the binary stay unread.
  const mayNameCode = goReaders.length > 0 ? binary.pkg.files : binary.pkg.testFiles.filter(readers.mayReadGo);
  const files = readers.hasData ? access.files() : new Set([...mayNameCode, ...goReaders.map(({ file }) => file)]);
  const candidates = [...files].flatMap(readers.in);
  const byName = (needs: Naming['needs']): FileReading => ({
    rule: 'file',
    needs: ['opens', needs],
    candidates,
    in(uses, file) {
      const named = readers.namedBy(uses, file, binary.dir).flatMap((one) => (one.needs === needs ? one.file : []));
      const unique = [...new Set(named)];
      return named.length > 0 ? { files: unique, text: `names ${listed(unique, 2)}, which changed` } : undefined;
    },
  });
  const linting = (needs: FileAbility[], isMeant: (file: SourceFile) => boolean): FileReading => ({
    rule: 'file',
    needs,
    candidates: goReaders,
    in: ({ marks }, file) =>
      isMeant(file) && marks.includes(Mark.readsGoFiles)
        ? { files: readers.goFiles, text: 'reads Go files, and some changed' }
        : undefined,
  });
  return [
    byName('opens'),
    byName('findsRoot'),
    ...(goReaders.length > 0
      ? [byName('readsGo'), linting(['opens'], ({ isTest }) => isTest), linting(['findsRoot'], ({ isTest }) => !isTest)]
      : []),
  ];
}

function goReadersIn({ binary }: FileAccess, { program, readers }: Change): Decl[] {
  const helpers = binary
    .linked()
    .filter(
      ({ dir, imports }) => dir !== undefined && imports.some((name) => IMPORT_FOR_GO.test(name) || name === 'testing'),
    );
  const files = [...binary.pkg.files, ...helpers.flatMap(({ dir }) => program.packageAt(dir ?? '').sourceFiles)];
  return [...new Set(files)]
    .filter(readers.mayReadGo)
    .flatMap(({ decls }) => decls.filter((decl) => accessOf(decl).includes('readsGo')));
}

/** The cases of one package that reach a reading, and can do what it needs. A path means another file in each. */
export function casesReading(reading: FileReading, access: FileAccess, change: Change): Finding[] {
  const { target, binary } = access;
  const read = new Set<string>();
  const causeIn = (uses: Uses, file: SourceFile): Cause | undefined => {
    const found = reading.in(uses, file);
    for (const one of found?.files ?? []) read.add(one);
    return found && { rule: reading.rule, text: found.text, steps: () => found.files.slice(0, 1).map(fileChanged) };
  };
  const seeds = new Map<Decl, Cause>();
  for (const decl of reading.candidates) {
    const cause = causeIn(decl, decl.file);
    if (cause) seeds.set(decl, seededAt(decl, cause));
  }
  if (seeds.size === 0 || (reading.needs.includes('findsRoot') && !mayFindRoot(access))) return [];

  const search = new Search(seeds, new Users(change, binary), { causeIn });
  const isAble = (code: Decl): boolean => reading.needs.every((need) => access.can(code, need));
  const startsUp = [...search.suspects].some((decl) => isStartUpRoot(decl) && isAble(decl));
  // Go's test cache sees only what the test's own process opens in its module, once the tests have begun.
  const isUnseen = startsUp || [...read].some((file) => !isWithin(target.module.dir, file));
  for (const cause of seeds.values()) cause.uncached = isUnseen;
  const tests = new Map(binary.pkg.tests.map((test) => [test.name, test]));
  const findings = [
    ...(startsUp ? startUpsReaching(search, change, target) : []),
    ...testsReaching(search, target, change).flatMap((finding): Finding[] => {
      const test = finding.kind === 'test' ? tests.get(finding.test) : undefined;
      if (finding.kind !== 'test' || !test || !isAble(test)) return [];
      const cases = finding.cases && once(finding.cases);
      return [{ ...finding, cases, uncached: isUnseen || access.can(test, 'startsProgram') }];
    }),
  ];
  // A test may build paths like the file's, and yet have no row for it.
  const runs = (one: Finding): boolean => one.kind !== 'test' || change.strict || one.cases?.()?.length !== 0;
  const accounts = reading.rule !== 'file' || change.readers.hasData;
  return accounts && findings.some(runs) ? [...findings, { kind: 'files', paths: [...read] }] : findings;
}

const rootFinders = new WeakMap<SourceFile, boolean>();

/** Whether any code in the binary finds the root. */
export function mayFindRoot(access: FileAccess): boolean {
  return access
    .files()
    .some((file) =>
      ensure(
        rootFinders,
        file,
        () => TEXT_FINDS_ROOT.test(file.text) && file.decls.some((decl) => accessOf(decl).includes('findsRoot')),
      ),
    );
}

const accesses = new WeakMap<object, FileAccess>();

export function accessIn(target: Target, change: Change): FileAccess {
  const binary = change.binaryOf(target);
  return ensure(accesses, binary, () => new FileAccess(target, binary, change));
}

function corpusEntries(change: Change): Finding[] {
  return change.sorted.other.flatMap((file): Finding[] => {
    const fuzz = fuzzTargetOf(file.path, change);
    const target = fuzz && change.workspace.packageAt(fuzz.file.dir);
    if (!fuzz || !isTarget(target)) return [];
    const reason = { rule: 'file', text: `its corpus has ${file.path}`, chain: [fileChanged(file.path), stepAt(fuzz)] };
    return [{ kind: 'test', package: target, test: fuzz.name, reason }, accountedFor([file])];
  });
}
