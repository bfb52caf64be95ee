// Finds the stale blocks: steps 1 to 3 of the method in disturbed.ts.

import path from 'node:path';
import { frameworkRegisteredBy } from '../cases/frameworks/registrations.ts';
import type { DeclChange } from '../diff/declarations.ts';
import type { GoEdits } from '../diff/go-files.ts';
import { isShared, isWrittenBy } from '../effects/writes.ts';
import type { FileChange } from '../git/types.ts';
import { FINDS_METHODS, MAY_FIND_METHODS } from '../known/reflection.ts';
import { PREDECLARED } from '../known/start-up.ts';
import { linksOf, selects } from '../program/links.ts';
import { type Decl, inVersion, isExported, isSuiteTest, isTest, isTestMain, type Program } from '../program/program.ts';
import type { Analysis } from '../reach/analysis.ts';
import type { Binary } from '../reach/binary.ts';
import { hasStartUpEffect, isStartUpRoot, type StartUp, startUpOf } from '../reach/start-up.ts';
import { refersTo, Users } from '../reach/users.ts';
import { closureOf, memoize, once } from '../support/collections.ts';
import { child, resultsOf } from '../syntax/node.ts';
import { type Uses, usesOf } from '../syntax/uses.ts';
import { usesOfBlock } from './blocks.ts';
import type { NumberedBlock, NumberedCode, NumberedDecl } from './numbered.ts';
import { mayHold, onlyPassesOn } from './passed-on.ts';
import {
  digestOfEmbedded,
  digestsOfFiles,
  extrasOf,
  hashOfDecl,
  keyedDecls,
  keyOf,
  outlineOfDecl,
  partsOfKey,
} from './snapshot.ts';
import type { DeclName, RecordedCase, RecordedPackage } from './types.ts';

/** Why a recorded block may not do what it did. With several causes, it is `other`. */
export type Staleness =
  /** It has gone, or names something that has another value or meaning. */
  | { cause: 'other' }
  /** It names a struct that has other fields or methods, or a type that is built on one. */
  | { cause: 'struct' }
  /** It adds to a variable that start-up code leaves otherwise, as the function that registers things does. */
  | { cause: 'registry' }
  /** Its own declaration was edited, and nothing else. */
  | { cause: 'edit'; decl: Decl };

/** The difference between the base and the work tree. */
export interface Diff {
  edits: GoEdits;
  /** The variables that embed a changed file. */
  embedding: Decl[];
  files: FileChange[];
}

/** How the work tree differs from the recorded one, in the packages that some binaries link. */
export class Differences {
  readonly stale = new Map<NumberedBlock, Staleness>();
  /** The roots of start-up code that are new, or may do something else. */
  readonly changedRoots = new Set<Decl>();
  /** The folders in which something has changed that every case may feel: in the source, or only in the tests. */
  private readonly unsettled = { source: new Set<string>(), tests: new Set<string>() };
  /** What has changed outside function bodies, and all that is built on that. */
  private readonly changed = { other: new Set<Decl>(), struct: new Set<Decl>() };
  private readonly code: NumberedCode;
  private readonly analysis: Analysis;
  private readonly binaries: Binary[];
  private readonly users: Users;
  /** Present if the recording may be of code that the base lacks, and so not know what start-up code wrote there. */
  private readonly base: Program | undefined;

  /** With `diff`, what differs between the base and the work tree counts too. */
  constructor(code: NumberedCode, binaries: Binary[], analysis: Analysis, diff?: Diff) {
    this.code = code;
    this.binaries = binaries;
    this.analysis = analysis;
    this.users = new Users(analysis);
    const dirs = new Set(binaries.flatMap((binary) => [...binary.dirs()]));
    const seen = diff?.edits.changes.filter((one) => dirs.has(one.decl.file.dir) && this.mayHaveSeen(one)) ?? [];
    this.base = seen.length > 0 || diff?.embedding.length ? diff?.edits.before : undefined;
    for (const dir of dirs) {
      const recorded = code.recording.packages[dir];
      if (recorded) this.compare(dir, recorded);
    }
    for (const name of otherPlatformNames(code)) this.changePlatformName(name);
    for (const change of seen) this.compareWithBase(change);
    for (const variable of diff?.embedding ?? []) this.change(variable);
    for (const { file } of diff?.edits.wide ?? []) this.unsettle(file.dir, file.isTest);
    // One root may read what another has left.
    for (let before = -1; before < this.progress(); ) {
      before = this.progress();
      for (const binary of binaries) this.followStartUp(binary);
    }
    for (const file of this.users.unreadable.keys()) this.unsettle(file.dir, file.isTest);
  }

