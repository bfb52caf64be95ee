import { frameworkRegisteredBy } from '../cases/frameworks/registrations.ts';
import { selects } from '../program/links.ts';
import type { Decl, SourceFile } from '../program/program.ts';
import { isSuiteTest } from '../program/program.ts';
import type { Analysis } from '../reach/analysis.ts';
import type { Binary } from '../reach/binary.ts';
import { hasStartUpEffect, startUpOf } from '../reach/start-up.ts';
import { refersTo, Users } from '../reach/users.ts';
import { ensure, memoize } from '../support/collections.ts';
import { digestOfEmbedded, digestsOfFiles, extrasOf, hashOfDecl, keyedDecls, outlineOfDecl } from './snapshot.ts';
import type { RecordedDecl, RecordedPackage, Recording } from './types.ts';

/** A recorded block that is no longer the same. */
export interface StaleBlock {
  /** The declaration whose own edit made it so. Absent if that has gone, or if something that it names has changed. */
  edited?: Decl;
}

/** To declare one of these changes the meaning of code that has not changed. */
const PREDECLARED =
  /^(append|cap|clear|close|complex|copy|delete|imag|len|make|max|min|new|panic|print|println|real|recover|any|comparable|error|string|bool|byte|rune|u?int\d*|uintptr|float\d+|true|false|nil|iota)$/;

/** How the work tree differs from the recorded one, in the packages that some binaries link. */
export class Drift {
  /** By folder and block number. */
  readonly stale = new Map<string, Map<number, StaleBlock>>();
  readonly users: Users;
  /** Folders, and `DIR tests`, in which something has changed that every case may feel. */
  private readonly unsettled = new Set<string>();
  /** Declarations that have changed outside their bodies. */
  private readonly reshaped = new Set<Decl>();
  private readonly fresh = new Set<Decl>();
  private readonly recording: Recording;
  private readonly analysis: Analysis;
  private readonly binaries: Binary[];

  constructor(recording: Recording, binaries: Binary[], analysis: Analysis) {
    this.recording = recording;
    this.binaries = binaries;
    this.analysis = analysis;
    this.users = new Users(analysis);
    for (const dir of new Set(binaries.flatMap((binary) => [...binary.dirs()]))) {
      const recorded = recording.packages[dir];
      if (recorded) this.compare(dir, recorded);
    }
    this.spreadReshaped();
  }

  unsettles(binary: Binary): boolean {
    return this.unsettled.has(`${binary.dir} tests`) || [...binary.dirs()].some((dir) => this.unsettled.has(dir));
  }

  /** Whether it links a changed initialiser that disturbs no case, but may panic. */
  mayNotStart(binary: Binary): boolean {
    return [...this.reshaped, ...this.fresh].some((decl) => binary.holds(decl) && startUpOf(decl)?.mayPanic);
  }

  /** The declaration that has a recorded key now. */
  private declAt(dir: string, key: string): Decl | undefined {
    const name = key.split(' ')[1]?.replace(/.*\./, '') ?? '';
    const files = this.analysis.program.packageAt(dir).files.filter((file) => file.mayMention(name));
    return files.map((file) => this.keyed(file).get(key)).find(Boolean);
  }

  private readonly keyed = memoize(keyedDecls);
  private readonly keysIn = memoize(
    (file: SourceFile) => new Map([...this.keyed(file)].map(([key, decl]) => [decl, key])),
  );
  /** Each recorded declaration with the number of its first block. */
  private readonly recordedIn = memoize((dir: string) => {
    let count = 0;
    const numbered = (old: RecordedDecl): [string, RecordedDecl & { first: number }] => {
      count += old.blocks.length;
      return [old.key, { ...old, first: count - old.blocks.length }];
    };
    return new Map(this.recording.packages[dir]?.decls.map(numbered));
  });

  private compare(dir: string, recorded: RecordedPackage): void {
    const { program } = this.analysis;
    const pkg = program.packageAt(dir);
    if (extrasOf(pkg, program) !== recorded.extras) this.unsettled.add(dir);
    for (const { key, embedded } of recorded.decls) {
      const decl = embedded === undefined ? undefined : this.declAt(dir, key);
      if (decl && digestOfEmbedded(decl) !== embedded) this.reshaped.add(decl);
    }

    const digests = digestsOfFiles(pkg);
    const differs = (name: string): boolean => digests[name] !== recorded.files[name];
    const files = pkg.files.filter(({ path }) => differs(path.slice(path.lastIndexOf('/') + 1)));
    for (const file of files) if (file.facts.problem) this.unsettle(dir, file.isTest);
    for (const name of recorded.unreadable ?? []) if (differs(name)) this.unsettle(dir, name.endsWith('_test.go'));

    const now = new Map(files.flatMap((file) => [...this.keyed(file)]));
    for (const [key, decl] of now) {
      const old = this.recordedIn(dir).get(key);
      if (!old) this.added(decl);
      else if (old.hash !== hashOfDecl(decl)) this.edited(old, decl);
    }
    for (const old of recorded.decls) if (differs(old.file) && !now.has(old.key)) this.removed(dir, old);
  }

