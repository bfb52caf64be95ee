import path from 'node:path';
import type { Decl, Program } from '../program/program.ts';
import { memoize } from '../support/collections.ts';
import { hasBit, unpackBits } from './bits.ts';
import type { Block } from './blocks.ts';
import { hashOfDecl, keyedDecls, keyOf, outlineOfDecl } from './snapshot.ts';
import type { DeclName, RecordedCase, RecordedDecl, Recording } from './types.ts';

/** A recorded declaration, in its package. */
export interface NumberedDecl {
  dir: string;
  recorded: RecordedDecl;
  blocks: NumberedBlock[];
}

/** A recorded block, with its number in its package. */
export interface NumberedBlock {
  owner: NumberedDecl;
  id: string;
  number: number;
}

/** Ties the numbers in a recording to the code as it is now. */
export class NumberedCode {
  readonly recording: Recording;
  readonly program: Program;
  private readonly keyed = memoize(keyedDecls);

  constructor(recording: Recording, program: Program) {
    this.recording = recording;
    this.program = program;
  }

  private readonly packageAt = memoize((dir: string) => {
    const [decls, blocks] = [new Map<string, NumberedDecl>(), [] as NumberedBlock[]];
    for (const recorded of this.recording.packages[dir]?.decls ?? []) {
      const owner: NumberedDecl = { dir, recorded, blocks: [] };
      for (const id of recorded.blocks) {
        const block = { owner, id, number: blocks.length };
        owner.blocks.push(block);
        blocks.push(block);
      }
      decls.set(recorded.key, owner);
    }
    return { decls, blocks };
  });

  declsIn(dir: string): NumberedDecl[] {
    return [...this.packageAt(dir).decls.values()];
  }

  named({ dir, key }: DeclName): NumberedDecl | undefined {
    return this.packageAt(dir).decls.get(key);
  }

  readonly recordedOf: (decl: Decl) => NumberedDecl | undefined = memoize((decl) =>
    this.named({ dir: decl.file.dir, key: keyOf(decl) }),
  );

  /** Nothing, if it has been removed. */
  readonly presentOf: (old: NumberedDecl) => Decl | undefined = memoize(({ dir, recorded: { key, file } }) => {
    const { files } = this.program.packageAt(dir);
    const home = files.find((other) => path.posix.basename(other.path) === file);
    return (home && this.keyed(home).get(key)) ?? files.map((other) => this.keyed(other).get(key)).find(Boolean);
  });

  isEdited(old: NumberedDecl): boolean {
    const decl = this.presentOf(old);
    return !decl || hashOfDecl(decl) !== old.recorded.hash;
  }

  /** A declaration's blocks as they are now, by id. */
  private readonly presentBlocksOf = memoize((old: NumberedDecl) => {
    const decl = old.blocks.length > 0 ? this.presentOf(old) : undefined;
    return new Map(decl && outlineOfDecl(decl).blocks.map((block) => [block.id, block]));
  });

  /** The blocks that edits have put in the place of others. */
  readonly newBlocksIn: (old: NumberedDecl) => Block[] = memoize((old) =>
    [...this.presentBlocksOf(old).values()].filter(({ id }) => !old.recorded.blocks.includes(id)),
  );

  /** The syntax of those of a declaration's blocks that are still the same. */
  readonly syntaxOf: (old: NumberedDecl) => Map<NumberedBlock, Block> = memoize((old) => {
    const now = this.presentBlocksOf(old);
    return new Map(old.blocks.flatMap((block) => (now.has(block.id) ? [[block, now.get(block.id) as Block]] : [])));
  });

  /** The blocks that pass a test, and those that can no longer be put to it. */
  blocksWhere(old: NumberedDecl, passes: (block: Block) => boolean): NumberedBlock[] {
    const syntax = this.syntaxOf(old);
    return old.blocks.filter((block) => !syntax.has(block) || passes(syntax.get(block) as Block));
  }

  private readonly bitsOf = memoize(
    ({ blocks }: RecordedCase) =>
      new Map(Object.entries(blocks).map(([dir, packed]) => [dir, Buffer.from(packed, 'base64')])),
  );

  executed(one: RecordedCase, { owner, number }: NumberedBlock): boolean {
    return hasBit(this.bitsOf(one).get(owner.dir), number);
  }

  /** The declarations of which a case executed any part. */
  readonly declsRunBy: (one: RecordedCase) => Set<NumberedDecl> = memoize((one) => {
    const decls = new Set<NumberedDecl>();
    for (const [dir, packed] of Object.entries(one.blocks)) {
      const { blocks } = this.packageAt(dir);
      for (const number of unpackBits(packed)) if (blocks[number]) decls.add(blocks[number].owner);
    }
    return decls;
  });
}