  unsettles(binary: Binary): boolean {
    return this.unsettled.tests.has(binary.dir) || [...binary.dirs()].some((dir) => this.unsettled.source.has(dir));
  }

  staleIn(one: RecordedCase): NumberedBlock[] {
    return [...this.stale.keys()].filter((block) => this.code.executed(one, block));
  }

  private progress(): number {
    return this.changed.other.size + this.changed.struct.size;
  }

  // Step 1: what was edited, added or removed.

  private compare(dir: string, recorded: RecordedPackage): void {
    const { code } = this;
    const pkg = code.program.packageAt(dir);
    if (extrasOf(pkg, code.program) !== recorded.extras) this.unsettle(dir, false);
    for (const { key, embedded } of recorded.decls) {
      const old = embedded === undefined ? undefined : code.named({ dir, key });
      const decl = old && code.presentOf(old);
      if (decl && digestOfEmbedded(decl) !== embedded) this.change(decl);
    }

    const digests = digestsOfFiles(pkg);
    const differs = (name: string): boolean => digests[name] !== recorded.files[name];
    if (!Object.keys({ ...digests, ...recorded.files }).some(differs)) return;
    const files = pkg.files.filter((file) => differs(path.posix.basename(file.path)));
    for (const file of files) if (file.facts.problem) this.unsettle(dir, file.isTest);
    for (const name of recorded.unreadable ?? []) if (differs(name)) this.unsettle(dir, name.endsWith('_test.go'));

    const now = new Map(files.flatMap((file) => [...keyedDecls(file)]));
    for (const [key, decl] of now) {
      const old = code.named({ dir, key });
      if (!old) this.added(decl);
      else if (old.recorded.hash !== hashOfDecl(decl)) this.edited(old, decl);
    }
    for (const old of code.declsIn(dir))
      if (differs(old.recorded.file) && !now.has(old.recorded.key)) this.removed(old);
    this.compareOrder(dir);
  }

  private edited(old: NumberedDecl, decl: Decl): void {
    const { outline, blocks } = outlineOfDecl(decl);
    const ids = new Set(blocks.map(({ id }) => id));
    const gone = old.blocks.filter(({ id }) => !ids.has(id));
    // A directive or an example's output belongs to no block.
    this.markStale(decl.hasOutput || gone.length === 0 ? old.blocks : gone, { cause: 'edit', decl });
    if (outline !== old.recorded.outline) this.change(decl);
  }

  /** New code is reached only through changed code, unless something runs it without naming it. */
  private added(decl: Decl): void {
    if (PREDECLARED.test(decl.name) && decl.kind !== 'method') this.unsettle(decl.file.dir, decl.file.isTest);
    if (isStartUpRoot(decl)) this.changeRoot(decl);
    if (decl.kind !== 'method') return;
    const receivers = this.users.receiversOf(decl);
    // Only changed code can make a value of a new type.
    if (receivers.length > 0 && !receivers.some(this.code.recordedOf)) return;
    this.changeMethodSet(decl.name, receivers, isSuiteTest(decl));
    const others = this.declsNear(decl.name);
    // It may hide a promoted field or method, which was there under the same name.
    const hasNamesake = others.some(
      (other) =>
        other !== decl &&
        (other.kind === 'type'
          ? other.file.text.slice(other.start, other.end).includes(decl.name)
          : other.name === decl.name),
    );
    for (const caller of others.filter((other) => selects(other, decl.name))) {
      const old = this.code.recordedOf(caller);
      if (old && (hasNamesake || !this.code.isEdited(old))) {
        this.markStale(
          this.code.blocksWhere(old, (block) => selects(usesOfBlock(block), decl.name)),
          { cause: 'other' },
        );
        if (caller.kind === 'var') this.change(caller);
      }
    }
  }

