import { child, type Node } from '../../syntax/node.ts';
import type { Cell, Part, Scope, Value } from './types.ts';

export function cellOf(identifier: Node, scope: Scope): Cell | undefined {
  for (let current: Scope | undefined = scope; current && identifier.binding; current = current.outer) {
    const cell = current.cells.get(identifier.binding);
    if (cell) return cell;
  }
  return undefined;
}

/** A scope with variables of its own, as each pass of a loop has. */
export function nested(scope: Scope, returned: Value[][] = scope.returned, results: Node[] = scope.results): Scope {
  const { machine, decl, iota } = scope;
  return { machine, decl, cells: new Map(), outer: scope, returned, results, iota };
}

export function partOf(node: Node, scope: Scope): Part {
  // Every pass of a loop asks for the same few.
  const { parts } = scope.machine;
  const known = parts.get(node);
  if (known?.decl === scope.decl) return known;
  const part = { decl: scope.decl, node };
  parts.set(node, part);
  return part;
}

/** The truth of a condition, if it is known. A closure that runs later may meet other values than those of now. */
export function truthOf(value: Value, scope: Scope): boolean | undefined {
  const known = value.kind === 'scalar' && typeof value.value === 'boolean' && scope.machine.escapedAt === undefined;
  return known ? value.value === true : undefined;
}

/** `q.X`, where q is an import. */
export function isQualified(selector: Node, scope: Scope): boolean {
  const operand = child(selector, 'operand');
  return operand?.type === 'identifier' && !operand.binding && scope.decl.file.importNamed(operand.text) !== undefined;
}
