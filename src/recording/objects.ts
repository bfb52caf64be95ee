import type { Decl, SourceFile } from '../program/program.ts';
import { child, type Node, walk } from '../syntax/node.ts';
import type { Block } from './blocks.ts';
import { isTable, Locals, typesNamed } from './locals.ts';

/** What a block does to objects. A kind of object is a type of ours, or a function whose variables closures keep. */
export interface ObjectTraits {
  makes: Decl[];
  alters: Decl[];
  /** For the start of a function, what it is given or has captured. */
  uses: Decl[];
  /** It is test code that uses an object from outside its own function, other than a table. */
  borrows: boolean;
}

export function objectTraitsOf(decl: Decl, blocks: Block[]): ObjectTraits[] {
  const locals = new Locals(decl, blocks);
  return blocks.map(({ nodes, at, starts }, index) => {
    locals.enter(at);
    return {
      makes: [...(index === 0 ? [decl] : []), ...typesMadeBy(nodes, decl.file)],
      alters: [...new Set(nodes.flatMap((node) => locals.alteredBy(node)))],
      uses: starts ? locals.givenTo(starts) : [],
      borrows: decl.file.usesTesting && (decl.kind === 'method' || nodes.some((node) => locals.isBorrowed(node))),
    };
  });
}

/** What a test's table holds belongs to one row each, and is left out. */
function typesMadeBy(nodes: Node[], file: SourceFile): Decl[] {
  const made = new Set<Decl>();
  let tableEnd = 0;
  for (const node of nodes) {
    if (file.isTest && node.start >= tableEnd && isTable(node)) tableEnd = node.end;
    if (node.start < tableEnd) continue;
    const allocates = node.type === 'call_expression' && /^(new|make)$/.test(child(node, 'function')?.text ?? '');
    const declares = node.type === 'composite_literal' || node.type === 'var_spec';
    const type = allocates ? child(node, 'arguments') : declares ? child(node, 'type') : undefined;
    if (!type || (node.type === 'var_spec' && type.type === 'pointer_type')) continue;
    walk(type, (part) => {
      for (const found of typesNamed(part, file)) made.add(found);
      return part.type !== 'selector_expression';
    });
  }
  return [...made];
}
