import { isParallelBelow } from './draft.ts';
import { newInstance } from './go-types.ts';
import type { Cell, Machine, Value } from './types.ts';
import { unknownFrom } from './values.ts';

export function readCell(machine: Machine, cell: Cell): Value {
  machine.access(cell, 'read', cell.writtenAt);
  if (machine.escapedAt !== undefined && cell.born < machine.escapedAt) cell.captured = true;
  if (cell.loopOf && isParallelBelow(machine.current, cell.loopOf)) cell.loopOf.ordered = true;
  // A handler's counter moves on with every case that calls the handler.
  if (cell.lost === 'closure') machine.access(cell, 'write');
  return cell.lost ? unknownFrom(cell.value) : cell.value;
}

export function loseCell(machine: Machine, cell: Cell, how: NonNullable<Cell['lost']>): void {
  if (!cell.lost) machine.regions.forget(cell);
  if (cell.lost !== 'closure') cell.lost = how;
  cell.captured = true;
}

/** Go copies a struct when it is assigned or passed. */
export function copyOf(machine: Machine, value: Value): Value {
  if (value.kind !== 'struct' || value.pointer || value.instance.opaque) return value;
  const instance = newInstance(value.instance.type, machine.tick());
  for (const [name, cell] of value.instance.fields) {
    instance.fields.set(name, machine.newCell(copyOf(machine, readCell(machine, cell))));
  }
  return { kind: 'struct', instance, pointer: false };
}
