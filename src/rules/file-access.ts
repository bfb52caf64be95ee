import path from 'node:path';
import { isForTests } from '../cases/evaluator/follow.ts';
import { operandsOf } from '../effects/flow.ts';
import { type Operation, operationsOf } from '../effects/operations.ts';
import { calleesOf } from '../effects/writes.ts';
import { MAKES_FOLDER } from '../known/effects.ts';
import {
  FOLDER_VARIABLE,
  GOES_UP,
  JOINS_PATH,
  LISTS_FOLDER,
  mayOpenFiles,
  TELLS_OWN_FILE,
  TEXT_ASKS_OWN_FOLDER,
  TEXT_LISTS_FILE_SYSTEM,
} from '../known/files.ts';
import { linksOf } from '../program/links.ts';
import type { Locals } from '../program/locals.ts';
import type { Decl, SourceFile } from '../program/program.ts';
import { calleeOf, fieldNamesOf, staticTypeOf } from '../program/types.ts';
import type { Analysis } from '../reach/analysis.ts';
import type { Binary } from '../reach/binary.ts';
import { Reachable } from '../reach/reach.ts';
import { startUpOf } from '../reach/start-up.ts';
import { closureOf, ensure, memoize, once } from '../support/collections.ts';
import { readText } from '../support/paths.ts';
import { ANY, buildsString, isOnlyDots, pathPatternOf } from '../syntax/file-paths.ts';
import { child, childrenIn, importedName, type Node, walk } from '../syntax/node.ts';
import { Mark, type Uses } from '../syntax/uses.ts';
import type { Target } from '../toolchain/graph.ts';
import type { GoPackage } from '../toolchain/list.ts';

/** What code can do with files. */
export type FileAbility =
  /** It can open a file or start a program. */
  | 'opens'
  | 'startsProgram'
  /** It has a way to the folders above its package's. */
  | 'findsRoot'
  /** It looks for Go files, or is a test that lists a folder which may hold some. */
  | 'readsGo';

/** A path is followed back through this many variables and calls. */
const DEEPEST_PATH = 5;

const ownAccess = new WeakMap<Decl, FileAbility[]>();
const libraryTexts = new WeakMap<GoPackage, string[]>();

/** What a declaration's own code does, apart from opening files: for that, the binary's libraries must be known. */
export function accessOf(decl: Decl): FileAbility[] {
  return ensure(ownAccess, decl, () => {
    const has = (mark: string): boolean => decl.marks.includes(mark);
    const access: FileAbility[] = [];
    if (has(Mark.startsProgram)) access.push('startsProgram');
    if (has(Mark.readsGoFiles) || (decl.file.isTest && has(Mark.listsFolder) && mayListCode(decl)))
      access.push('readsGo');
    if (findsRoot(decl)) access.push('findsRoot');
    return access;
  });
}

/** False if each folder that a test lists is a temporary one, lies in `testdata`, or is not searched for Go files. */
function mayListCode(decl: Decl): boolean {
  const listings = operationsOf(decl).filter(({ node }) =>
    LISTS_FOLDER.test(importedName(child(node, 'function')) ?? ''),
  );
  const findsNoCode = (listing: Operation): boolean => {
    const folder = child(listing.node, 'arguments');
    const name = importedName(child(listing.node, 'function'));
    if (isApart(folder, listing.within, DEEPEST_PATH)) return true;
    if (name === 'os.DirFS') return isOnlyServed(listing);
    const pattern =
      name === 'path/filepath.Glob' && folder && buildsString(folder) ? pathPatternOf(folder, () => {}) : '';
    return /\.(?!go$)\w+$/.test(pattern);
  };
  return listings.length === 0 || !listings.every(findsNoCode);
}

/**
 * `Config{FS: os.DirFS(".")}` hands over a folder as `Config{Root: "."}` does. It lists nothing if the struct is the
 * repository's, the test gives the field to no library, and no code that the test imports can list a file system.
 */
