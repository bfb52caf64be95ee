import path from 'node:path';
import type { Decl, Package, Program, SourceFile, View } from '../program/program.ts';
import { hasStartUpEffect } from '../reach/start-up.ts';
import type { Cache } from '../support/cache.ts';
import { memoize, once } from '../support/collections.ts';
import { type BlockTable, blockTableOf, type KindName, type StoredTraits } from './block-table.ts';
import { withInsertions } from './instrument.ts';
import type { ObjectTraits } from './objects.ts';
import type { BlockTraits } from './outliving.ts';
import { digestOfEmbedded, digestsOfFiles, extrasOf, hashOfDecl, keyedDecls } from './snapshot.ts';
import type { RecordedDecl, RecordedPackage } from './types.ts';

export type CountedBlock = BlockTraits & ObjectTraits & { decl: Decl; key: string };

interface NumberedFile {
  file: SourceFile;
  table: BlockTable;
  /** The number of its first block. */
  first: number;
}

/** A package as it is now: its files with counters in them, their blocks, and what a recording keeps of it. */
export class InstrumentedPackage {
  private readonly pkg: Package;
  private readonly program: Program;
  private readonly files: NumberedFile[];
  private readonly declsIn = memoize(keyedDecls);

  constructor(pkg: Package, program: Program, cache: Cache) {
    this.pkg = pkg;
    this.program = program;
    let count = 0;
    // Source comes first, so that an edit to the tests leaves its numbers, and so Go's build cache, as they were.
    this.files = [...pkg.sourceFiles, ...pkg.testFiles].map((file) => {
      const table = blockTableOf(file, cache);
      count += table.blocks.length;
      return { file, table, first: count - table.blocks.length };
    });
  }

  /** By path. Files without counters are here too, so that Go builds what the snapshot names even if one is edited. */
  texts(): Map<string, string> {
    return new Map(
      this.files.map(({ file, table, first }) => [file.path, withInsertions(file.text, table.insertions, first)]),
    );
  }

  countersIn(view: View): number {
    const seen = this.files.filter(({ file }) => view !== 'source' || !file.isTest);
    return seen.reduce((sum, { table }) => sum + table.blocks.length, 0);
  }

  readonly blockAt = memoize((number: number): CountedBlock | undefined => {
    const { file, table, first = 0 } = this.fileHolding(number) ?? {};
    const [declIndex = -1, traitsIndex = -1] = table?.blocks[number - first] ?? [];
    const key = table?.decls[declIndex]?.key ?? '';
    const decl = file && this.declsIn(file).get(key);
    if (!decl || !table) return undefined;
    const traits = table.traits[traitsIndex] as StoredTraits;
    const found = (kinds: KindName[]): Decl[] =>
      kinds.flatMap((kind) => (kind === 'own' ? decl : this.program.packageAt(kind.dir).lookup(kind.name, kind.view)));
    return { ...traits, makes: found(traits.makes), alters: found(traits.alters), uses: found(traits.uses), decl, key };
  });

  /** The numbers of all blocks in the declaration that holds this one. */
  readonly blocksBeside = memoize((number: number): number[] => {
    const { table, first = 0 } = this.fileHolding(number) ?? {};
    const [own] = table?.blocks[number - first] ?? [];
    return (table?.blocks ?? []).flatMap(([decl], index) => (decl === own ? first + index : []));
  });

  readonly snapshot: () => RecordedPackage = once(() => {
    const nameOf = (file: SourceFile): string => path.posix.basename(file.path);
    const decls = this.files.flatMap(({ file, table }) =>
      table.decls.map(({ key, outline, blocks }): RecordedDecl => {
        const decl = this.declsIn(file).get(key) as Decl;
        return {
          key,
          file: nameOf(file),
          hash: hashOfDecl(decl),
          outline,
          blocks,
          startsUp: hasStartUpEffect(decl) || undefined,
          embedded: decl.embeds && digestOfEmbedded(decl),
        };
      }),
    );
    const unreadable = this.pkg.files.filter(({ facts }) => facts.problem).map(nameOf);
    return { files: digestsOfFiles(this.pkg), unreadable, extras: extrasOf(this.pkg, this.program), decls };
  });

  private fileHolding(number: number): NumberedFile | undefined {
    return this.files.findLast(({ first }) => first <= number);
  }
}
