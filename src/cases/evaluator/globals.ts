import { isEverWritten } from '../../effects/writes.ts';
import { textConstant } from '../../known/evaluation.ts';
import { resolve } from '../../program/links.ts';
import { type Decl, isExported } from '../../program/program.ts';
import { child, childrenIn, type Node } from '../../syntax/node.ts';
import { evaluateAs } from './composites.ts';
import { durationNamed } from './durations.ts';
import { isForTests } from './follow.ts';
import { declaredType, isBasicType, typeOf } from './go-types.ts';
import { partOf } from './scope.ts';
import type { Machine, Scope, Value } from './types.ts';
import { scalar, textOf, UNKNOWN } from './values.ts';

/** The value of a name from outside the function: `x`, or `q.X` where q is an import. */
export function globalValue(name: string, node: Node, scope: Scope): Value {
  const { machine } = scope;
  const { file } = scope.decl;
  const { decls, library } = resolve(name, file);
  const [decl] = decls;
  if (library) return libraryValue(`${library.path}.${library.member}`, scope);
  if (!decl) return predeclared(name, scope);
  if (decls.length > 1 || decl.file.program !== file.program) return UNKNOWN;
  if (decl.kind === 'func') return { kind: 'func', decl, origin: partOf(node, scope) };
  if (decl.kind === 'type') return { kind: 'type', type: declaredType(decl, machine) };

  if (!machine.globals.has(decl)) {
    machine.globals.set(decl, undefined);
    if (decl.kind === 'const' || isSettled(decl, machine)) {
      const [value, dependencies] = atPackageLevel(machine, () => initialValue(decl, machine));
      if (value) machine.globals.set(decl, { value, dependencies });
    }
  }
  const known = machine.globals.get(decl);
  if (!known) {
    machine.dependencies.entries.push({ kind: 'mention', part: partOf(node, scope) });
    return UNKNOWN;
  }
  // Other constants may rest on `iota` or on a repeated expression, which their own syntax does not show.
  if (decl.kind === 'var' || (textOf(known.value) !== undefined && child(decl.file.syntaxOf(decl), 'value'))) {
    machine.followed.add(node);
    machine.dependencies.read(known.dependencies);
  }
  return known.value;
}

/** A variable keeps its first value if we can see all the code that could change it, and none does. */
function isSettled(decl: Decl, machine: Machine): boolean {
  const { file } = decl;
  const ownPackage = file.dir === machine.root.source.decl.file.dir && !isExported(decl.name);
  if (decl.embeds || decl.foreign || !(isForTests(file) || ownPackage)) return false;
  // -ldflags -X can set a string.
  return (file.isTest || decl.initial === undefined) && !isEverWritten(decl, machine.root.source.decl.file.dir);
}

function initialValue(decl: Decl, machine: Machine): Value | undefined {
  const specs = decl.file.declarationOf(decl)?.children.slice(0, (decl.spec ?? 0) + 1) ?? [];
  const own = specs.at(-1);
  const source = decl.kind === 'const' ? specs.findLast((spec) => child(spec, 'value')) : own;
  const [names, values] = [childrenIn(own, 'name'), childrenIn(source, 'value')];
  const expression = values[names.findIndex(({ text }) => text === decl.name)];
  if (!own || !expression || names.length !== values.length) return undefined;
  const scope = { ...machine.enter({ decl, node: own }), iota: decl.spec };
  return evaluateAs(expression, typeOf(child(source, 'type'), scope), scope);
}

/** Package-level values were made before the test began, whatever the walk is in the middle of. */
function atPackageLevel<T>(machine: Machine, work: () => T): ReturnType<typeof machine.apart<T>> {
  const { escapedAt, pass, collector, isHasty } = machine;
  Object.assign(machine, { escapedAt: undefined, pass: undefined, collector: undefined, isHasty: false });
  const result = machine.beforeTheTest(() => machine.apart(work));
  Object.assign(machine, { escapedAt, pass, collector, isHasty });
  return result;
}

function predeclared(name: string, scope: Scope): Value {
  if (name === 'true' || name === 'false') return scalar(name === 'true');
  if (name === 'nil') return { kind: 'nil' };
  if (name === 'iota') return scope.iota === undefined ? UNKNOWN : scalar(scope.iota);
  return isBasicType(name) ? { kind: 'type', type: { basic: name } } : { kind: 'native', name };
}

function libraryValue(name: string, scope: Scope): Value {
  const text = textConstant(name, scope.decl.file.program.workspace.go);
  return text === undefined ? (durationNamed(name) ?? { kind: 'native', name }) : scalar(text);
}
