import { variableWritten } from '../../effects/mutation.ts';
import { resolve } from '../../program/links.ts';
import type { Decl, Package } from '../../program/program.ts';
import { startUpCodeOf } from '../../reach/start-up.ts';
import { closureOf, ensure } from '../../support/collections.ts';
import { normalLiteral } from '../../syntax/declarations.ts';
import { child, type Node } from '../../syntax/node.ts';
import { type Write, writesOf } from '../../syntax/writes.ts';
import { keyWritten, type StateKey, variableKey } from './keys.ts';

const STARTS_EMPTY = /\{\}$|^(make|new)\(/;

const setAtStart = new WeakMap<Package, Set<StateKey>>();

/** `defer func() { Debug = false }()` undoes a write only if Debug is false when the tests begin. */
export function startsAs(variable: Decl, literal: string, by: Decl): boolean {
  return variable.initial === normalLiteral(literal) && !isSetAtStart(variableKey(variable), by);
}

/** Whether a clean-up that was handed no saved value, such as `Reset()`, can bring back the state that tests begin with. */
export function canBeCleared(key: StateKey, by: Decl): boolean {
  if (isSetAtStart(key, by)) return false;
  const [, dir, name] = /^var:(.*) (\S+)$/.exec(key) ?? [];
  if (dir === undefined || name === undefined) return true;
  const [variable] = by.file.program.packageAt(dir).lookup(name, 'test');
  return !variable || variable.initial !== undefined || STARTS_EMPTY.test(initialiserOf(variable));
}

/** `if stub != nil { stub = spent }` changes only what other code has left, and that code is the one that leaks. */
export function onlyReplaces({ root, via }: Write, decl: Decl): boolean {
  const guard = `if ${root} != nil {`;
  if (via || decl.file.isTest || !decl.file.text.slice(decl.start, decl.end).includes(guard)) return false;
  const variable = variableWritten({ root }, decl);
  const syntax = decl.file.syntaxOf(decl);
  if (!syntax || !variable || !startsAs(variable, 'nil', decl)) return false;
  const unguarded = (node: Node): Node => {
    const isGuard = node.type === 'if_statement' && decl.file.text.startsWith(guard, node.start);
    const children = node.children.filter(({ field }) => !isGuard || field !== 'consequence');
    return children.length === 0 ? node : { ...node, children: children.map(unguarded) };
  };
  return writesOf(unguarded(syntax)).writes.every((write) => write.root !== root || write.via);
}

export function initialiserOf(variable: Decl): string {
  const value = child(variable.file.syntaxOf(variable), 'value');
  return value ? variable.file.text.slice(value.start, value.end) : '';
}

/** Looks at the start-up code of the package that the state belongs to, and of the one that changes it. */
export function isSetAtStart(key: StateKey, { file }: Decl): boolean {
  const home = /^var:(.*) \S+$/.exec(key)?.[1] ?? file.dir;
  return [home, file.dir].some((dir) => keysSetAtStart(file.program.packageAt(dir)).has(key));
}

function keysSetAtStart(pkg: Package): Set<StateKey> {
  return ensure(setAtStart, pkg, () => {
    const called = closureOf(startUpCodeOf(pkg, true), ({ names, file }) =>
      names.flatMap((name) => resolve(name, file).decls).filter(({ kind }) => kind === 'func'),
    );
    const keysOf = (decl: Decl): StateKey[] =>
      [...(decl.writes ?? []), ...(decl.restores ?? []).map((root) => ({ root }))].flatMap(
        (write) => keyWritten(write, decl) ?? [],
      );
    return new Set([...called].flatMap(keysOf));
  });
}
