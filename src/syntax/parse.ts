import { existsSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';
import type { Parser } from 'web-tree-sitter';
import { once } from '../support/collections.ts';
import { embedded } from '../support/executable.ts';
import { checkpoint, isInterrupted } from '../support/interruption.ts';
import { type Converted, convertTree, MAX_DEPTH } from './convert.ts';
import { child, type Node } from './node.ts';
import { parserMemory } from './subtrees.ts';

export const MAX_FILE_CHARACTERS = 8 * 2 ** 20;

/** A tree, or why there is none, as in "a.go <problem>". */
export type Parsed = Converted | { problem: string };

/** A method up to its name, and then its type parameters, in which brackets may nest three deep. */
const GENERIC_METHOD =
  /^(func\s*\([^()]*\)\s*[\p{L}\p{Nd}_]+)( *\[(?:[^[\]]|\[(?:[^[\]]|\[(?:[^[\]]|\[[^[\]]*\])*\])*\])*\])(?=\s*\()/gmu;

let parser: Parser | undefined;

/** Must have finished before anything is parsed. */
export const loadParser: () => Promise<void> = once(async () => {
  const { Language, Parser } = await import('web-tree-sitter');
  await Parser.init({ wasmBinary: readWasm('web-tree-sitter'), wasmMemory: parserMemory() });
  parser = new Parser().setLanguage(await Language.load(readWasm('tree-sitter-go')));
  // Misread trees would look like files with nothing in them, and select no test.
  const probe = parseGo('package p');
  if (!('root' in probe) || probe.root.children[0]?.children[0]?.text !== 'p')
    throw new Error("the parser's trees cannot be read: it is another version, or was started elsewhere");
});

/** Parses a file, or one declaration that stands at `offset` in its file. */
export function parseGo(text: string, offset = 0): Parsed {
  if (text.length > MAX_FILE_CHARACTERS) return { problem: 'is larger than 8 MB' };
  const parsed = parseAs(text, text, offset);
  if (parsed) return parsed;
  const rewritten = withoutNewSyntax(text);
  const respelled = rewritten === text ? undefined : parseAs(rewritten, text, offset);
  const isWhole = respelled && ('problem' in respelled || respelled.root.children.every(restoreTypeParameters));
  return isWhole ? respelled : { problem: 'does not parse' };
}

function parseAs(input: string, original: string, offset: number): Parsed | undefined {
  if (!parser) throw new Error('loadParser() has not finished');
  // Recovery from an error can be very slow, and its result is of no use.
  const tree = parser.parse(`${input}\n`, null, { progressCallback: (state) => state.hasError || isInterrupted() });
  if (!tree) {
    parser.reset();
    checkpoint();
    return undefined;
  }
  try {
    if (tree.rootNode.hasError) return undefined;
    return convertTree(tree, original, offset) ?? { problem: `is nested more than ${MAX_DEPTH} levels deep` };
  } finally {
    tree.delete();
  }
}

/**
 * Respells what the grammar lacks, at the same length, so that the leaves still take their text from the original:
 *
 *     new(1 + 2)               →  nEw(1 + 2)
 *     func (s S) Map[T any](   →  func (s S) Map_T_any_(
 */
function withoutNewSyntax(text: string): string {
  const typeLiteral = /^\s*\**(\[|(map|chan|struct|func|interface)\b)/;
  return text
    .replace(/\bnew(?=\(([^()]{0,500})(.))/gs, (word: string, argument: string, next: string) => {
      const isValue = /\}\s*$/.test(argument) && !/(struct|interface)\s*\{[^{}]*\}\s*$/.test(argument);
      const isConversion = next === '(' && !/\bfunc\s*$/.test(argument);
      return typeLiteral.test(argument) && !isValue && !isConversion ? word : 'nEw';
    })
    .replace(GENERIC_METHOD, (_, head: string, list: string) => head + '_'.repeat(list.length));
}

/** Parses the type parameters that became part of a method's name, as those of a function. False if it cannot. */
function restoreTypeParameters(declaration: Node): boolean {
  const name = declaration.type === 'method_declaration' ? child(declaration, 'name') : undefined;
  const at = name?.text.search(/\s*\[/) ?? -1;
  if (!name || at < 0) return true;
  const head = 'func _';
  const parsed = parseGo(`${head}${name.text.slice(at)}()`, name.start + at - head.length);
  const list = 'root' in parsed ? child(parsed.root.children[0], 'type_parameters') : undefined;
  if (!list) return false;
  Object.assign(name, { text: name.text.slice(0, at), end: name.start + at });
  declaration.children.splice(declaration.children.indexOf(name) + 1, 0, list);
  return true;
}

/** The build puts the files beside the bundle, or inside the executable. Unbundled, they are in their packages. */
function readWasm(name: string): Buffer {
  if (embedded) return embedded(`${name}.wasm`);
  const bundled = fileURLToPath(new URL(`${name}.wasm`, import.meta.url));
  return readFileSync(existsSync(bundled) ? bundled : createRequire(import.meta.url).resolve(`${name}/${name}.wasm`));
}
