// A walk that is after names alone skips code that can make no case, which is most of a test's work: the bodies of the
// innermost subtests, the closures that go to opaque code, and the helpers that are given the `t`.
//
// Whatever that code could have changed or returned is blurred: it becomes unknown, so no name can be wrong. A name can
// be lost, though. If the walk has met something blurred and is then unsure of a case, it starts again and skips less.

import { ensure } from '../../support/collections.ts';
import { child, childrenIn, type Node, operatorOf } from '../../syntax/node.ts';
import { loseCell } from './cells.ts';
import type { Makers } from './makers.ts';
import { cellOf } from './scope.ts';
import type { Cell, Closure, Instance, Machine, Scope, Table, Value } from './types.ts';
import { intact, rowIndex } from './values.ts';

/** A use of a variable from outside a closure, such as `rows[i].in`. */
interface Capture {
  variable: Node;
  /** The fields and the indexes that follow the variable. */
  path: Node[];
  /** What the path leads to is assigned, or its address is taken. */
  isWritten: boolean;
}

const captures = new WeakMap<Node, Capture[]>();

/** Tells whether it has stood in for the walk of a subtest's body. */
export function skipBody(body: Value, machine: Machine): boolean {
  return (body.kind === 'closure' || body.kind === 'func') && blur([body], machine);
}

/** The same for a closure that opaque code may call. */
export function skipEscaped(closure: Closure, machine: Machine): boolean {
  return skipHelper([closure], machine);
}

/** The result of a helper that need not be walked. */
export function skipCall(helper: Value, values: Value[], machine: Machine): Value | undefined {
  if (!machine.shortcuts || !values.some(({ kind }) => kind === 'tester')) return undefined;
  if (!skipHelper([helper, ...values], machine)) return undefined;
  return { kind: 'unknown', object: { born: machine.tick(), blurred: true } };
}

function skipHelper(values: Value[], machine: Machine): boolean {
  const { shortcuts } = machine;
  if (!shortcuts?.skipsHelpers || !blur(values, machine)) return false;
  shortcuts.hasSkippedHelper = true;
  return true;
}

function blur(values: Value[], machine: Machine): boolean {
  if (!machine.shortcuts) return false;
  const exposed = new Exposed(machine.shortcuts.makers);
  for (const value of values) exposed.addValue(value);
  machine.step(exposed.seen.size);
  if (exposed.mayMakeCases) return false;
  for (const cell of exposed.cells) {
    cell.blurred ||= !cell.lost;
    loseCell(machine, cell, 'pointer');
  }
  for (const object of exposed.objects) {
    Object.assign(object, { opaque: true, blurred: true });
    machine.regions.forget(object);
  }
  return true;
}

/** All that some code could change or call. */
class Exposed {
  readonly cells: Cell[] = [];
  readonly objects: (Table | Instance)[] = [];
  readonly seen = new Set<object>();
  mayMakeCases = false;
  private readonly makers: Makers;

  constructor(makers: Makers) {
    this.makers = makers;
  }

  /** A struct that is no pointer is copied on its way, unless it `isInPlace`. */
  addValue(value: Value | undefined, isInPlace = false): void {
    if (!value || value.kind === 'scalar' || this.mayMakeCases) return;
    if (value.kind === 'struct') {
      if (value.pointer || isInPlace) this.addInstance(value.instance);
      else for (const cell of value.instance.fields.values()) this.addValue(cell.value);
      return;
    }
    if (this.seen.has(value)) return;
    this.seen.add(value);
    if (value.kind === 'closure') this.addClosure(value);
    else if (value.kind === 'table') for (const alias of value.aliases ?? [value]) this.addTable(alias);
    else if (value.kind === 'unknown') for (const inner of value.hidden ?? []) this.addValue(inner, true);
    else if (value.kind === 'tuple') for (const inner of value.values) this.addValue(inner);
    else if (value.kind === 'func') {
      this.mayMakeCases ||= this.makers.has(value.decl);
      this.addValue(value.receiver, true);
    }
  }

  private addInstance(instance: Instance): void {
    if (this.seen.has(instance)) return;
    this.seen.add(instance);
    if (instance.opaque) return;
    this.objects.push(instance);
    for (const cell of instance.fields.values()) this.addValue(cell.value, true);
  }

  private addTable(table: Table): void {
    if (table.opaque) return;
    this.objects.push(table);
    for (const { key, value } of table.rows) {
      this.addValue(key);
      this.addValue(value, true);
    }
  }

  private addClosure({ node, scope }: Closure): void {
    this.mayMakeCases ||= this.makers.areIn(node, scope.decl);
    for (const capture of ensure(captures, node, () => capturesOf(node))) this.addCapture(capture, scope);
  }

  /** Follows the path as far as it is known, so that the use of one row or field leaves the others alone. */
  private addCapture({ variable, path, isWritten }: Capture, scope: Scope): void {
    let cell = cellOf(variable, scope);
    let value = cell?.value;
    let rest = path.length;
    for (const step of path) {
      if (value?.kind === 'struct' && step.type === 'field_identifier') {
        const field = value.instance.fields.get(step.text);
        if (!field) break;
        [cell, value] = [field, field.value];
      } else {
        const index = step.type === 'identifier' && !isWritten ? cellOf(step, scope) : undefined;
        const table = intact(value);
        const row = index && !index.lost ? table?.rows[rowIndex(table, index.value) ?? -1] : undefined;
        if (!row) break;
        [cell, value] = [undefined, row.value];
      }
      rest--;
    }
    if (cell && isWritten && rest === 0) this.cells.push(cell);
    // What is left of the path may be a method that takes a pointer, or a field that still has its zero value.
    this.addValue(value, isWritten || rest > 0);
  }
}

function capturesOf(closure: Node): Capture[] {
  const found: Capture[] = [];
  const isOuter = ({ binding }: Node): boolean =>
    binding !== undefined && (binding.start < closure.start || binding.start >= closure.end);
  const visit = (node: Node, path: Node[], isWritten: boolean): void => {
    const operand = child(node, 'operand');
    if (isOuter(node)) found.push({ variable: node, path, isWritten });
    else if (operand && (node.type === 'selector_expression' || node.type === 'index_expression')) {
      const step = child(node, 'field') ?? child(node, 'index') ?? node;
      visit(operand, [step, ...path], isWritten);
      for (const index of childrenIn(node, 'index')) visit(index, [], false);
    } else for (const inner of node.children) visit(inner, [], writes(node, inner));
  };
  visit(closure, [], false);
  // An index that the closure changes itself may come to name any row.
  const written = new Set(found.flatMap(({ variable, isWritten }) => (isWritten ? variable.binding : [])));
  return found.map(({ path, ...capture }) => ({
    ...capture,
    path: path.map((step) => (written.has(step.binding) ? closure : step)),
  }));
}

function writes(parent: Node, inner: Node): boolean {
  if (parent.type === 'unary_expression') return operatorOf(parent) === '&';
  if (parent.type === 'inc_statement' || parent.type === 'dec_statement') return true;
  return inner.field === 'left' && parent.type !== 'binary_expression';
}