  private removed(old: NumberedDecl): void {
    this.markStale(old.blocks, { cause: 'other' });
    this.changeFormerWrites(old);
    this.nameRemoved({ dir: old.dir, key: old.recorded.key });
  }

  private nameRemoved({ dir, key }: DeclName): void {
    const { view, receiver, name } = partsOfKey(key);
    if (receiver === undefined && PREDECLARED.test(name)) this.unsettle(dir, view !== 'source');
    if (receiver === undefined) return;
    const types = this.code.program.packageAt(dir).lookup(receiver, view === 'external' ? view : 'test');
    this.changeMethodSet(name, types, view !== 'source' && isExported(name));
  }

  /** A method that comes, goes or takes another form shows without being called: to an interface, and to reflection. */
  private changeMethodSet(name: string, types: Decl[], isRunBySuite = false): void {
    const holders = this.binaries.filter((binary) => types.some((type) => binary.holds(type)));
    if (isRunBySuite || this.isInInterface(name) || holders.some((binary) => binary.libraryMayCall(name)))
      for (const type of types) this.change(type);
    if (isExported(name)) this.markStale(this.blocksFindingMethods(), { cause: 'other' });
  }

  private readonly blocksFindingMethods = once(() =>
    [...FINDS_METHODS, ...MAY_FIND_METHODS].flatMap((word) =>
      this.declsNear(word).flatMap((decl) => {
        const finds = selects(decl, word) && (FINDS_METHODS.includes(word) || decl.file.importNamed('reflect'));
        const old = finds ? this.code.recordedOf(decl) : undefined;
        return old ? this.code.blocksWhere(old, (block) => selects(usesOfBlock(block), word)) : [];
      }),
    ),
  );

  /** The order of initialisers shows only if one has an effect. */
  private compareOrder(dir: string): void {
    const { code } = this;
    const old = code.declsIn(dir);
    if (!old.some(({ recorded }) => recorded.startsUp && partsOfKey(recorded.key).name !== 'init')) return;
    const { sourceFiles, testFiles } = code.program.packageAt(dir);
    const now = [...sourceFiles, ...testFiles]
      .flatMap(({ decls }) => decls)
      .filter((decl) => decl.kind === 'var' && code.recordedOf(decl));
    const before = old.flatMap((one) => code.presentOf(one) ?? []).filter(({ kind }) => kind === 'var');
    for (const decl of now.filter((variable, index) => variable !== before[index])) this.change(decl);
  }

  /** `runtime.GOOS` is a constant that has another value. */
  private changePlatformName(name: string): void {
    for (const decl of this.declsNear(name)) {
      const names = (uses: Uses): boolean =>
        linksOf(uses, decl.file).libraries.some(({ path, member }) => path === 'runtime' && member === name);
      if (!names(decl)) continue;
      const old = this.code.recordedOf(decl);
      const blocks = old ? this.code.blocksWhere(old, (block) => names(usesOfBlock(block))) : [];
      this.markStale(blocks, { cause: 'other' });
      if (!decl.signatureNames) this.change(decl);
    }
  }

  private readonly declsNear = memoize((word: string) =>
    [...new Set(this.binaries.flatMap((binary) => [...binary.dirs()]))]
      .flatMap((dir) => this.code.program.packageAt(dir).files)
      .flatMap((file) => (file.text.includes(word) ? file.decls : [])),
  );

  private isInInterface(method: string): boolean {
    return this.declsNear(method).some(({ selectors }) => selectors.includes(`#${method}`));
  }

  // Step 1 again, for a recording that was made after an edit: what it has that the base does not.

  private mayHaveSeen({ decl, before, mayBeNew }: DeclChange): boolean {
    const recorded = this.code.recordedOf(decl)?.recorded;
    if (!before) return recorded !== undefined;
    const isMoved = before === decl && decl.file.program === this.code.program;
    return isMoved || mayBeNew === true || recorded?.hash !== hashOfDecl(before);
  }

