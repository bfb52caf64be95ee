// Compares two versions declaration by declaration. Comments, layout, line endings and a move to another file are no
// change. Directives, a cgo preamble and an example's output comment are code. When a file's build constraint changes,
// all its declarations count as changed.

import { type Decl, isTest, type Program, type SourceFile, titleOf } from '../program/program.ts';
import { groupBy, once } from '../support/collections.ts';
import { type Node, walk } from '../syntax/node.ts';
import { languageVersionOf } from '../toolchain/constraints.ts';
import type { Cause } from './causes.ts';
import type { GoFileChange } from './versions.ts';

/** The work tree, and the base. */
export interface Versions {
  program: Program;
  before: Program;
}

/** A declaration that was added, removed or edited. */
export interface DeclChange {
  /** As it is now, or as it was if it has been removed. */
  decl: Decl;
  before?: Decl;
  /** Code that uses it may no longer compile, or no longer pass vet. */
  reshaped: boolean;
  /** `before` is from a file that may have been left out of the build. */
  mayBeNew?: boolean;
  cause: Cause;
}

export interface PackageComparison {
  changes: DeclChange[];
  /** Tests, `init` functions and initialisers that are the same, but now run in another order. */
  moved: Decl[];
  /** What cannot be narrowed to declarations, as in "a.go does not parse". */
  wide: { file: SourceFile; text: string }[];
}

/** Compares the old and new syntax of one package's changed files. */
export function comparePackage(files: GoFileChange[], { program, before }: Versions): PackageComparison {
  const now = files.filter(({ isBuilt }) => isBuilt).map(({ path }) => program.fileAt(path));
  const old = files.filter(({ wasBuilt }) => wasBuilt).map(({ path }) => before.fileAt(path));
  const unsure = new Set(files.filter(({ wasBuilt }) => wasBuilt === 'maybe').map(({ path }) => path));
  const fingerprint = (decl: Decl): string => `${decl.hash} ${decl.file.isTest} ${decl.file.importsBehind(decl.names)}`;
  const [nowByKey, oldByKey] = [now, old].map((versions) =>
    groupBy(
      versions.flatMap(({ decls }) => decls),
      keyOf,
    ),
  );

  const changes: DeclChange[] = [];
  const shifted: Decl[] = [];
  for (const key of new Set([...(nowByKey?.keys() ?? []), ...(oldByKey?.keys() ?? [])])) {
    // There may be many named `init` or `_`.
    const unmatched = groupBy(oldByKey?.get(key) ?? [], (decl) =>
      unsure.has(decl.file.path) ? '' : fingerprint(decl),
    );
    const added = (nowByKey?.get(key) ?? []).filter((decl) => {
      const same = unmatched.get(fingerprint(decl))?.shift();
      if (same && (same.file.path !== decl.file.path || same.start !== decl.start)) shifted.push(decl);
      return !same;
    });
    const removed = [...unmatched.values()].flat();
    for (const decl of added) {
      const former = removed.shift();
      changes.push({ ...changeOf(decl, former), mayBeNew: unsure.has(former?.file.path ?? '') });
      // With its former parameters, a method may have met an interface that it meets no longer.
      if (former && former.arity !== decl.arity) changes.push(changeOf(undefined, former, 'changed'));
    }
    for (const decl of removed) changes.push(changeOf(undefined, decl));
  }

  const dir = files[0]?.dir ?? '.';
  const reordered = (matters: (decl: Decl) => boolean, order: (version: Program) => Decl[]): Decl[] =>
    shifted.some(matters) ? outOfOrder(order(before), order(program)) : [];
  const inOrder = (matters: (decl: Decl) => boolean): Decl[] =>
    reordered(matters, (version) => version.packageAt(dir).files.flatMap(({ decls }) => decls.filter(matters)));
  // Every variable is set before the first `init` runs.
  const variables = inOrder(({ kind, names, initialiser }) => kind === 'var' && (!!initialiser || names.length > 0));
  const inits = inOrder(({ kind, name }) => kind === 'func' && name === 'init');
  const tests = reordered(isTest, (version) => version.packageAt(dir).tests);
  return { changes, moved: [...variables, ...inits, ...tests], wide: wideChanges(now, old) };
}

