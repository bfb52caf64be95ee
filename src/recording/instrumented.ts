import path from 'node:path';
import type { Decl, NameVisibility, Package, Program, SourceFile } from '../program/program.ts';
import { hasStartUpEffect, startUpOf } from '../reach/start-up.ts';
import type { Cache } from '../support/cache.ts';
import { memoize, once } from '../support/collections.ts';
import { digest } from '../support/text.ts';
import { blockEffectsIn } from './fills.ts';
import { countersFor, type Insertion, withInsertions } from './instrument.ts';
import {
  digestOfEmbedded,
  digestsOfFiles,
  extrasOf,
  hashOfDecl,
  keyedDecls,
  nameOf,
  outlineOfDecl,
} from './snapshot.ts';
import type { RecordedDecl, RecordedPackage } from './types.ts';

export interface CountedDecl {
  decl: Decl;
  recorded: RecordedDecl;
  numbers: number[];
}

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
  private readonly cache: Cache;
  private readonly files: NumberedFile[];
  private readonly declsIn = memoize(keyedDecls);

  constructor(pkg: Package, program: Program, cache: Cache) {
    this.pkg = pkg;
    this.program = program;
    this.cache = cache;
    let count = 0;
    // Source comes first, so that an edit to the tests leaves its numbers, and so Go's build cache, as they were.
    this.files = [...pkg.sourceFiles, ...pkg.testFiles].map((file) => {
      const table = blockTableOf(file, cache);
      count += table.size;
      return { file, table, first: count - table.size };
    });
  }

  /** By path. Files without counters are here too, so that Go builds what the snapshot names even if one is edited. */
  texts(): Map<string, string> {
    return new Map(
      this.files.map(({ file, table, first }) => [file.path, withInsertions(file.text, table.insertions, first)]),
    );
  }

  countersIn(view: NameVisibility): number {
    const seen = this.files.filter(({ file }) => view !== 'source' || !file.isTest);
    return seen.reduce((sum, { table }) => sum + table.size, 0);
  }

  /** The declaration that holds a block, with the numbers of all its blocks. */
  declAt(number: number): CountedDecl | undefined {
    return this.declsByBlock()[number];
  }

  private readonly declsByBlock = once(() => {
    let count = 0;
    return this.snapshot().decls.flatMap((recorded) => {
      const file = this.program.fileAt(path.posix.join(this.pkg.dir, recorded.file));
      const numbers = recorded.blocks.map(() => count++);
      const counted = { decl: this.declsIn(file).get(recorded.key) as Decl, recorded, numbers };
      return numbers.map(() => counted);
    });
  });

  readonly snapshot: () => RecordedPackage = once(() => {
    const fileNameOf = (file: SourceFile): string => path.posix.basename(file.path);
    const decls = this.files.flatMap(({ file, table }) => {
      const effects = blockEffectsIn(file, this.cache);
      return table.decls.map(({ key, outline, blocks }): RecordedDecl => {
        const decl = this.declsIn(file).get(key) as Decl;
        const startUp = hasStartUpEffect(decl) ? startUpOf(decl) : undefined;
        return {
          key,
          file: fileNameOf(file),
          hash: hashOfDecl(decl),
          outline,
          blocks,
          startsUp: startUp && true,
          startUpWrites: startUp && startUp.unnamed === undefined ? [...startUp.writes].map(nameOf) : undefined,
          effects: blocks.length > 0 ? effects[key] : undefined,
          embedded: decl.embeds && digestOfEmbedded(decl),
        };
      });
    });
    const unreadable = this.pkg.files.filter(({ facts }) => facts.problem).map(fileNameOf);
    return {
      files: digestsOfFiles(this.pkg),
      unreadable,
      extras: extrasOf(this.pkg, this.program),
      refined: true,
      decls,
    };
  });
}

/** A file's blocks and counters, in a form that the cache can hold. */
interface BlockTable {
  /** As `keyedDecls` has them. */
  decls: { key: string; outline: string; blocks: string[] }[];
  /** The number of blocks in all. */
  size: number;
  insertions: Insertion[];
}

function blockTableOf(file: SourceFile, cache: Cache): BlockTable {
  const key = `blocks ${file.path} ${file.view} ${digest(file.text)}`;
  const known = cache.small.get<BlockTable>(key);
  if (known) return known;
  const table = computeTable(file);
  file.forgetSyntax();
  cache.small.set(key, table);
  return table;
}

function computeTable(file: SourceFile): BlockTable {
  let size = 0;
  const insertions: Insertion[] = [];
  const decls = [...keyedDecls(file)].map(([key, decl]) => {
    const { outline, blocks } = outlineOfDecl(decl);
    for (const insertion of countersFor(decl, blocks, size)) insertions.push(insertion);
    size += blocks.length;
    return { key, outline, blocks: blocks.map(({ id }) => id) };
  });
  return { decls, size, insertions };
}
