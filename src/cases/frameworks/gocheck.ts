import { GOCHECK, GOCHECK_HOOKS, GOCHECK_SUITE } from '../../known/frameworks.ts';
import type { Spec } from '../../model/cases.ts';
import { escapeRegExp } from '../../support/text.ts';
import { child, type Node } from '../../syntax/node.ts';
import { GiveUp } from '../evaluator/budget.ts';
import { partOf } from '../evaluator/scope.ts';
import type { FrameworkPlugin, Scope, Value } from '../evaluator/types.ts';
import { UNKNOWN } from '../evaluator/values.ts';
import { specPlugin } from './specs.ts';
import { knownSuite, runSuite } from './suites.ts';

export const gocheck: FrameworkPlugin = specPlugin(GOCHECK, () => gocheckCall);

/** `var _ = Suite(&FileSuite{})` */
function gocheckCall(name: string, call: Node, scope: Scope): Value | undefined {
  if (!GOCHECK_SUITE.test(name)) return undefined;
  const { machine } = scope;
  const suite = knownSuite(machine.evaluateArguments(call, scope).values[0]);
  const label = suite?.instance.type.decl?.name;
  if (!suite || label === undefined) throw new GiveUp('a suite cannot be worked out');
  machine.followed.add(child(call, 'function') ?? call);
  const spec = (text: string, pattern: string): Spec => ({ framework: 'gocheck', text, pattern });
  const specOf = (method: string): Spec => spec(`${label}.${method}`, `^${escapeRegExp(`${label}.${method}`)}$`);
  machine.subtest({ label, source: partOf(call, scope), spec: spec(label, `^${escapeRegExp(`${label}.`)}`) }, () =>
    runSuite(suite, { ...GOCHECK_HOOKS, specOf }, machine),
  );
  return UNKNOWN;
}
