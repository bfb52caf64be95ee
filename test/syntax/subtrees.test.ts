import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { expect, test } from 'vitest';
import { Language, Parser } from 'web-tree-sitter';
import { loadParser } from '../../src/syntax/parse.ts';
import { Subtrees } from '../../src/syntax/subtrees.ts';

const GOROOT = execFileSync('go', ['env', 'GOROOT'], { encoding: 'utf8' }).trim();
const UNUSUAL = `/* first */ package p // é😀\n${' '.repeat(300)}var a, /* b */ c = "${'😀'.repeat(200)}", (1)\n\n`;

function byCursor(cursor, lines = [], depth = 0) {
  if (!cursor.gotoFirstChild()) return lines;
  do {
    lines.push([depth, cursor.nodeTypeId, cursor.currentFieldId, cursor.startIndex, cursor.endIndex].join());
    byCursor(cursor, lines, depth + 1);
  } while (cursor.gotoNextSibling());
  cursor.gotoParent();
  return lines;
}

function fromMemory(subtrees, parent = subtrees.root, from = subtrees.rootStart, lines = [], depth = 0) {
  subtrees.eachChild(parent, from, (type, field, start, end, subtree) => {
    lines.push([depth, type, field, start, end].join());
    fromMemory(subtrees, subtree, start, lines, depth + 1);
  });
  return lines;
}

test("the parser's memory holds what its cursor gives", async () => {
  await loadParser();
  const grammar = createRequire(import.meta.url).resolve('tree-sitter-go/tree-sitter-go.wasm');
  const parser = new Parser().setLanguage(await Language.load(fs.readFileSync(grammar)));
  const files = ['slices/slices.go', 'context/context.go', 'fmt/scan.go', 'cmp/cmp.go', 'strconv/quote.go'];
  for (const text of [UNUSUAL, ...files.map((file) => fs.readFileSync(path.join(GOROOT, 'src', file), 'utf8'))]) {
    const tree = parser.parse(text);
    const expected = byCursor(tree.walk());
    expect(expected.length).toBeGreaterThan(10);
    expect(fromMemory(new Subtrees(tree)).join('\n')).toBe(expected.join('\n'));
  }
});
