import type { Spec } from '../../model/cases.ts';
import { escapeRegExp } from '../../support/text.ts';
import { child, type Node } from '../../syntax/node.ts';
import { evaluateArguments } from '../evaluator/calls.ts';
import { GiveUp } from '../evaluator/machine.ts';
import { partOf, type Scope } from '../evaluator/scope.ts';
import { UNKNOWN, type Value } from '../evaluator/values.ts';
import { knownSuite, runSuite } from './suites.ts';

/** `var _ = Suite(&FileSuite{})` */
export function gocheckCall(name: string, call: Node, scope: Scope): Value | undefined {
  if (!/check(\.v1)?\.Suite$/.test(name)) return undefined;
  const { machine } = scope;
  const suite = knownSuite(evaluateArguments(call, scope).values[0]);
  const label = suite?.instance.type.decl?.name;
  if (!suite || label === undefined) throw new GiveUp('a suite cannot be worked out');
  machine.followed.add(child(call, 'function') ?? call);
  const spec = (text: string, pattern: string): Spec => ({ framework: 'gocheck', text, pattern });
  const specOf = (method: string): Spec => spec(`${label}.${method}`, `^${escapeRegExp(`${label}.${method}`)}$`);
  const style = {
    beforeAll: ['SetUpSuite'],
    beforeEach: ['SetUpTest'],
    afterEach: ['TearDownTest'],
    afterAll: ['TearDownSuite'],
    specOf,
  };
  machine.subtest({ label, source: partOf(call, scope), spec: spec(label, `^${escapeRegExp(`${label}.`)}`) }, () =>
    runSuite(suite, style, machine),
  );
  return UNKNOWN;
}
