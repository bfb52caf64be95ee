import type { Decl } from '../../program/program.ts';
import type { Node } from '../../syntax/node.ts';
import type { Part } from './ledger.ts';
import type { Machine } from './machine.ts';
import type { Cell, Value } from './values.ts';

/** The variables in sight, and where the code is. */
export interface Scope {
  machine: Machine;
  decl: Decl;
  cells: Map<Node, Cell>;
  outer?: Scope;
  /** What the function's `return` statements gave, and its named results. */
  returned: Value[][];
  results: Node[];
  iota?: number;
}

export function cellOf(identifier: Node, scope: Scope): Cell | undefined {
  for (let current: Scope | undefined = scope; current && identifier.binding; current = current.outer) {
    const cell = current.cells.get(identifier.binding);
    if (cell) return cell;
  }
  return undefined;
}

/** A scope with variables of its own, as each pass of a loop has. */
export function nested(scope: Scope): Scope {
  return { ...scope, cells: new Map(), outer: scope };
}

export function partOf(node: Node, scope: Scope): Part {
  return { decl: scope.decl, node };
}