/** The change of a declaration that only runs earlier or later than it did. */
export function moveOf(decl: Decl): DeclChange {
  return { ...changeOf(decl, decl, 'moved'), reshaped: false };
}

function keyOf(decl: Decl): string {
  return `${decl.file.view === 'external'} ${decl.receiver} ${decl.name}`;
}

/** Those of `now` that have another predecessor than before, leaving aside what was added or removed. */
function outOfOrder(old: Decl[], now: Decl[]): Decl[] {
  const id = (decl: Decl): string => `${keyOf(decl)} ${decl.name === 'init' || decl.name === '_' ? decl.hash : ''}`;
  const [oldIds, nowIds] = [new Set(old.map(id)), new Set(now.map(id))];
  const expected = old.map(id).filter((known) => nowIds.has(known));
  return now.filter((decl) => oldIds.has(id(decl))).filter((decl, index) => expected[index] !== id(decl));
}

function wideChanges(now: SourceFile[], old: SourceFile[]): PackageComparison['wide'] {
  const unreadable = [
    ...now.filter(({ facts }) => facts.problem).map((file) => ({ file, text: `${file.path} ${file.facts.problem}` })),
    ...old
      .filter(({ facts }) => facts.problem)
      .map((file) => ({ file, text: `the old ${file.path} ${file.facts.problem}` })),
  ];
  const lacks = (versions: SourceFile[], file: SourceFile): boolean =>
    file.facts.directives !== '' &&
    !versions.some(({ facts, isTest }) => facts.directives === file.facts.directives && isTest === file.isTest);
  const directives = [...now.filter((file) => lacks(old, file)), ...old.filter((file) => lacks(now, file))];
  const [oldName, newName] = [old, now].map((versions) =>
    versions.find(({ isTest, facts }) => !isTest && !facts.problem),
  );
  const renamed = oldName && newName && oldName.facts.packageName !== newName.facts.packageName ? [newName] : [];
  const relabelled = now.filter(({ path, text }) =>
    old.some((file) => file.path === path && languageVersionOf(file.text) !== languageVersionOf(text)),
  );
  return [
    ...unreadable,
    ...relabelled.map((file) => ({ file, text: `the language version of ${file.path} changed` })),
    ...directives.map((file) => ({ file, text: `a directive or the cgo preamble of ${file.path} changed` })),
    ...renamed.map((file) => ({ file, text: `the package in ${file.dir} was renamed` })),
  ];
}

function changeOf(now: Decl | undefined, before: Decl | undefined, how?: string): DeclChange {
  const decl = (now ?? before) as Decl;
  const what = how ?? (!now ? 'was removed' : before ? 'changed' : 'was added');
  const sameShape =
    now?.signature !== undefined &&
    now.signature === before?.signature &&
    now.file.isTest === before.file.isTest &&
    now.file.importsBehind(now.signatureNames ?? []) === before.file.importsBehind(before.signatureNames ?? []);
  const steps = once(() => [
    {
      text: `${titleOf(decl)} ${what}`,
      file: decl.file.path,
      line: now && before ? firstChangedLine(now, before) : decl.line,
    },
  ]);
  return {
    decl,
    before,
    reshaped: !sameShape || now.printfLike === true,
    cause: { rule: 'reach', text: `reaches ${titleOf(decl)}, which ${what}`, steps },
  };
}

function firstChangedLine(now: Decl, before: Decl): number {
  const [nowLeaves = [], oldLeaves = []] = [now, before].map((decl) => {
    const leaves: Node[] = [];
    const syntax = decl.file.syntaxOf(decl);
    if (syntax) walk(syntax, (node) => node.children.length > 0 || leaves.push(node) === 0);
    return leaves;
  });
  const first = nowLeaves.find((leaf, index) => leaf.text !== oldLeaves[index]?.text);
  return first ? now.file.lines.lineAt(first.start) : now.line;
}
