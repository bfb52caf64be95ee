import path from 'node:path';
import type { CommonOptions } from '../../index.ts';
import { projectAround } from '../../pipeline/folder.ts';
import { ensure } from '../../support/collections.ts';
import { readText } from '../../support/paths.ts';
import type { CoveredBlock, FileCoverage } from '../protocol.ts';

/** As in `example.com/m/a.go:3.14,5.2 1 0`: a file, a range, its statements, and how often they ran. */
const BLOCK = /^(.+):(\d+\.\d+,\d+\.\d+) (\d+) (\d+)$/gm;

type Blocks = Map<string, { statements: number; count: number }>;

/** Reads Go's coverage profile, for the files under `root`. */
export async function coverageIn(profile: string, root: string, options: CommonOptions): Promise<FileCoverage[]> {
  const byFile = new Map<string, Blocks>();
  for (const [, file = '', range = '', statements, count] of (readText(profile) ?? '').matchAll(BLOCK)) {
    // Each binary that links a package repeats its blocks.
    const blocks = ensure(byFile, file, () => new Map());
    ensure(blocks, range, () => ({ statements: Number(statements), count: 0 })).count += Number(count);
  }
  const { workspace } = await projectAround(root, options);
  await workspace.allModules();
  return [...byFile].flatMap(([name, blocks]) => {
    const { dir } = workspace.locate(path.posix.dirname(name));
    return dir === undefined ? [] : coverageOf(path.join(root, dir, path.posix.basename(name)), blocks);
  });
}

function coverageOf(file: string, blocks: Blocks): FileCoverage {
  const lines = readText(file)?.split('\n') ?? [];
  // Go counts columns in bytes.
  const columnOf = (line: number, bytes: number): number =>
    Buffer.from(lines[line - 1] ?? '').toString('utf8', 0, bytes - 1).length + 1;
  const statements = { covered: 0, total: 0 };
  const ranges = [...blocks].map(([range, block]): CoveredBlock => {
    const [line = 1, column = 1, endLine = 1, endColumn = 1] = range.split(/[.,]/).map(Number);
    statements.total += block.statements;
    if (block.count > 0) statements.covered += block.statements;
    return [line, columnOf(line, column), endLine, columnOf(endLine, endColumn), block.count];
  });
  return { file, blocks: ranges, statements };
}
