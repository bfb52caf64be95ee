import { child, childrenIn, type Node } from '../../syntax/node.ts';
import { evaluateArguments } from '../evaluator/calls.ts';
import { claim } from '../evaluator/claims.ts';
import { release } from '../evaluator/escape.ts';
import { evaluate } from '../evaluator/expressions.ts';
import { GiveUp } from '../evaluator/machine.ts';
import type { Scope } from '../evaluator/scope.ts';
import { UNKNOWN, type Value } from '../evaluator/values.ts';
import { ginkgoCalls } from './ginkgo.ts';
import { gocheckCall } from './gocheck.ts';
import { frameworkRunBy, registrationsIn } from './registrations.ts';
import { runTestifySuite, TESTIFY_RUN } from './testify.ts';

/** Walks a library's function that runs tests of its own. Nothing means that `name` is no such function. */
export function startFramework(name: string, call: Node, scope: Scope): Value | undefined {
  if (TESTIFY_RUN.test(name)) return runTestifySuite(call, scope);
  const dot = name.lastIndexOf('.');
  const framework = frameworkRunBy({ path: name.slice(0, dot), member: name.slice(dot + 1) });
  if (!framework) return undefined;

  const { machine } = scope;
  const { values } = evaluateArguments(call, scope);
  // A configuration given to RunSpecs may override the flags.
  const isConfigured = values.slice(2).some(({ kind }) => kind !== 'scalar');
  if (machine.current !== machine.root || isConfigured) throw new GiveUp('its framework is set up in code');
  for (const value of values) release(machine, value);
  machine.followed.add(child(call, 'function') ?? call);
  // The specs are added to this test, but the call is the test's own.
  machine.ledger.spills = true;
  machine.framework = framework === 'ginkgo' ? ginkgoCalls() : gocheckCall;
  const { program, dir } = machine.root.source.decl.file;
  const decls = registrationsIn(program.packageAt(dir), framework);
  // Hooks at the top level apply to every spec, wherever they are written.
  for (const decl of decls.toSorted((a, b) => Number(isHook(b.initialiser)) - Number(isHook(a.initialiser)))) {
    const node = decl.file.syntaxOf(decl);
    if (!node) throw new GiveUp('a spec does not parse');
    claim(machine, {}, () => {
      const own = machine.enter({ decl, node });
      for (const value of childrenIn(node, 'value')) evaluate(value, own);
    });
  }
  machine.framework = undefined;
  return UNKNOWN;
}

function isHook(initialiser: string[] | undefined): boolean {
  return /(Each|Suite)$/.test(initialiser?.[0] ?? '');
}