  private compareWithBase({ decl, before, mayBeNew }: DeclChange): void {
    if (before) this.changeWritesOf(before);
    if (decl.file.program !== this.code.program) {
      this.nameRemoved({ dir: decl.file.dir, key: keyOf(decl) });
      return;
    }
    // The rule `edited` finds the cases of a test itself, and no trace takes those away.
    if (isTest(decl) && this.users.of(decl).length === 0) return;
    const former = before && before !== decl && !mayBeNew ? outlineOfDecl(before) : undefined;
    const ids = new Set(former?.blocks.map(({ id }) => id));
    const { blocks = [], recorded } = this.code.recordedOf(decl) ?? {};
    const fresh = blocks.filter(({ id }) => !ids.has(id));
    const differing = decl.hasOutput || fresh.length === 0 ? blocks : fresh;
    // The rows of an edited test are told apart by the recording's version of them, which here is not the base's.
    const isJudged = (block: NumberedBlock): boolean => !decl.file.isTest && this.stale.get(block)?.cause === 'edit';
    this.markStale(
      differing.filter((block) => !isJudged(block)),
      { cause: 'other' },
    );
    if (!former) this.added(decl);
    else if (former.outline !== recorded?.outline) this.change(decl);
  }

  // Step 2: what names a change.

  /** A type, a constant or a variable acts only through code that names it, or that names what is built on it. */
  private change(decl: Decl, from = isStruct(decl) ? ('struct' as const) : ('other' as const)): void {
    const cause = decl.kind === 'type' ? from : 'other';
    if (this.changed.other.has(decl) || this.changed[cause].has(decl)) return;
    this.changed[cause].add(decl);
    if (decl.kind === 'var') this.changeRoot(decl);
    if (decl.kind === 'method') this.changeMethodSet(decl.name, this.users.receiversOf(decl));
    for (const user of this.users.of(decl)) {
      const old = this.code.recordedOf(user);
      const isInSignature = user.signatureNames && refersTo(user.signatureNames, user.file, decl);
      if (old && old.blocks.length > 0) {
        const blocks = isInSignature
          ? old.blocks
          : this.code.blocksWhere(old, (block) => refersTo(usesOfBlock(block).names, user.file, decl));
        this.markStale(blocks, { cause: onlyAddsTo(user, decl) ? 'registry' : cause });
      }
      // With another type behind a name, a signature is another. A struct with other fields is still the same type.
      const isChanged = user.signatureNames
        ? isInSignature && cause === 'other'
        : isBuiltOn(user, decl, cause === 'struct');
      if (isChanged) this.change(user, cause);
    }
  }

  // Step 3: what start-up code leaves.

  private followStartUp(binary: Binary): void {
    const { code } = this;
    const outside = code.recording.binaries[binary.dir]?.cases[0];
    if (!outside || this.unsettles(binary)) return;
    for (const block of this.staleIn(outside)) {
      const { cause } = this.stale.get(block) as Staleness;
      const decl = code.presentOf(block.owner);
      // Whatever called a function that has gone has changed too.
      if (!decl || cause === 'registry') continue;
      const running = this.startUpsIn(binary).filter(({ runs }) => runs.has(decl));
      if (running.length === 0 || this.runByTestMain(binary).has(decl)) this.unsettle(binary.dir, true);
      for (const startUp of running) {
        const { root, writes } = startUp;
        if (cause !== 'struct' || !onlyPassesOn(startUp, this.changed.struct, outside, code)) this.changeRoot(root);
        else
          for (const variable of [root, ...writes]) if (mayHold(variable, this.changed.struct)) this.change(variable);
      }
    }
  }

  private changeRoot(root: Decl): void {
    if (this.changedRoots.has(root)) return;
    this.changedRoots.add(root);
    const old = this.code.recordedOf(root);
    if (old) this.changeFormerWrites(old);
    const atBase = this.base && keyedDecls(this.base.fileAt(root.file.path)).get(keyOf(root));
    if (atBase) this.changeWritesOf(atBase);
    const startUp = startUpOf(root);
    if (startUp?.unnamed !== undefined || frameworkRegisteredBy(root)) this.unsettle(root.file.dir, root.file.isTest);
    else
      for (const variable of [...(root.kind === 'var' ? [root] : []), ...(startUp?.writes ?? [])])
        this.change(variable);
  }

