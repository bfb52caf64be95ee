// The blocks of a coverage profile, each with the block of a trace that tells whether it ran. Go's releases cut code
// into blocks in their own ways, so `go tool cover` is asked.
//
// Imprecision. Go starts a block after a statement that holds a function literal, and the recorder does not. Such a
// block counts as executed even if that statement panicked or ended the test.

import fs from 'node:fs';
import path from 'node:path';
import { setImmediate } from 'node:timers/promises';
import type { SourceFile } from '../program/program.ts';
import type { Cache } from '../support/cache.ts';
import { groupBy } from '../support/collections.ts';
import { ToolError } from '../support/errors.ts';
import { makeScratchFolder } from '../support/paths.ts';
import { digest } from '../support/text.ts';
import { type GoOptions, go } from '../toolchain/go.ts';
import type { Module } from '../toolchain/types.ts';
import type { Workspace } from '../toolchain/workspace.ts';
import { keyedDecls, outlineOfDecl } from './snapshot.ts';

export interface CoverBlock {
  /** As in a profile: `12.3,14.2`. */
  position: string;
  statements: number;
  /** The declaration, and the ids of the block in it and of the one that stands in where a recording lacks that. */
  key?: string;
  ids: string[];
}

/** Go's block, before it is matched. Lines and columns count from 1, and columns are in bytes. */
interface Span {
  line: number;
  column: number;
  endLine: number;
  endColumn: number;
  statements: number;
}

/** It would move the positions in the files that follow. */
const LINE_DIRECTIVE = /^\/\/line |\/\*line /m;
const FILES_AT_ONCE = 200;

/** The blocks of some files. One that does not parse has none. */
export async function coverBlocksOf(
  files: SourceFile[],
  options: GoOptions & { workspace: Workspace; cache: Cache },
): Promise<Map<SourceFile, CoverBlock[]>> {
  const { workspace, cache } = options;
  const moduleOf = ({ dir }: SourceFile): Module | undefined => workspace.modules.holding(dir);
  const keyOf = (file: SourceFile): string =>
    `cover ${(moduleOf(file)?.go ?? workspace.go).version} ${file.path} ${digest(file.text)}`;
  const found = new Map(files.map((file) => [file, cache.small.get<CoverBlock[]>(keyOf(file))]));
  const unknown = files.filter((file) => !found.get(file));
  const isOdd = ({ facts, text }: SourceFile): boolean => facts.problem !== undefined || LINE_DIRECTIVE.test(text);
  const batches = [...groupBy(unknown, moduleOf).values()].flatMap((own) => [
    ...groupBy(own, (file, index) => (isOdd(file) ? file : Math.floor(index / FILES_AT_ONCE))).values(),
  ]);
  for (const batch of batches) {
    const module = moduleOf(batch[0] as SourceFile);
    const there = {
      ...options,
      cwd: path.join(workspace.root, module?.dir ?? ''),
      env: { ...options.env, ...module?.env },
    };
    const spans = await spansIn(batch, there);
    // Go may reject a file that our grammar takes.
    if (!spans && batch.length > 1) batches.push(...batch.map((file) => [file]));
    for (const [file, own] of spans ?? []) {
      found.set(file, matched(own, file));
      cache.small.set(keyOf(file), found.get(file));
      file.forgetSyntax();
      // Tests are running, and their output must be read.
      await setImmediate();
    }
  }
  return new Map(files.map((file) => [file, found.get(file) ?? []]));
}

/** The tool takes one file and only parses it, so the declarations of many can be put into one. */
async function spansIn(files: SourceFile[], options: GoOptions): Promise<Map<SourceFile, Span[]> | undefined> {
  const declarationsOf = ({ text, decls: [first] }: SourceFile): string =>
    Buffer.from(text.slice(0, first?.start)).toString('latin1').replace(/[^\n]/g, ' ') +
    text.slice(first?.start ?? text.length);
  const isJoined = files.length > 1;
  const texts = files.map((file) => `${isJoined ? declarationsOf(file) : file.text}\n`);
  const scratch = makeScratchFolder('cover', options.env);
  try {
    const input = path.join(scratch, 'all.go');
    fs.writeFileSync(input, (isJoined ? 'package p\n' : '') + texts.join(''));
    const { ok, stdout, stderr } = await go(['tool', 'cover', '-mode=set', '-var=counters', input], options);
    if (!ok && !/\.go:\d/.test(stderr))
      throw new ToolError(`\`go tool cover\` failed (${stderr.trim()}). Repair the Go installation.`);
    if (!ok) return undefined;

    const spans = tableIn(stdout);
    let linesBefore = Number(isJoined);
    return new Map(
      files.map((file, index) => {
        const shift = linesBefore;
        linesBefore += (texts[index] ?? '').split('\n').length - 1;
        const own = isJoined ? spans.filter(({ line }) => line > shift && line <= linesBefore) : spans;
        return [file, own.map((span) => ({ ...span, line: span.line - shift, endLine: span.endLine - shift }))];
      }),
    );
  } finally {
    fs.rmSync(scratch, { recursive: true, force: true });
  }
}

/** Reads the tables at the end of a file that Go has instrumented. */
function tableIn(instrumented: string): Span[] {
  const tables = instrumented.slice(instrumented.lastIndexOf('\tPos: ['));
  const counts = [...tables.matchAll(/^\t\t(\d+), \/\/ \d+$/gm)].map(([, count]) => Number(count));
  return [...tables.matchAll(/^\t\t(\d+), (\d+), (0x[\da-f]+),/gm)].map((match, index) => {
    const [line = 0, endLine = 0, columns = 0] = match.slice(1).map(Number);
    return { line, column: columns & 0xffff, endLine, endColumn: columns >>> 16, statements: counts[index] ?? 0 };
  });
}

function matched(spans: Span[], file: SourceFile): CoverBlock[] {
  const anchors = anchorsIn(file);
  const lines = file.text.split('\n');
  const offsetOf = (line: number, column: number): number =>
    file.lines.startOf(line) + Buffer.from(lines[line - 1] ?? '').toString('utf8', 0, column - 1).length;
  return spans.map(({ line, column, endLine, endColumn, statements }) => {
    const [start, end] = [offsetOf(line, column), offsetOf(endLine, endColumn)];
    const isInside = (one: Anchor): boolean => one.start >= start && one.start <= end;
    const anchor = anchors.find(isInside) ?? anchors.findLast((one) => one.start < start && start < one.end);
    return {
      position: `${line}.${column},${endLine}.${endColumn}`,
      statements,
      key: anchor?.key,
      ids: anchor?.ids ?? [],
    };
  });
}

/** A statement, or the inside of an empty body. */
interface Anchor extends Pick<CoverBlock, 'key' | 'ids'> {
  start: number;
  end: number;
}

/** In the order of the source. Where two blocks start at one place, the finer comes first. */
function anchorsIn(file: SourceFile): Anchor[] {
  const anchors = [...keyedDecls(file)].flatMap(([key, decl]) =>
    outlineOfDecl(decl).blocks.flatMap(({ id, at, statements, refines }): Anchor[] => {
      const own = refines?.statements ?? statements;
      const ids = refines ? [id, refines.block.id] : [id];
      return (own.length > 0 ? own : [{ start: at, end: at }]).map(({ start, end }) => ({ start, end, key, ids }));
    }),
  );
  return anchors.sort((a, b) => a.start - b.start || b.ids.length - a.ids.length);
}
