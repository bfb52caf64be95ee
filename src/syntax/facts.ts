import { digest } from '../support/text.ts';
import { type DeclFacts, declarationsOf } from './declarations.ts';
import { Lines } from './lines.ts';
import { stringOf } from './literals.ts';
import { child, type Node } from './node.ts';
import { parseGo } from './parse.ts';
import { markScopes } from './scopes.ts';

export interface Import {
  path: string;
  /** The name that the file gives it, which may be `.` or `_`. */
  alias?: string;
}

/** What the other rooms need to know about one Go file. It depends on the text alone. */
export interface FileFacts {
  /** Why there is nothing more, as in "does not parse". */
  problem?: string;
  packageName: string;
  /** Names the directives that act on the whole package, and the cgo preamble. Empty if there are none. */
  directives: string;
  imports: Import[];
  decls: DeclFacts[];
}

/** A file's facts, and the top-level declarations that were parsed to get them. */
export interface Reading {
  facts: FileFacts;
  declarations: Node[];
}

export function readGoFile(text: string): Reading {
  const parsed = parseGo(text);
  if ('problem' in parsed) return unreadable(parsed.problem);
  const { root, comments } = parsed;
  const [clause, ...rest] = root.children;
  const declarations = rest.filter(({ type }) => type !== 'import_declaration');
  if (clause?.type !== 'package_clause' || !declarations.every(isDeclaration)) return unreadable('does not parse');

  const specs = rest.filter(({ type }) => type === 'import_declaration').flatMap(({ children }) => children);
  const imports = specs.map((spec) => ({
    path: stringOf(child(spec, 'path')) ?? '',
    alias: child(spec, 'name')?.text,
  }));
  const preambleEnd = specs.findLast((_, index) => imports[index]?.path === 'C')?.start ?? 0;
  const directives = comments.filter(
    ({ text, start }) => /^\/\/go:(linkname|debug|cgo_)/.test(text) || (start > clause.end && start < preambleEnd),
  );
  markAll(declarations, imports);
  const facts = {
    packageName: clause.children[0]?.text ?? '',
    directives: directives.length > 0 ? digest(directives.map((comment) => comment.text).join('\n')) : '',
    imports,
    decls: declarationsOf(declarations, comments, new Lines(text)),
  };
  return { facts, declarations };
}

/** Parses a stretch of a file that holds whole top-level declarations, and no imports. */
export function parseDeclarations(
  text: string,
  { start, end }: Pick<Node, 'start' | 'end'>,
  imports: Import[],
): { declarations: Node[]; comments: Node[] } | undefined {
  const parsed = parseGo(text.slice(start, end), start);
  if ('problem' in parsed || !parsed.root.children.every(isDeclaration)) return undefined;
  markAll(parsed.root.children, imports);
  return { declarations: parsed.root.children, comments: parsed.comments };
}

/** The first parse also compiles the parser. This does that for a caller who has time to spare. */
export function warmUp(): void {
  readGoFile('package p\nimport "q"\nfunc f(t *q.T) { for _, r := range []R{{a: "b"}} { if r.a != 1 { t.Run(r) } } }');
}

/** The name that a package with this path has by custom. */
export function guessPackageName(importPath: string): string {
  const last =
    importPath
      .replace(/[./]v\d+$/, '')
      .split('/')
      .at(-1) ?? '';
  return last.replace(/^go-|[-.]go$/, '').replaceAll('-', '');
}

function unreadable(problem: string): Reading {
  return { facts: { problem, packageName: '', directives: '', imports: [], decls: [] }, declarations: [] };
}

/** The grammar also takes statements at the top level. */
function isDeclaration({ type }: Node): boolean {
  return /^(function|method|type|var|const)_declaration$/.test(type);
}

export function markAll(declarations: Node[], imports: Import[]): void {
  const names = new Map(imports.map(({ path, alias }) => [alias ?? guessPackageName(path), path]));
  for (const declaration of declarations) markScopes(declaration, names);
}