function isOnlyServed({ node, within }: Operation): boolean {
  let field: string | undefined;
  walk(within.syntax, (body) => {
    const element =
      body.type === 'literal_value' ? body.children.find((one) => child(one, 'value') === node) : undefined;
    if (element && fieldNamesOf(staticTypeOf(body, within))) field = child(element, 'key')?.text;
    return field === undefined;
  });
  const isField = (inner: Node): boolean => child(inner, 'field')?.text === field;
  const givesField = ({ kind, node: call }: Operation): boolean =>
    kind === 'call' && calleeOf(call, within).kind !== 'declared' && childrenIn(call, 'arguments').some(isField);
  if (field === undefined || operationsOf(within.decl).some(givesField)) return false;
  const { program, dir } = within.decl.file;
  const linked = closureOf(program.packageAt(dir).files, ({ facts }) =>
    facts.imports.flatMap((one) => program.imported(one.path)?.sourceFiles ?? []),
  );
  return ![...linked].some(({ text }) => TEXT_LISTS_FILE_SYSTEM.test(text));
}

/** Whether a path is certain to lead into a temporary folder or `testdata`. */
function isApart(node: Node | undefined, within: Locals, depth: number): boolean {
  if (!node || depth === 0) return false;
  if (node.binding) {
    const { parameter, definitions } = within.of(node.binding);
    const calls = parameter === undefined ? [] : callsOf(within.decl);
    const given = [
      ...definitions.map(({ value, from }) => from.length === 0 && isApart(value, within, depth - 1)),
      ...calls.map((call) => isApart(operandsOf(call.node, call.within)[parameter ?? 0], call.within, depth - 1)),
    ];
    return (parameter === undefined || calls.length > 0) && given.length > 0 && given.every(Boolean);
  }
  const callee = child(node, 'function');
  const name = importedName(callee) ?? `.${child(callee, 'field')?.text}`;
  if (MAKES_FOLDER.test(name) || name === '.TempDir') return true;
  const pattern = buildsString(node) ? pathPatternOf(node, () => {}) : '..';
  if (pattern.includes('..')) return false;
  const start = JOINS_PATH.test(name) ? child(node, 'arguments') : child(node, 'left');
  return /^(\.\/)?testdata(\/|$)/.test(pattern) || isApart(start, within, depth);
}

/** Where a function of the tests is called or named. */
function callsOf(func: Decl): Operation[] {
  const { testFiles } = func.file.program.packageAt(func.file.dir);
  const users = func.kind === 'func' ? testFiles.flatMap((file) => file.using(func.name)) : [];
  return users.flatMap(operationsOf).filter((operation) => calleesOf(operation).includes(func));
}

function findsRoot(decl: Decl): boolean {
  const { marks, paths, file } = decl;
  const called = linksOf(decl, file).libraries.map(({ path, member }) => `${path}.${member}`);
  const calls = (names: RegExp): boolean => called.some((name) => names.test(name));
  const goesUp = calls(GOES_UP) || paths.includes('..');
  if (marks.includes(Mark.findsModule)) return true;
  if (goesUp && TEXT_ASKS_OWN_FOLDER.test(file.text.slice(decl.start, decl.end))) return true;
  // In a test, dots are a name for all that is above. In a function that ships, they mostly keep a path in its folder.
  const mayMeanFolder = decl.kind === 'const' || decl.kind === 'var' || marks.includes(Mark.listsFolder);
  if (!isForTests(file)) return mayMeanFolder && paths.split('\n').some((one) => isOnlyDots(one) && one.includes('..'));
  const variables = marks.flatMap((mark) => (mark.startsWith(Mark.readsEnv) ? mark.slice(Mark.readsEnv.length) : []));
  return (
    marks.includes(Mark.findsRepository) ||
    calls(TELLS_OWN_FILE) ||
    variables.some((name) => FOLDER_VARIABLE.test(name))
  );
}

export function opensUnknownPath({ paths }: Uses): boolean {
  return paths.split('\n').includes(ANY);
}

/** What the code in one test binary can do with files, itself or through all that it reaches. */
export class FileAccess {
  readonly target: Target;
  readonly binary: Binary;
  private readonly analysis: Analysis;

  constructor(target: Target, binary: Binary, analysis: Analysis) {
    this.target = target;
    this.binary = binary;
    this.analysis = analysis;
  }

  /** The repository's files in the binary. */
  readonly files: () => SourceFile[] = once(() => {
    const { binary, analysis } = this;
    const others = [...binary.dirs()].filter((dir) => dir !== binary.dir);
    return [...binary.pkg.files, ...others.flatMap((dir) => analysis.program.packageAt(dir).sourceFiles)];
  });

