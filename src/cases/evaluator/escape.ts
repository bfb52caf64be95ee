import { ANY } from '../../syntax/file-paths.ts';
import { readCell } from './cells.ts';
import { skipEscaped } from './skipping.ts';
import type { Closure, HeapObject, Machine, Table, Value } from './types.ts';
import { objectsBehind, UNKNOWN } from './values.ts';

/** What opaque code may do with a value: `look` at it, or `change` what it points to as well. */
export type Exposure = 'look' | 'change';

/**
 * A value leaves what the walk can follow. The current case now depends on all of it: every row of a table, every
 * field of a struct, and whatever a function would do when called.
 */
export function release(
  machine: Machine,
  value: Value | undefined,
  exposure: Exposure = 'look',
  known?: Set<object>,
): void {
  if (!value || known?.has(value)) return;
  machine.step();
  const { entries } = machine.dependencies;
  if (value.kind === 'scalar') {
    entries.push({ kind: 'value', value: value.value });
    return;
  }
  if (value === UNKNOWN) return;
  const seen = (known ?? new Set<object>()).add(value);
  switch (value.kind) {
    case 'unknown':
      if (value.pattern !== undefined) entries.push({ kind: 'value', value: value.pattern });
      if (value.object) machine.access(value.object, 'read');
      if (value.hidden) for (const inner of value.hidden) release(machine, inner, exposure, seen);
      return;
    case 'struct':
      if (seen.has(value.instance)) return;
      seen.add(value.instance);
      if (value.instance.suite) release(machine, { kind: 'tester', draft: machine.current }, 'change');
      for (const field of Array.from(value.instance.fields.values(), (cell) => readCell(machine, cell)))
        release(machine, field, exposure, seen);
      expose(machine, value.instance, value.pointer ? exposure : 'look');
      return;
    case 'table':
      releaseRows(machine, value, exposure, seen);
      return;
    case 'closure':
      walkEscaped(machine, value);
      return;
    case 'func':
      if (value.origin) entries.push({ kind: 'mention', part: value.origin });
      release(machine, value.receiver, 'change', seen);
      return;
    case 'tester':
      if (exposure === 'look') return;
      value.draft.open = true;
      machine.testersGiven++;
      return;
    case 'tuple':
      for (const inner of value.values) release(machine, inner, exposure, seen);
  }
}

/** Gives values to code that we know nothing about. Its result may hold any of them. */
export function handOver(machine: Machine, values: Value[]): Value {
  const seen = new Set<object>();
  for (const value of values) release(machine, value, 'change', seen);
  const held = values.flatMap(objectsBehind).map((object): Value => ({ kind: 'unknown', object }));
  return { ...machine.newObject(), hidden: held };
}

/** Notes a change of whatever `target` points to. Such a change builds on what was there, so it reads it too. */
export function writeThrough(machine: Machine, target: Value): void {
  for (const object of objectsBehind(target)) {
    machine.access(object, 'read');
    machine.access(object, 'write');
  }
}

/** What is known of a value as a piece of a path. */
export function patternIn(value: Value | undefined): string {
  if (value?.kind === 'scalar' && typeof value.value === 'string') return value.value;
  return (value?.kind === 'unknown' && value.pattern) || ANY;
}

/** A string built from `operands`, of which only `pattern` is known. It stands for the same objects, such as a folder. */
export function partialText(machine: Machine, pattern: string, operands: Value[]): Value {
  const others = operands.filter((operand) => operand.kind !== 'scalar');
  for (const operand of others) if (operand.kind !== 'unknown') release(machine, operand);
  const hidden = others.flatMap((operand) => (operand.kind === 'unknown' ? { ...operand, pattern: undefined } : []));
  return { kind: 'unknown', pattern, hidden };
}

function releaseRows(machine: Machine, table: Table, exposure: Exposure, seen: Set<object>): void {
  // A large table that every row of another passes on is walked once. A later look may miss a change to its rows, but
  // whoever made that change has shared state with this case anyway.
  if (!table.whole || (exposure === 'change' && !table.opaque)) {
    [, table.whole] = machine.apart(() => {
      for (const row of table.rows) {
        machine.dependencies.read(row.dependencies);
        release(machine, row.key, exposure, seen);
        release(machine, row.value, exposure, seen);
        if (exposure === 'change' && row.value.kind === 'struct') expose(machine, row.value.instance, exposure);
      }
    });
  }
  machine.dependencies.read(table.whole);
  for (const alias of table.aliases ?? [table]) expose(machine, alias, exposure);
}

function expose(machine: Machine, object: HeapObject & { opaque?: boolean }, exposure: Exposure): void {
  machine.access(object, 'read');
  if (exposure === 'look' || object.opaque) return;
  object.opaque = true;
  machine.regions.forget(object);
}

function walkEscaped(machine: Machine, closure: Closure): void {
  if (skipEscaped(closure, machine)) return;
  const walk = (): void => release(machine, machine.callClosure(closure, undefined), 'change');
  machine.later(() => machine.repeating({ conditional: true, many: true }, walk));
}
