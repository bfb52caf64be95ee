import { SUITE_BASE, type SuiteHooks, WITHOUT_TESTS } from '../../known/frameworks.ts';
import type { Spec } from '../../model/cases.ts';
import { compareText } from '../../support/collections.ts';
import { GiveUp } from '../evaluator/budget.ts';
import { claim } from '../evaluator/claims.ts';
import { release } from '../evaluator/escape.ts';
import { fieldsOf, newInstance, typeOf } from '../evaluator/go-types.ts';
import { fieldCell, findMember, methodsOf, withEmbedded } from '../evaluator/members.ts';
import type { Instance, Machine, Struct, Value } from '../evaluator/types.ts';
import { UNKNOWN } from '../evaluator/values.ts';

/** How a framework runs the `Test...` methods of a struct. */
export interface SuiteStyle extends SuiteHooks {
  /** The spec that chooses one method, where methods are not subtests. */
  specOf?: (method: string) => Spec;
}

/** A suite whose methods we know all of. It may embed no library's type, which could bring tests of its own. */
export function knownSuite(value: Value | undefined): Struct | undefined {
  if (value?.kind !== 'struct' || !value.instance.type.decl) return undefined;
  for (const part of [...withEmbedded(value)]) {
    if (part.kind !== 'struct') continue;
    const { type, opaque } = part.instance;
    for (const field of fieldsOf(type).filter(({ embedded }) => embedded)) {
      const known = fieldCell(part.instance, field).value.kind === 'struct' && !(opaque && field.pointer);
      if (!known && !WITHOUT_TESTS.test(typeOf(field.type, type.scope).library ?? '')) return undefined;
    }
  }
  return value;
}

/** Makes a case of each test method, with the hooks walked where the framework calls them. */
export function runSuite(suite: Struct, style: SuiteStyle, machine: Machine): void {
  const parts = [...withEmbedded(suite)];
  for (const part of parts) if (part.kind === 'struct') markAsSuite(part.instance);
  const methods = parts.flatMap((part) => methodsOf(part, machine));
  const names = [...new Set(methods.map(({ name }) => name))]
    .filter((name) => name.startsWith('Test'))
    .sort(compareText);

  machine.suites.push(suite);
  for (const hook of style.beforeAll) callHook(suite, hook, machine);
  for (const name of names) {
    const member = findMember(suite, name, machine);
    const node = member && 'method' in member ? member.method.file.syntaxOf(member.method) : undefined;
    if (!member || !('method' in member) || !node) throw new GiveUp(`the method ${name} is ambiguous`);
    const facts = { label: name, source: { decl: member.method, node }, spec: style.specOf?.(name) };
    // Like the rows of a table, methods are independent unless one visibly writes what another reads.
    claim(machine, { row: facts.source }, () =>
      machine.subtest(facts, () => {
        for (const hook of style.beforeEach) callHookOfCase(suite, hook, machine);
        callHook(suite, name, machine);
        for (const hook of style.afterEach) callHookOfCase(suite, hook, machine);
      }),
    );
  }
  for (const hook of style.afterAll) callHook(suite, hook, machine);
  machine.suites.pop();
}

/** The embedded `suite.Suite` gets a value too, so that `s.Suite.Run` and `helper(&s.Suite)` are known for what they are. */
function markAsSuite(instance: Instance): void {
  const { type, born } = instance;
  instance.suite = true;
  for (const field of fieldsOf(type)) {
    if (!field.embedded || !SUITE_BASE.test(typeOf(field.type, type.scope).library ?? '')) continue;
    const base = { ...newInstance({}, born), suite: true };
    fieldCell(instance, field).value = { kind: 'struct', instance: base, pointer: field.pointer };
  }
}

export function callHookOfCase(suite: Value, name: string, machine: Machine): void {
  const before = machine.dependencies.accesses.length;
  callHook(suite, name, machine);
  for (const access of machine.dependencies.accesses.slice(before)) access.isOfHook = true;
}

function callHook(suite: Value, name: string, machine: Machine): void {
  const member = findMember(suite, name, machine);
  if (!member || !('method' in member)) return;
  const result = machine.followFunction(
    { kind: 'func', decl: member.method, receiver: member.receiver },
    { values: [UNKNOWN, UNKNOWN] },
    machine,
    true,
  );
  if (!result) throw new GiveUp(`the method ${name} calls itself`);
  release(machine, result);
}