  /** `code` is a test, or start-up code. */
  can(code: Decl, access: FileAbility): boolean {
    const has = (decl: Decl): boolean => (access === 'opens' ? this.opens(decl) : accessOf(decl).includes(access));
    // Start-up may have moved to the root, or started a server that opens the files.
    const inherits = access === 'findsRoot' || access === 'opens';
    if (has(code) || this.reachedBy(code).some(has) || (inherits && this.startUpForTests().some(has))) return true;
    return this.reachedAfterStartUpBy(code).some(has);
  }

  /** The first library that some code uses and that opens files. With `word`, it must also hold that string. */
  libraryOpening(uses: Uses, file: SourceFile, word?: RegExp): string | undefined {
    return linksOf(uses, file).libraries.find(({ path }) => this.libraryOpens(path, word))?.path;
  }

  libraryOpens(importPath: string, word?: RegExp): boolean {
    if (!this.binary.abilitiesOf(importPath).has('readsFiles')) return false;
    return (
      !word ||
      ensure(
        ensure(this.holders, word, () => new Map()),
        importPath,
        () => this.holds(importPath, word),
      )
    );
  }

  private readonly holders = new Map<RegExp, Map<string, boolean>>();

  private holds(importPath: string, word: RegExp): boolean {
    const { libraries } = this.analysis;
    const [library, ...used] = this.packagesBehind(importPath);
    const openers = used.filter((pkg) => pkg.provider === library?.provider && libraries.traitsOf(pkg).readsFiles);
    return [library ?? [], openers].flat().some((pkg) => textsOf(pkg).some((text) => word.test(text)));
  }

  private readonly reachedBy: (code: Decl) => Decl[] = memoize((code) => [
    ...new Reachable(this.binary).extend([code]).decls.keys(),
  ]);

  /** A test may call a method of a value that TestMain has stored. */
  private readonly reachedAfterStartUpBy: (code: Decl) => Decl[] = memoize((code) =>
    this.binary.unnamedStartUpCode().length > 0 ? [...this.startUp().extend([code]).decls] : [],
  );

  private readonly startUp: () => Reachable = once(() =>
    new Reachable(this.binary).extend(this.binary.unnamedStartUpCode()),
  );

  private readonly startUpForTests: () => Decl[] = once(() =>
    this.binary
      .unnamedStartUpCode()
      .flatMap((root) =>
        isForTests(root.file) ? this.reachedBy(root) : [...(startUpOf(root)?.runs ?? [])].filter(changesFolder),
      ),
  );

  private readonly opens: (decl: Decl) => boolean = memoize(
    (decl) =>
      decl.bodiless === true ||
      opensUnknownPath(decl) ||
      linksOf(decl, decl.file).libraries.some(({ path, member }) => this.mayOpen(path) ?? mayOpenFiles(path, member)),
  );

  /** Nothing for a standard package, whose members are listed. A library that we cannot read may open files. */
  private readonly mayOpen: (importPath: string) => boolean | undefined = memoize((importPath) => {
    const packages = this.packagesBehind(importPath);
    if (packages[0]?.standard ?? !/^[^/]*\./.test(importPath)) return undefined;
    const opens = (pkg: GoPackage): boolean => pkg.broken || this.analysis.libraries.traitsOf(pkg).readsFiles === true;
    return packages.length === 0 || packages.some((pkg) => !pkg.standard && opens(pkg));
  });

  /** A library, and all that it imports. */
  private packagesBehind(importPath: string): GoPackage[] {
    const { graph } = this.analysis;
    const library = graph?.find(this.target.module, importPath);
    return graph && library ? [...closureOf([library], (pkg) => graph.importsOf(pkg))] : [];
  }
}

function changesFolder(decl: Decl): boolean {
  return decl.names.some((name) => name.endsWith('.Chdir'));
}

function textsOf(pkg: GoPackage): string[] {
  return ensure(libraryTexts, pkg, () =>
    pkg.sourceFiles.map((name) => readText(path.join(pkg.absoluteDir, name), 'latin1') ?? ''),
  );
}
