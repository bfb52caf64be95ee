import path from 'node:path';
import type { Decl, Package, Program } from '../program/program.ts';
import { probesFor, withInsertions } from './instrument.ts';
import { type ObjectTraits, objectTraitsOf } from './objects.ts';
import { type BlockTraits, traitsOfBlocks } from './outliving.ts';
import { digestOfEmbedded, digestsOfFiles, extrasOf, hashOfDecl, keyedDecls, outlineOfDecl } from './snapshot.ts';
import type { RecordedDecl, RecordedPackage } from './types.ts';

export type ProbedBlock = BlockTraits & ObjectTraits & { decl: Decl; key: string };

/** A package as it is now: what a recording keeps of it, and its files with probes in them. */
export interface ProbedPackage {
  recorded: RecordedPackage;
  /** By block number. */
  blocks: ProbedBlock[];
  /** By path. A file that gives no facts has no probes. */
  files: Map<string, string>;
}

export function probePackage(pkg: Package, program: Program, startsUp: (decl: Decl) => boolean): ProbedPackage {
  const decls: RecordedDecl[] = [];
  const blocks: ProbedBlock[] = [];
  const files = new Map<string, string>();
  // Source comes first, so that an edit to the tests leaves its numbers, and so Go's build cache, as they were.
  for (const file of [...pkg.sourceFiles, ...pkg.testFiles]) {
    const insertions = [...keyedDecls(file)].flatMap(([key, decl]) => {
      const { outline, blocks: own } = outlineOfDecl(decl);
      const probes = probesFor(decl, own, blocks.length);
      const objects = objectTraitsOf(decl, own);
      for (const [index, traits] of traitsOfBlocks(decl, own).entries())
        blocks.push({ ...traits, ...(objects[index] as ObjectTraits), decl, key });
      decls.push({
        key,
        file: path.posix.basename(file.path),
        hash: hashOfDecl(decl),
        outline,
        blocks: own.map(({ id }) => id),
        startsUp: startsUp(decl) || undefined,
        embedded: decl.embeds && digestOfEmbedded(decl),
      });
      return probes;
    });
    if (insertions.length > 0) files.set(file.path, withInsertions(file.text, insertions));
    file.forgetSyntax();
  }
  const unreadable = pkg.files.filter(({ facts }) => facts.problem).map((file) => path.posix.basename(file.path));
  return { recorded: { files: digestsOfFiles(pkg), unreadable, extras: extrasOf(pkg, program), decls }, blocks, files };
}
