import { effectOfFunction, isImmutable, MAKES_FOLDER, REDIRECTS_PROCESS } from '../../known/effects.ts';
import { MAKES_NO_SUBTESTS } from '../../known/evaluation.ts';
import { openedBy } from '../../known/files.ts';
import { ELEMENT, type Path } from '../../program/locals.ts';
import { child, importedName, type Node } from '../../syntax/node.ts';
import { release } from './escape.ts';
import { fieldsOf } from './go-types.ts';
import { partOf } from './scope.ts';
import type { Draft, HeapObject, Holding, Machine, Scope, Value } from './types.ts';
import { objectsBehind, UNKNOWN, unknownFrom } from './values.ts';

/** Objects further inside an operand than this count as the one around them. */
const DEEPEST_FIELD = 3;
/** The rows of a longer table count as the table. */
const MOST_ROWS = 32;

/** A call that the walk does not enter. Whether it changes what it is given is asked only if two cases share that. */
export function callOpaque(receiver: Value | undefined, values: Value[], call: Node, scope: Scope): Value {
  const { machine } = scope;
  const site = partOf(call, scope);
  const holds: Holding[] = [];
  [receiver, ...values].forEach((value, index) => {
    for (const [object, path] of value ? objectsIn(value) : []) {
      const operand = { site, index, path };
      machine.hand(object, operand);
      holds.push({ object, operand });
    }
  });
  useWorkingFolder(call, scope);
  const given = machine.testersGiven;
  const seen = new Set<object>();
  for (const value of [receiver, ...values]) release(machine, value, 'change', seen);
  const written = child(call, 'function');
  const callee = written?.type === 'index_expression' ? child(written, 'operand') : written;
  const name = (child(callee, 'field') ?? callee)?.text ?? '';
  const { shortcuts } = machine;
  if (shortcuts?.metBlurred && shortcuts.makers.areCalledBy(call, name)) shortcuts.isUnsure = true;
  machine.dependencies.opens ||= machine.testersGiven > given && !MAKES_NO_SUBTESTS.test(name);
  const isFolder = MAKES_FOLDER.test(importedName(callee) ?? '');
  return { kind: 'unknown', object: { born: machine.tick(), holds, isFolder } };
}

/** A call of a library's function. Of one that only reads, the values stay known afterwards. */
export function callLibrary(name: string, values: Value[], call: Node, scope: Scope): Value {
  const { machine } = scope;
  const dot = name.lastIndexOf('.');
  const [importPath, member] = [name.slice(0, Math.max(dot, 0)), name.slice(dot + 1)];
  if (REDIRECTS_PROCESS.test(name)) redirectProcess(member, values, machine);
  const effect = dot < 0 ? undefined : effectOfFunction(importPath, member);
  if (effect?.changes !== 'nothing' || !effect.copies) {
    const result = callOpaque(undefined, values, call, scope);
    return isImmutable(importPath, member) && !values.some(({ kind }) => kind === 'unknown') ? UNKNOWN : result;
  }
  if (openedBy(name, values).length > 0) useWorkingFolder(call, scope);
  for (const value of values) release(machine, value);
  // A path that is made from a folder's still leads into that folder.
  const folders = values.flatMap(objectsBehind).filter(({ isFolder }) => isFolder);
  const hidden = folders.map((object): Value => ({ kind: 'unknown', object }));
  return isImmutable(importPath, member) ? unknownFrom(...hidden) : { ...machine.newObject(), hidden };
}

/** After `Chdir`, or `Setenv` with a folder, code uses that folder without being given it. */
export function redirectProcess(method: string, values: Value[], machine: Machine): void {
  const { current } = machine;
  machine.dependencies.affectsLaterCode = true;
  const folders = values.flatMap(objectsBehind).filter(({ isFolder }) => isFolder);
  if (folders.length === 0 && method === 'Chdir') folders.push({ born: machine.tick(), isFolder: true });
  current.workingFolders = [...(current.workingFolders ?? []), ...folders];
}

function useWorkingFolder(call: Node, scope: Scope): void {
  for (let draft: Draft | undefined = scope.machine.current; draft; draft = draft.parent)
    for (const folder of draft.workingFolders ?? [])
      scope.machine.hand(folder, { site: partOf(call, scope), index: 0, path: [] });
}

/** The objects that can be reached from a value, each with the way there as far as that is known. */
function objectsIn(root: Value): Map<HeapObject, Path> {
  const objects = new Map<HeapObject, Path>();
  const seen = new Set<Value>();
  const visit = (value: Value, path: Path, isExact: boolean): void => {
    if (value.kind === 'scalar' || seen.has(value) || path.length > DEEPEST_FIELD) return;
    seen.add(value);
    const inside = (inner: Value, step: string): void => visit(inner, isExact ? [...path, step] : path, isExact);
    if (value.kind === 'unknown') {
      if (value.object) objects.set(value.object, path);
      for (const inner of value.hidden ?? []) visit(inner, path, false);
    } else if (value.kind === 'struct') {
      if (value.pointer || !isExact) objects.set(value.instance, path);
      const embedded = fieldsOf(value.instance.type).filter((field) => field.embedded);
      // An embedded object's members are used without its name.
      for (const [name, cell] of value.instance.fields)
        if (embedded.some((field) => field.name === name)) visit(cell.value, path, false);
        else inside(cell.value, name);
    } else if (value.kind === 'table') {
      for (const alias of value.aliases ?? [value]) objects.set(alias, path);
      if (value.rows.length <= MOST_ROWS) for (const row of value.rows) inside(row.value, ELEMENT);
    }
  };
  visit(root, [], true);
  return objects;
}
