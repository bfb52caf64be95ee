import type { Decl, SourceFile, View } from '../program/program.ts';
import type { Cache } from '../support/cache.ts';
import { ensure } from '../support/collections.ts';
import { digest } from '../support/text.ts';
import { countersFor, type Insertion } from './instrument.ts';
import { type ObjectTraits, objectTraitsOf } from './objects.ts';
import { type BlockTraits, traitsOfBlocks } from './outliving.ts';
import { keyedDecls, outlineOfDecl } from './snapshot.ts';

/** All that takes a file's syntax trees to know, in a form that the cache can hold. */
export interface BlockTable {
  /** As `keyedDecls` has them. */
  decls: { key: string; outline: string; blocks: string[] }[];
  /** For each block, an index into `decls` and one into `traits`. */
  blocks: [decl: number, traits: number][];
  traits: StoredTraits[];
  insertions: Insertion[];
}

/** A kind of object: a type, or the declaration that holds the block. */
export type KindName = { dir: string; view: View; name: string } | 'own';

export type StoredTraits = BlockTraits & {
  [Name in keyof ObjectTraits]: ObjectTraits[Name] extends Decl[] ? KindName[] : ObjectTraits[Name];
};

export function blockTableOf(file: SourceFile, cache: Cache): BlockTable {
  const key = `blocks ${file.path} ${file.view} ${digest(file.text)}`;
  const known = cache.small.get<BlockTable>(key);
  if (known) return known;
  const table = computeTable(file);
  file.forgetSyntax();
  cache.small.set(key, table);
  return table;
}

function computeTable(file: SourceFile): BlockTable {
  const [decls, blocks, traits, insertions]: [BlockTable['decls'], BlockTable['blocks'], StoredTraits[], Insertion[]] =
    [[], [], [], []];
  // Most blocks have the same few traits.
  const indexes = new Map<string, number>();
  for (const [key, decl] of keyedDecls(file)) {
    const { outline, blocks: own } = outlineOfDecl(decl);
    const named = (kinds: Decl[]): KindName[] =>
      kinds.map((kind) => (kind === decl ? 'own' : { dir: kind.file.dir, view: kind.file.view, name: kind.name }));
    for (const insertion of countersFor(decl, own, blocks.length)) insertions.push(insertion);
    const objects = objectTraitsOf(decl, own);
    for (const [index, lasting] of traitsOfBlocks(decl, own).entries()) {
      const { makes, alters, uses, borrows } = objects[index] as ObjectTraits;
      const stored = { ...lasting, makes: named(makes), alters: named(alters), uses: named(uses), borrows };
      blocks.push([decls.length, ensure(indexes, JSON.stringify(stored), () => traits.push(stored) - 1)]);
    }
    decls.push({ key, outline, blocks: own.map(({ id }) => id) });
  }
  return { decls, blocks, traits, insertions };
}
