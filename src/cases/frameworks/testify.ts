import { child, type Node } from '../../syntax/node.ts';
import { evaluateArguments, invoke } from '../evaluator/calls.ts';
import { handOver, release } from '../evaluator/escape.ts';
import type { Arguments } from '../evaluator/functions.ts';
import { partOf, type Scope } from '../evaluator/scope.ts';
import { UNKNOWN, type Value } from '../evaluator/values.ts';
import { callHook, knownSuite, runSuite, type SuiteStyle } from './suites.ts';
import { runSubtest } from './testing.ts';

export const TESTIFY_RUN = /\/testify\/suite\.Run$/;

const STYLE: SuiteStyle = {
  beforeAll: ['SetT', 'SetS', 'SetupSuite'],
  beforeEach: ['SetupTest', 'BeforeTest'],
  afterEach: ['AfterTest', 'TearDownTest'],
  afterAll: ['TearDownSuite', 'HandleStats'],
};

/** `suite.Run(t, new(SumSuite))` */
export function runTestifySuite(call: Node, scope: Scope): Value {
  const { machine } = scope;
  const { values } = evaluateArguments(call, scope);
  const [tester, value] = values;
  const callee = child(call, 'function') ?? call;
  const suite = tester?.kind === 'tester' && tester.draft === machine.current ? knownSuite(value) : undefined;
  if (!suite) {
    machine.ledger.entries.push({ kind: 'mention', part: partOf(callee, scope) });
    machine.ledger.opens = true;
    return handOver(machine, values);
  }
  machine.followed.add(callee);
  runSuite(suite, STYLE, machine);
  return UNKNOWN;
}

/** A method that a suite has from `suite.Suite`: `s.T()`, `s.Run(name, func() {...})`, or an assertion. */
export function callSuiteMethod(
  owner: Value,
  method: string,
  { values }: Arguments,
  call: Node,
  scope: Scope,
): Value | undefined {
  const { machine } = scope;
  if (owner.kind !== 'struct' || !owner.instance.suite || machine.framework) return undefined;
  if (method === 'T') return { kind: 'tester', draft: machine.current };
  const [name, body] = values;
  if (method === 'Run' && name && body) {
    const suite = machine.suites.at(-1) ?? owner;
    runSubtest(name, call, scope, () => {
      callHook(suite, 'SetupSubTest', machine);
      invoke(body, { values: [] }, call, scope);
      callHook(suite, 'TearDownSubTest', machine);
    });
    return UNKNOWN;
  }
  // Opaque code may have put anything in a field of the suite, and this may be a call of that field.
  if (owner.instance.spoiled) release(machine, owner, 'change');
  for (const value of values) release(machine, value, method === 'ErrorAs' ? 'change' : 'look');
  return UNKNOWN;
}
