import { child, importedName, type Node, operatorOf } from '../../syntax/node.ts';
import { copyOf, loseCell } from './cells.ts';
import { release, writeThrough } from './escape.ts';
import { asType, elementType } from './go-types.ts';
import { findMember } from './members.ts';
import { cellOf } from './scope.ts';
import { type Cell, Dependencies, type Machine, type Row, type Scope, type Table, type Value } from './types.ts';
import { intact, rowIndex, unknownFrom } from './values.ts';

export function writeCell(machine: Machine, cell: Cell, value: Value): void {
  machine.access(cell, 'write');
  if (machine.escapedAt !== undefined && cell.born < machine.escapedAt) loseCell(machine, cell, 'closure');
  if (cell.captured) release(machine, value);
  const old = cell.value;
  if (value.kind === 'table' && value.extends === old) machine.dependencies.grown.add(cell);
  else if (machine.dependencies.grown.has(cell) || old.kind === 'table') machine.dependencies.acts = true;
  const typed = old.kind === 'scalar' && old.type ? asType(value, old.type) : value;
  machine.regions.store(cell, cell.lost ? unknownFrom(cell.value, typed) : copyOf(machine, typed));
}

/** Declares a variable, or assigns to one that `:=` reuses. */
export function declare(name: Node | undefined, value: Value, scope: Scope): void {
  const { machine } = scope;
  if (!name || name.text === '_') return;
  const reused = name.binding === name ? undefined : cellOf(name, scope);
  if (reused) writeCell(machine, reused, value);
  else scope.cells.set(name.binding ?? name, machine.newCell(copyOf(machine, value)));
}

/** Assigns to a variable, a field, an element, or through a pointer. */
export function assign(target: Node, value: Value, scope: Scope, written?: Row): void {
  const { machine } = scope;
  if (target.text === '_') return;
  const operand = child(target, 'operand');
  if (!operand || importedName(target)) {
    const cell = cellOf(target, scope);
    if (cell) writeCell(machine, cell, value);
    else {
      release(machine, value, 'change');
      machine.dependencies.affectsLaterCode = true;
    }
    return;
  }
  const owner = machine.evaluate(operand, scope);
  const field =
    target.type === 'selector_expression' ? findMember(owner, child(target, 'field')?.text ?? '', machine) : undefined;
  if (field && 'cell' in field) {
    writeCell(machine, field.cell, value);
    return;
  }
  const index = operatorOf(target) === '*' ? undefined : child(target, 'index');
  const key = index && machine.evaluate(index, scope);
  writeThrough(machine, owner);
  const table = intact(owner);
  if (
    table &&
    key &&
    machine.regions.isCertainFor(table) &&
    setRow(machine, table, key, written ?? { value, dependencies: new Dependencies(machine.tick()) })
  )
    return;
  machine.dependencies.acts = true;
  for (const lost of [owner, key, value]) release(machine, lost, 'change');
}

function setRow(machine: Machine, table: Table, key: Value, given: Row): boolean {
  const index = rowIndex(table, key);
  // Slices and arrays that were not made with `make` may share their elements with others, or not.
  if (index === undefined || table.aliases || (!table.isMap && (!table.rows[index] || table.rows[index].source)))
    return false;
  const row = {
    ...given,
    key: table.isMap ? key : undefined,
    value: copyOf(machine, asType(given.value, elementType(table.type))),
    assigned: true,
  };
  const [before, wasSet] = [table.rows.length, table.rows[index]?.assigned];
  table.rows = index < 0 ? [...table.rows, row] : table.rows.with(index, row);
  table.whole = undefined;
  machine.rowsAdded++;
  machine.step(table.rows.length >> 2);
  // Which of two passes wrote an element last depends on both.
  if (table.rows.length > before || (!table.isMap && !wasSet)) {
    machine.dependencies.add(row);
    machine.dependencies.grown.add(table);
  } else machine.dependencies.acts = true;
  return true;
}