  private edited(old: RecordedDecl, decl: Decl): void {
    const { outline, blocks } = outlineOfDecl(decl);
    const ids = new Set(blocks.map(({ id }) => id));
    if (outline !== old.outline) this.reshaped.add(decl);
    if (outline !== old.outline && old.startsUp) this.unsettle(decl.file.dir, decl.file.isTest);
    // A directive or an example's output belongs to no block.
    const isElsewhere = decl.hasOutput || old.blocks.every((id) => ids.has(id));
    this.markStale(decl.file.dir, old.key, { edited: decl }, (id) => isElsewhere || !ids.has(id));
  }

  /** New code is reached only through changed code, unless something calls it without naming it. */
  private added(decl: Decl): void {
    const { dir, isTest } = decl.file;
    this.fresh.add(decl);
    if (decl.kind !== 'method') {
      if (this.hasEffect(decl) || PREDECLARED.test(decl.name)) this.unsettle(dir, isTest);
      return;
    }
    const holders = this.binaries.filter((binary) => binary.holds(decl));
    const dirs = new Set(holders.flatMap((binary) => [...binary.dirs()]));
    const files = [...dirs]
      .flatMap((linked) => this.analysis.program.packageAt(linked).files)
      .filter(({ text }) => text.includes(decl.name));
    const others = files.flatMap(({ decls }) => decls);
    const receivers = this.users.receiversOf(decl);
    if (
      isSuiteTest(decl) ||
      holders.some((binary) => binary.mayBeCalledByLibrary(decl)) ||
      others.some(({ selectors }) => selectors.includes(`#${decl.name}`))
    ) {
      for (const type of receivers) this.reshaped.add(type);
    }
    // It may hide a promoted field or method, which was there under the same name.
    const hasNamesake = others.some(
      (other) =>
        other !== decl &&
        (other.kind === 'type'
          ? other.file.text.slice(other.start, other.end).includes(decl.name)
          : other.name === decl.name),
    );
    const isOld = (other: Decl): boolean => this.recordedOf(other)?.hash === hashOfDecl(other);
    for (const caller of others.filter((other) => selects(other, decl.name) && (hasNamesake || isOld(other))))
      this.markAll(caller);
  }

  private removed(dir: string, old: RecordedDecl): void {
    const [view = '', name = ''] = old.key.split(' ');
    this.markStale(dir, old.key, {}, () => true);
    if (old.startsUp || PREDECLARED.test(name)) this.unsettle(dir, view !== 'source');
    if (!name.includes('.')) return;
    const pkg = this.analysis.program.packageAt(dir);
    for (const type of pkg.lookup(name.replace(/\..*/, ''), view === 'external' ? view : 'test'))
      this.reshaped.add(type);
  }

  /** A type, a constant or a variable acts only through functions that name it, or that name what is built on it. */
  private spreadReshaped(): void {
    for (const decl of this.reshaped) {
      this.markAll(decl);
      if (this.hasEffect(decl)) this.unsettle(decl.file.dir, decl.file.isTest);
      for (const user of this.users.of(decl)) {
        if (!user.signatureNames || refersTo(user.signatureNames, user.file, decl)) this.reshaped.add(user);
        else this.markAll(user);
      }
    }
    for (const file of this.users.unreadable.keys()) this.unsettle(file.dir, file.isTest);
  }

  private hasEffect(decl: Decl): boolean {
    return hasStartUpEffect(decl) || frameworkRegisteredBy(decl) !== undefined;
  }

  private recordedOf(decl: Decl): RecordedDecl | undefined {
    return this.recordedIn(decl.file.dir).get(this.keysIn(decl.file).get(decl) ?? '');
  }

  private markAll(decl: Decl): void {
    this.markStale(decl.file.dir, this.recordedOf(decl)?.key ?? '', {}, () => true);
  }

  private markStale(dir: string, key: string, how: StaleBlock, isStale: (id: string) => boolean): void {
    const old = this.recordedIn(dir).get(key);
    const stale = ensure(this.stale, dir, () => new Map());
    old?.blocks.forEach((id, index) => {
      if (isStale(id) && !(how.edited && stale.has(old.first + index))) stale.set(old.first + index, how);
    });
  }

  private unsettle(dir: string, onlyTests: boolean): void {
    this.unsettled.add(onlyTests ? `${dir} tests` : dir);
  }
}
