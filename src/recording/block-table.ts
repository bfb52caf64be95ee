import type { SourceFile } from '../program/program.ts';
import type { Cache } from '../support/cache.ts';
import { digest } from '../support/text.ts';
import { countersFor, type Insertion } from './instrument.ts';
import { keyedDecls, outlineOfDecl } from './snapshot.ts';

/** A file's blocks and counters, in a form that the cache can hold. */
export interface BlockTable {
  /** As `keyedDecls` has them. */
  decls: { key: string; outline: string; blocks: string[] }[];
  /** The number of blocks in all. */
  size: number;
  insertions: Insertion[];
}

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
