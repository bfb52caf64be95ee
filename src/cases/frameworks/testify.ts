import { TESTIFY_HOOKS, TESTIFY_RUN } from '../../known/frameworks.ts';
import { child, type Node } from '../../syntax/node.ts';
import { handOver, release } from '../evaluator/escape.ts';
import { partOf } from '../evaluator/scope.ts';
import type { Arguments, FrameworkPlugin, Scope, Value } from '../evaluator/types.ts';
import { UNKNOWN } from '../evaluator/values.ts';
import { callHookOfCase, knownSuite, runSuite } from './suites.ts';
import { runSubtest } from './testing.ts';

export const testify: FrameworkPlugin = {
  callFunction: (name, call, scope) => (TESTIFY_RUN.test(name) ? runTestifySuite(call, scope) : undefined),
  callMethod: callSuiteMethod,
};

/** `suite.Run(t, new(SumSuite))` */
function runTestifySuite(call: Node, scope: Scope): Value {
  const { machine } = scope;
  const { values } = machine.evaluateArguments(call, scope);
  const [tester, value] = values;
  const callee = child(call, 'function') ?? call;
  const suite = tester?.kind === 'tester' && tester.draft === machine.current ? knownSuite(value) : undefined;
  if (!suite) {
    machine.dependencies.entries.push({ kind: 'mention', part: partOf(callee, scope) });
    machine.dependencies.opens = true;
    if (machine.shortcuts) machine.shortcuts.isUnsure = true;
    return handOver(machine, values);
  }
  machine.followed.add(callee);
  runSuite(suite, TESTIFY_HOOKS, machine);
  return UNKNOWN;
}

/** A method that a suite has from `suite.Suite`: `s.T()`, `s.Run(name, func() {...})`, or an assertion. */
function callSuiteMethod(
  owner: Value,
  method: string,
  { values }: Arguments,
  call: Node,
  scope: Scope,
): Value | undefined {
  const { machine } = scope;
  if (owner.kind !== 'struct' || !owner.instance.suite || machine.collector) return undefined;
  if (method === 'T') return { kind: 'tester', draft: machine.current };
  const [name, body] = values;
  if (method === 'Run' && name && body) {
    const suite = machine.suites.at(-1) ?? owner;
    runSubtest(name, call, scope, () => {
      callHookOfCase(suite, 'SetupSubTest', machine);
      machine.invoke(body, { values: [] }, call, scope);
      callHookOfCase(suite, 'TearDownSubTest', machine);
    });
    return UNKNOWN;
  }
  // Opaque code may have put anything in a field of the suite, and this may be a call of that field.
  if (owner.instance.opaque) release(machine, owner, 'change');
  for (const value of values) release(machine, value, method === 'ErrorAs' ? 'change' : 'look');
  return UNKNOWN;
}
