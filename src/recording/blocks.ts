import { ensure } from '../support/collections.ts';
import { digest } from '../support/text.ts';
import { child, hashOf, makeNode, type Node, walk } from '../syntax/node.ts';
import { type Uses, usesOf } from '../syntax/uses.ts';

/** A run of statements that are executed together, without the bodies inside them. */
export interface Block {
  /** Changes with its code, and with any code on the way to it. */
  id: string;
  /** Where its counter goes. */
  at: number;
  /** Its own nodes. */
  nodes: Node[];
  /** The function whose body it starts, if it does. */
  starts?: Node;
  /** Its statements, with the bodies inside them. */
  statements: Node[];
  /** The innermost function around it, and the block that holds that function if it is a literal. */
  func: Node;
  outer?: Block;
  /** It lies in a loop of its own function. */
  repeats: boolean;
  /**
   * It is there for coverage alone, and has no nodes of its own: it tells whether some statements of another block were
   * reached. These are an `else if`, or lie in a function with a `goto`.
   */
  refines?: { block: Block; statements: Node[]; needsBraces?: boolean };
}

export interface BlockOutline {
  /** Names all that lies outside function bodies. */
  outline: string;
  blocks: Block[];
}

const CLAUSE = /^(expression|default|type|communication)_case$/;
/** What follows one of these may not be reached, and so starts a block. */
const BRANCHES = /^(if|for|expression_switch|type_switch|select|labeled)_statement$|^block$/;
const ID_LENGTH = 8;

/**
 * Cuts a declaration into basic blocks. A condition belongs to the block that evaluates it:
 *
 *     n := len(s)       // block 1
 *     if n == 0 {       // block 1
 *         return nil    // block 2
 *     }
 *     return s[:n-1]    // block 3
 */
export function blocksOf(declaration: Node, text: string, salt: string): BlockOutline {
  const blocks: Block[] = [];

  const describe = (statements: Node[], whole: boolean): { hash: string; nodes: Node[]; bodies: [Node, Node][] } => {
    const group = { ...makeNode('', '', 0, 0), children: statements };
    const [nodes, bodies]: [Node[], [Node, Node][]] = [[], []];
    const inner = new Set<Node>();
    walk(group, (node) => {
      if (inner.has(node)) return false;
      nodes.push(node);
      const isClause = CLAUSE.test(node.type);
      if (whole || (!isClause && node.type !== 'block')) return true;
      bodies.push([node, nodes.findLast(({ children }) => children.includes(node)) ?? node]);
      for (const statement of statementsIn(node)) inner.add(statement);
      return true;
    });
    const imports = nodes.flatMap(({ importPath }) => importPath ?? []);
    return { hash: hashOf(group, (node) => inner.has(node)) + imports.join(), nodes, bodies };
  };

  const addBody = ([body, owner]: [Node, Node], way: string, above?: Block): void => {
    const starts = child(owner, 'parameters') ? owner : undefined;
    // A jump may land anywhere, so such a function is one block.
    const whole = starts !== undefined && usesGoto(body);
    const repeats = !starts && (above?.repeats || owner.type === 'for_statement');
    const [func, outer] = starts || !above ? [owner, above] : [above.func, above.outer];
    const runs = whole ? [body.children] : runsOf(statementsIn(body));
    let id = way;
    runs.forEach((run, index) => {
      const { hash, nodes, bodies } = describe(run, whole);
      id = digest(`${id} ${hash} ${index === runs.length - 1}`).slice(0, ID_LENGTH);
      const at = run[0]?.start ?? insideOf(body, text);
      const block = { id, at, nodes, statements: run, starts: index === 0 ? starts : undefined, func, outer, repeats };
      blocks.push(block);
      if (whole) refineBody(body, block);
      else refineElseIfs(nodes, block);
      for (const [slot, nested] of bodies.entries()) addBody(nested, `${block.id}/${slot}`, block);
    });
  };

  const refinements = new Map<Block, number>();
  const refine = (block: Block, at: number, statements: Node[], needsBraces?: boolean): void => {
    refinements.set(block, (refinements.get(block) ?? 0) + 1);
    const id = digest(`${block.id} ${refinements.get(block)}`).slice(0, ID_LENGTH);
    const repeats = block.repeats || !needsBraces;
    const refines = { block, statements, needsBraces };
    blocks.push({ ...block, id, at, nodes: [], statements: [], starts: undefined, repeats, refines });
  };
  const refineElseIfs = (nodes: Node[], block: Block): void => {
    for (const node of nodes)
      if (node.type === 'if_statement' && node.field === 'alternative') refine(block, node.start, [node], true);
  };
  const refineBody = (body: Node, block: Block): void => {
    for (const run of runsOf(statementsIn(body).flatMap(pastLabel))) {
      const { nodes, bodies } = describe(run, false);
      refine(block, run[0]?.start ?? insideOf(body, text), run);
      refineElseIfs(nodes, block);
      for (const [nested] of bodies) refineBody(nested, block);
    }
  };

  const { hash, bodies } = describe([declaration], false);
  const outline = digest(hash + salt).slice(0, ID_LENGTH);
  for (const [slot, body] of bodies.entries()) addBody(body, `${outline}/${slot}`);
  return { outline, blocks };
}

const uses = new WeakMap<Block, Uses>();

/** What a block mentions, without the bodies inside it. */
export function usesOfBlock(block: Block): Uses {
  return ensure(uses, block, () => {
    const own = new Set(block.nodes);
    return usesOf(block.statements, (node) => !own.has(node));
  });
}

function statementsIn(body: Node): Node[] {
  return body.children.filter(({ field }) => field === '');
}

/** Parts a label from its statement, so that a counter can stand between them. A loop needs its label for `break`. */
function pastLabel(statement: Node): Node[] {
  const inner = statement.type === 'labeled_statement' ? statementsIn(statement)[0] : undefined;
  if (!inner || /^(for|expression_switch|type_switch|select)_statement$/.test(inner.type)) return [statement];
  return [{ ...statement, children: [], end: inner.start }, ...pastLabel(inner)];
}

function runsOf(statements: Node[]): Node[][] {
  const runs: Node[][] = [[]];
  statements.forEach((statement, index) => {
    runs.at(-1)?.push(statement);
    if (BRANCHES.test(statement.type) && index < statements.length - 1) runs.push([]);
  });
  return runs;
}

/** Just after the `{` or the `:` of a body with no statements. */
function insideOf(body: Node, text: string): number {
  if (body.type === 'block') return body.start + 1;
  const colon = /\/\/.*|\/\*[\s\S]*?\*\/|(:)/g;
  colon.lastIndex = body.children.at(-1)?.end ?? body.start;
  for (let match = colon.exec(text); match; match = colon.exec(text)) if (match[1]) return colon.lastIndex;
  return body.end;
}

function usesGoto(body: Node): boolean {
  return body.type === 'goto_statement' || body.children.some(usesGoto);
}
