// The cases that may read a changed file without naming it. file.ts defines the terms.
//
// Data in or beneath a package's folder runs that package's cases that start a program and, unless its tests name the
// file, those that open a path which cannot be worked out. All its tests run if a library imported as _ names the file.
// Any file runs the tests that find the repository's root and walk it.

import path from 'node:path';
import { isForTests } from '../cases/evaluator/follow.ts';
import { fileChanged } from '../diff/causes.ts';
import { TEXT_LISTS_FOLDER } from '../known/files.ts';
import type { Finding } from '../model/findings.ts';
import type { Decl } from '../program/program.ts';
import { isWithin } from '../support/paths.ts';
import { escapeRegExp, listed } from '../support/text.ts';
import { Mark } from '../syntax/uses.ts';
import { accessIn, casesReading, type FileReading, mayFindRoot } from './file.ts';
import { type FileAccess, opensUnknownPath } from './file-access.ts';
import { isData, isInTestdata, stemsOf } from './file-index.ts';
import { type Change, noted, type Rule, wholePackages } from './rule.ts';

export const unknownPathRule: Rule = {
  name: 'unknown-path',
  doc: 'A file runs the cases beside it that open a path we cannot work out, and those that walk the repository.',
  shownByTraces: 'files',
  find(change, soFar) {
    const findings = (change.readers.hasData ? change.tested : []).flatMap((target) => {
      const access = accessIn(target, change);
      const owned = change.readers.ownedBy(target.dir).filter(isData);
      const readings = [...(owned.length > 0 ? [inOwner(owned, access, change)] : []), fromRoot(access, change)];
      return [...selfLoading(owned, access), ...readings.flatMap((reading) => casesReading(reading, access, change))];
    });
    return [...findings, ...notesOnUnread(change, [...soFar.findings, ...findings])];
  },
};

/** `os.ReadFile(path)`, `goldie.New(t)` or `exec.Command(...)`, in the file's owner. */
function inOwner(owned: string[], access: FileAccess, { readers }: Change): FileReading {
  const { dir, pkg } = access.binary;
  // An unknown path is mostly what a caller named. If the tests do name a file, `file` has found those callers.
  const namings = pkg.testFiles.flatMap(readers.in).flatMap((decl) => readers.namedBy(decl, decl.file, dir));
  const named = new Set(namings.flatMap(({ file, needs }) => (needs === 'opens' ? file : [])));
  const unnamed = owned.filter((file) => !named.has(file));
  // A test needs no string at all to get to a file in its own folder.
  const forTests = owned.filter((file) => !named.has(file) || path.posix.dirname(file) === dir);
  const word = firstNameOf(owned, dir);
  return {
    rule: 'unknown-path',
    needs: [],
    candidates: access.files().flatMap(({ decls }) => decls),
    in(uses, file) {
      const inTest = isForTests(file);
      const [started, opened] = inTest ? [owned, forTests] : [unnamed, unnamed];
      if (started.length > 0 && uses.marks.includes(Mark.startsProgram))
        return mayBe('starts a program that reads files', started);
      if (opened.length > 0 && opensUnknownPath(uses))
        return mayBe('opens a path that is known only at run time', opened);
      const library = access.libraryOpening(uses, file, inTest && unnamed.length > 0 ? undefined : word);
      return library === undefined ? undefined : mayBe(`uses ${library} to read files`, owned);
    },
  };
}

