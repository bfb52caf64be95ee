import { addTo, closureOf, ensure } from '../../support/collections.ts';
import { type Decl, keysOf, type SourceFile, type View } from './file.ts';

/** The Go files of one folder that are in the build, tests included. */
export class Package {
  readonly dir: string;
  readonly files: SourceFile[];
  readonly sourceFiles: SourceFile[];
  readonly testFiles: SourceFile[];
  private readonly found: Record<View, Map<string, Decl[]>> = {
    source: new Map(),
    test: new Map(),
    external: new Map(),
  };
  private readonly removed = new Map<string, Decl[]>();

  constructor(dir: string, files: SourceFile[]) {
    this.dir = dir;
    this.files = files;
    this.sourceFiles = files.filter((file) => !file.isTest);
    this.testFiles = files.filter((file) => file.isTest);
  }

  /** Takes keys as `SourceFile.named` does. There may be several where build constraints are not known. */
  lookup(key: string, view: View): Decl[] {
    return ensure(this.found[view], key, () => {
      const files = view === 'source' ? this.sourceFiles : view === 'test' ? this.files : this.testFiles;
      const candidates = [...files.flatMap((file) => file.named(key)), ...(this.removed.get(key) ?? [])];
      return candidates.filter(({ file }) => file.view === view || (view === 'test' && file.view === 'source'));
    });
  }

  /** Keeps a removed declaration findable, so that what still mentions it counts as reaching a change. */
  keepRemoved(decl: Decl): void {
    for (const key of keysOf(decl)) {
      addTo(this.removed, key, decl);
      for (const table of Object.values(this.found)) table.delete(key);
    }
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
    const tests = this.testFiles.flatMap((file) => file.decls.filter(isTest));
    const rank = (decl: Decl): number => 'TFE'.indexOf(decl.name.charAt(0)) * 2 + Number(decl.file.view === 'external');
    return tests.sort((a, b) => rank(a) - rank(b));
  }
}

/** A test, a fuzz target, or an example with output. */
export function isTest(decl: Decl): boolean {
  if (decl.kind !== 'func' || !decl.file.isTest || isTestMain(decl)) return false;
  const [, kind, rest = ''] = /^(Test|Fuzz|Example)(?![a-z])(.*)/.exec(decl.name) ?? [];
  if (kind === undefined || (rest >= '\x80' && /^\p{Ll}/u.test(rest))) return false;
  return kind !== 'Example' || decl.hasOutput === true;
}

/** `func TestMain(t *testing.T)` is an ordinary test. */
export function isTestMain(decl: Decl): boolean {
  const takesT = decl.signatureNames?.some((name) => /(^|\.)T$/.test(name));
  return decl.name === 'TestMain' && decl.kind === 'func' && decl.file.isTest && !takesT;
}
