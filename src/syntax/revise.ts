import { DIRECTIVE, declarationsOf } from './declarations.ts';
import { type FileFacts, parseDeclarations, type Reading } from './facts.ts';
import { Lines } from './lines.ts';
import type { Node } from './node.ts';
import { MAX_FILE_CHARACTERS } from './parse.ts';
import { editBetween } from './splice.ts';

/**
 * Reads a text by parsing only the declarations in which it differs from one whose facts are known.
 * Gives nothing where that might not be the same as reading all of it.
 * `treeAt` may offer the tree of a declaration of the new text.
 */
export function reviseFacts(
  known: { text: string; facts: FileFacts },
  text: string,
  treeAt?: (range: Pick<Node, 'start' | 'end'>) => Node | undefined,
): Reading | undefined {
  const { decls, imports } = known.facts;
  // A directive bears on declarations other than the one that it stands in, and so does a cgo preamble.
  const isPlain = !DIRECTIVE.test(known.text) && !DIRECTIVE.test(text) && imports.every(({ path }) => path !== 'C');
  if (!isPlain || text.length > MAX_FILE_CHARACTERS) return undefined;

  const { from, to } = editBetween(known.text, text);
  const start = decls.findLast((decl) => decl.start <= from)?.start;
  const last = decls.find((decl) => decl.end > to);
  const [oldEnd, growth] = [last?.end ?? known.text.length, text.length - known.text.length];
  if (start === undefined || /^\s*import\b/m.test(known.text.slice(start, oldEnd))) return undefined;
  const range = { start, end: oldEnd + growth };
  // An example's facts need its comments, which a tree lacks.
  const offered = last?.start === start && !last.name.startsWith('Example') ? treeAt?.(range) : undefined;
  const parsed = offered ? { declarations: [offered], comments: [] } : parseDeclarations(text, range, imports);
  if (!parsed || (last && parsed.declarations.at(-1)?.end !== oldEnd + growth)) return undefined;

  const lines = new Lines(text);
  const addedLines = lines.lineAt(text.length) - new Lines(known.text).lineAt(known.text.length);
  const following = decls
    .filter((decl) => decl.start >= oldEnd)
    .map((decl) => ({ ...decl, start: decl.start + growth, end: decl.end + growth, line: decl.line + addedLines }));
  const revised = [
    ...decls.filter((decl) => decl.start < start),
    ...declarationsOf(parsed.declarations, parsed.comments, lines),
    ...following,
  ];
  return { facts: { ...known.facts, decls: revised }, declarations: parsed.declarations };
}