/** `filepath.WalkDir(root, ...)`, or a test's command that runs there. */
function fromRoot(access: FileAccess, { readers }: Change): FileReading {
  // Most such folders turn out to be a test's own, so only a test's own walk counts for every kind of file.
  const data = readers.files.filter((file) => isData(file) && !isInTestdata(file));
  const mayList = ({ text }: { text: string }): boolean => TEXT_LISTS_FOLDER.test(text) || /\.Dir = /.test(text);
  return {
    rule: 'unknown-path',
    needs: ['findsRoot'],
    candidates: mayFindRoot(access)
      ? access
          .files()
          .filter(mayList)
          .flatMap(({ decls }) => decls)
      : [],
    in({ marks, selectors }, file) {
      const inTest = isForTests(file);
      const walks = marks.includes(Mark.walksUnnamedFolder);
      const files = inTest && walks ? readers.files : data;
      // A test that hands the root to code that ships is a test of that code.
      if (files.length === 0 || (!inTest && file.dir !== access.target.dir)) return undefined;
      if (walks || (inTest && marks.includes(Mark.listsUnnamedFolder)))
        return mayBe('lists a folder of the repository, and opens what it finds', files);
      const runsElsewhere = inTest && marks.includes(Mark.startsProgram) && selectors.includes('Dir');
      return runsElsewhere ? mayBe('starts a program in a folder of the repository, to read files', files) : undefined;
    },
  };
}

/** `import _ "github.com/joho/godotenv/autoload"` reads a file of the package's folder with no code to show for it. */
function selfLoading(owned: string[], access: FileAccess): Finding[] {
  if (owned[0] === undefined) return [];
  const word = firstNameOf(owned, access.target.dir);
  const library = access
    .files()
    .filter(({ text }) => /\b_\s+"/.test(text))
    .flatMap(({ facts }) => facts.imports)
    .find(({ path, alias }) => alias === '_' && access.libraryOpens(path, word));
  if (!library) return [];
  const text = `starts up with ${library.path}, which may read ${listed(owned, 2)}`;
  const reason = { rule: 'unknown-path', text, chain: [fileChanged(owned[0])] };
  return [...wholePackages([access.target], reason, true), { kind: 'files', paths: owned }];
}

/** A library that opens a file unasked holds the start of its path as a string: `".env"`, `"testdata"`, `"config"`. */
function firstNameOf(files: string[], dir: string): RegExp {
  const names = files.map((file) => path.posix.relative(dir, file).replace(/\/.*/, ''));
  const words = new Set(names.flatMap((name) => [name, ...stemsOf(name)]));
  return new RegExp(`["\`](\\./)?(${[...words].map(escapeRegExp).join('|')})(["\`/]|\\.["%])`);
}

function mayBe(how: string, files: string[]): ReturnType<FileReading['in']> {
  return { files, text: `${how}, which may be ${listed(files, 2)}` };
}

/** Says which files run nothing, and how sure that is. */
function notesOnUnread(change: Change, findings: Finding[]): Finding[] {
  const read = new Set(findings.flatMap((one) => (one.kind === 'files' ? one.paths : [])));
  const linked = new Set([...change.aliases].flat());
  const unread = change.sorted.other.filter((one) => !read.has(one.path) && !linked.has(one)).map(({ path }) => path);
  if (unread.length === 0) return [];
  const them = unread.length > 1 ? 'them' : 'it';
  const text = isKnownUnread(unread, change)
    ? `No test reads ${listed(unread)}, so nothing runs for ${them}.`
    : `Found no test that names ${listed(unread)}, so nothing runs for ${them}. If a test reads ${them}, list ${them} under "inputs" in the settings.`;
  return [noted('info', text)];
}

/** No package was left out, and none that could get to the files opens a path that we cannot work out. */
function isKnownUnread(files: string[], change: Change): boolean {
  const { graph, tested } = change;
  if (!graph || graph.failures.size > 0) return false;
  if (graph.targets.filter(({ testFiles }) => testFiles.length > 0).length > tested.length) return false;
  return tested.every((target) => {
    const access = accessIn(target, change);
    const isOpaque = (decl: Decl): boolean =>
      opensUnknownPath(decl) ||
      decl.marks.includes(Mark.startsProgram) ||
      access.libraryOpening(decl, decl.file) !== undefined;
    const mayGetThere =
      files.some((file) => isWithin(target.dir, file) || (isData(file) && !isInTestdata(file))) || mayFindRoot(access);
    return !mayGetThere || !access.files().some(({ facts, decls }) => facts.problem || decls.some(isOpaque));
  });
}