  private changeFormerWrites({ dir, recorded: { key, startsUp, startUpWrites } }: NumberedDecl): void {
    if (startsUp && !startUpWrites) this.unsettle(dir, partsOfKey(key).view !== 'source');
    for (const name of startUpWrites ?? []) {
      const old = this.code.named(name);
      const variable = old && this.code.presentOf(old);
      if (variable) this.change(variable);
    }
  }

  private changeWritesOf(atBase: Decl): void {
    const startUp = hasStartUpEffect(atBase) ? startUpOf(atBase) : undefined;
    if (startUp?.unnamed !== undefined) this.unsettle(atBase.file.dir, atBase.file.isTest);
    for (const variable of [...(startUp?.writes ?? [])].flatMap((one) => inVersion(one, this.code.program)))
      this.change(variable);
  }

  private readonly startUpsIn: (binary: Binary) => StartUp[] = memoize((binary) =>
    [...binary.dirs()]
      .flatMap((dir) => this.analysis.program.packageAt(dir).files)
      .flatMap((file) => (binary.holds({ file }) ? file.decls : []))
      .flatMap((decl) => startUpOf(decl) ?? []),
  );

  /** TestMain, and what it may have called of the code that ran outside the tests. */
  private readonly runByTestMain = memoize((binary: Binary) => {
    const { code } = this;
    const outside = code.recording.binaries[binary.dir]?.cases[0];
    const mains = binary.pkg.testFiles.flatMap((file) => file.named('TestMain')).filter(isTestMain);
    const ran =
      outside && mains.length > 0 ? [...code.declsRunBy(outside)].flatMap((old) => code.presentOf(old) ?? []) : [];
    return closureOf(mains, (caller) =>
      ran.filter((decl) =>
        decl.kind === 'method' ? selects(caller, decl.name) : linksOf(caller, caller.file).decls.includes(decl),
      ),
    );
  });

  private markStale(blocks: NumberedBlock[], staleness: Staleness): void {
    for (const block of blocks) {
      const known = this.stale.get(block);
      if (!known || known.cause === staleness.cause) this.stale.set(block, staleness);
      else this.stale.set(block, { cause: 'other' });
    }
  }

  private unsettle(dir: string, onlyTests: boolean): void {
    this.unsettled[onlyTests ? 'tests' : 'source'].add(dir);
  }
}

/** Which of GOOS and GOARCH differ from the recording's. */
function otherPlatformNames({ recording, program }: NumberedCode): string[] {
  const [goos, goarch] = (recording.setting.platform ?? '').split(/[/ ]/);
  const { go } = program.workspace;
  return [...(goos === go.goos ? [] : ['GOOS']), ...(goarch === go.goarch ? [] : ['GOARCH'])];
}

function isStruct(decl: Decl): boolean {
  const syntax = decl.kind === 'type' ? decl.file.syntaxOf(decl) : undefined;
  return syntax?.type === 'type_spec' && child(syntax, 'type')?.type === 'struct_type';
}

function onlyAddsTo(func: Decl, variable: Decl): boolean {
  const syntax = variable.kind === 'var' && func.kind !== 'var' && !isStartUpRoot(func) && func.file.syntaxOf(func);
  return !!syntax && resultsOf(syntax).length === 0 && isWrittenBy([func], variable, isShared);
}

/** Whether a type, a constant or a variable names another outside function bodies. A function's type holds no data. */
function isBuiltOn(user: Decl, decl: Decl, onlyAsData: boolean): boolean {
  const syntax = user.file.syntaxOf(user);
  if (!syntax || user.kind === 'const') return true;
  const { names } = usesOf(
    [syntax],
    ({ type }) => type === 'block' || (onlyAsData && /^(function_type|method_elem)$/.test(type)),
  );
  return refersTo(names, user.file, decl);
}
