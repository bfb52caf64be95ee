import { type Decl, isExported } from '../../program/program.ts';
import { ensure } from '../../support/collections.ts';
import { type Field, fieldsOf, typeOf, zeroOf } from './go-types.ts';
import type { Cell, GoType, Instance, Machine, Scope, Value } from './types.ts';

/** A field, a method of the repository with the value that it is called on, or the `*testing.T` that may have it. */
export type Member = { cell: Cell } | { method: Decl; receiver: Value } | { tester: Value };

const DEEPEST_EMBEDDING = 8;

/** Looks `name` up as Go does: in the value itself, then in what it embeds, level by level. */
export function findMember(owner: Value, name: string, machine: Machine): Member | undefined {
  let member = ownMember(owner, name, machine);
  if (member === undefined && owner.kind === 'struct') {
    for (const value of withEmbedded(owner)) {
      member = ownMember(value, name, machine);
      if (member !== undefined) break;
    }
  }
  return member === 'unknown' ? undefined : member;
}

function ownMember(value: Value, name: string, machine: Machine): Member | 'unknown' | undefined {
  if (value.kind === 'tester') return { tester: value };
  const methods = methodsOf(value, machine, name);
  if (methods[0]) return methods.length === 1 ? { method: methods[0], receiver: value } : 'unknown';
  if (value.kind !== 'struct') return undefined;
  const field = fieldsOf(value.instance.type).find((candidate) => candidate.name === name);
  return field && (value.instance.opaque ? 'unknown' : { cell: fieldCell(value.instance, field) });
}

/**
 * The field that a literal's key sets. Since Go 1.27 it may be one of an embedded struct, though not through a pointer.
 * If it is in none that we can see into, this gives the other embedded values; if we cannot tell, none.
 */
export function placeOfKey(instance: Instance, name: string, scope: Scope): { owner: Instance; field: Field } | Cell[] {
  const unseen: Cell[] = [];
  let [level, mayBeHidden] = [[instance], false];
  for (let depth = 0; depth < DEEPEST_EMBEDDING && level.length > 0; depth++) {
    for (const owner of level) {
      const field = fieldsOf(owner.type).find((candidate) => candidate.name === name);
      if (!field) continue;
      const isVisible = depth === 0 || isExported(name) || owner.type.scope?.decl.file.dir === scope.decl.file.dir;
      return isVisible && !mayBeHidden ? { owner, field } : [];
    }
    mayBeHidden = unseen.length > 0;
    const cells = level.flatMap((owner) =>
      fieldsOf(owner.type).flatMap((field) => (field.embedded && !field.pointer ? fieldCell(owner, field) : [])),
    );
    unseen.push(...cells.filter(({ value }) => value.kind === 'unknown'));
    level = cells.flatMap(({ value }) => (value.kind === 'struct' ? value.instance : []));
  }
  return level.length > 0 ? [] : unseen;
}

/** A value and all that it embeds, nearest first. */
export function* withEmbedded(owner: Value): Generator<Value> {
  let level = [owner];
  for (let depth = 0; depth < DEEPEST_EMBEDDING && level.length > 0; depth++) {
    yield* level;
    level = level.flatMap((value) => {
      if (value.kind !== 'struct') return [];
      const { instance } = value;
      const fields = fieldsOf(instance.type).filter(
        ({ embedded, pointer }) => embedded && !(pointer && instance.opaque),
      );
      return fields.map((field) => fieldCell(instance, field).value);
    });
  }
}

/** The methods that a value's own type declares: all, or those of one name. */
export function methodsOf(value: Value, machine: Machine, name?: string): Decl[] {
  const type = typeOfValue(value)?.decl;
  if (!type) return [];
  const { program, dir } = type.file;
  const methods = program.packageAt(dir).methodsOf(type, dir === machine.root.source.decl.file.dir);
  return methods.filter((method) => (name === undefined || method.name === name) && method.file.program === program);
}

export function fieldCell(instance: Instance, field: Field): Cell {
  const { born, type } = instance;
  return ensure(instance.fields, field.name, () => {
    const value: Value = field.pointer ? { kind: 'nil', typed: true } : zeroOf(typeOf(field.type, type.scope), born);
    return { born, writtenAt: born, value };
  });
}

function typeOfValue(value: Value): GoType | undefined {
  if (value.kind === 'struct') return value.instance.type;
  return value.kind === 'scalar' || value.kind === 'table' ? value.type : undefined;
}
