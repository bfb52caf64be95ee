// What frameworks share whose specs register themselves at start-up, as in `var _ = Describe(...)`.

import { type SpecLibrary, TOP_LEVEL_HOOK } from '../../known/frameworks.ts';
import { resolve } from '../../program/links.ts';
import type { Decl, Package } from '../../program/program.ts';
import { child, childrenIn, type Node } from '../../syntax/node.ts';
import { GiveUp } from '../evaluator/budget.ts';
import { claim } from '../evaluator/claims.ts';
import { release } from '../evaluator/escape.ts';
import type { CallHandler, FrameworkPlugin, Scope, Value } from '../evaluator/types.ts';
import { UNKNOWN } from '../evaluator/values.ts';

/** `newCollector` gives what walks the library's calls inside the registrations of one run. */
export function specPlugin(library: SpecLibrary, newCollector: () => CallHandler): FrameworkPlugin {
  const suffix = `.${library.runner}`;
  return {
    specs: library,
    callFunction: (name, call, scope) =>
      name.endsWith(suffix) && library.importPath.test(name.slice(0, -suffix.length))
        ? collectSpecs(library, newCollector(), call, scope)
        : undefined,
  };
}

/** Whether a declaration registers specs with the library, and a test beside it runs them. */
export function registersWith(library: SpecLibrary, decl: Decl): boolean {
  const callee = decl.name === '_' && decl.file.isTest ? decl.initialiser?.[0] : undefined;
  const called = callee !== undefined && /^\w/.test(callee) ? resolve(callee, decl.file).library : undefined;
  if (!called || !library.importPath.test(called.path) || !library.registers.test(called.member)) return false;
  return decl.file.program.packageAt(decl.file.dir).testFiles.some((file) => file.using(library.runner).length > 0);
}

export function registeredWith(library: SpecLibrary, pkg: Package): Decl[] {
  return pkg.testFiles.flatMap((file) => file.named('_')).filter((decl) => registersWith(library, decl));
}

/** Walks the call of the runner, and in its place all that the package has registered. */
function collectSpecs(library: SpecLibrary, collector: CallHandler, call: Node, scope: Scope): Value {
  const { machine } = scope;
  const { values } = machine.evaluateArguments(call, scope);
  // A configuration given to the runner may override the flags.
  const isConfigured = values.slice(2).some(({ kind }) => kind !== 'scalar');
  if (machine.current !== machine.root || isConfigured) throw new GiveUp('its framework is set up in code');
  for (const value of values) release(machine, value);
  machine.followed.add(child(call, 'function') ?? call);
  // The specs are added to this test, but the call is the test's own.
  machine.dependencies.affectsLaterCode = true;
  machine.collector = collector;
  const { program, dir } = machine.root.source.decl.file;
  const decls = registeredWith(library, program.packageAt(dir));
  // Hooks at the top level apply to every spec, wherever they are written.
  for (const decl of decls.toSorted((a, b) => Number(isHook(b.initialiser)) - Number(isHook(a.initialiser)))) {
    const node = decl.file.syntaxOf(decl);
    if (!node) throw new GiveUp('a spec does not parse');
    claim(machine, {}, () => {
      const own = machine.enter({ decl, node });
      for (const value of childrenIn(node, 'value')) machine.evaluate(value, own);
    });
  }
  machine.collector = undefined;
  return UNKNOWN;
}

function isHook(initialiser: string[] | undefined): boolean {
  return TOP_LEVEL_HOOK.test(initialiser?.[0] ?? '');
}
