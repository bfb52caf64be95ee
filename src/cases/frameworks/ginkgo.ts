import { evaluateArguments } from '../evaluator/calls.ts';
import { claim } from '../evaluator/claims.ts';
import type { Draft } from '../evaluator/draft.ts';
import { release } from '../evaluator/escape.ts';
import { GiveUp, type Machine } from '../evaluator/machine.ts';
import { partOf, type Scope } from '../evaluator/scope.ts';
import { textOf, UNKNOWN, type Value } from '../evaluator/values.ts';
import { ancestorsOf, node, run } from './ginkgo-nodes.ts';
import { describeTable, ENTRY } from './ginkgo-tables.ts';
import { frameworkOf } from './registrations.ts';

const CONTAINER = /^[PX]?(Describe|Context|When)$/;
const LEAF = /^[PX]?(It|Specify)$/;
const TABLE = /^[PX]?DescribeTable(Subtree)?$/;
const FOCUSED = /^F(Describe|Context|When|It|Specify|DescribeTable(Subtree)?|Entry)$/;
const HOOK_ORDER = ['BeforeEach', 'JustBeforeEach', 'body', 'JustAfterEach', 'AfterEach'];

/** Handles Ginkgo's functions while the specs of one suite are collected. */
export function ginkgoCalls(): NonNullable<Machine['framework']> {
  const hooks = new Map<Draft, { kind: string; body: Value }[]>();

  const runLeaf = (draft: Draft, body: () => void, scope: Scope): void => {
    const around = ancestorsOf(draft).flatMap((ancestor) => hooks.get(ancestor) ?? []);
    for (const kind of HOOK_ORDER) {
      if (kind === 'body') body();
      for (const hook of around) if (hook.kind === kind) run(hook.body, scope);
    }
  };

  return (name, call, scope) => {
    const { machine } = scope;
    const dot = name.lastIndexOf('.');
    const member = name.slice(dot + 1);
    if (frameworkOf(name.slice(0, dot)) !== 'ginkgo') return undefined;
    // A focused spec fails the run, but not once -ginkgo.focus is given.
    if (FOCUSED.test(member)) throw new GiveUp('a spec is focused');
    if (ENTRY.test(member)) return { kind: 'tuple', entry: true, values: evaluateArguments(call, scope).values };
    if (member === 'Label' || member === 'EntryDescription') {
      const { values } = evaluateArguments(call, scope);
      for (const value of values) release(machine, value);
      return { kind: 'native', name, format: member === 'Label' ? undefined : textOf(values[0]) };
    }
    if (TABLE.test(member)) return describeTable(call, scope, member.endsWith('Subtree') ? undefined : runLeaf);
    if (HOOK_ORDER.includes(member)) {
      for (const body of evaluateArguments(call, scope).values) {
        // The specs before it have been walked without it.
        if (machine.current.children.length > 0) release(machine, body, 'change');
        hooks.set(machine.current, [...(hooks.get(machine.current) ?? []), { kind: member, body }]);
      }
      return UNKNOWN;
    }
    if (!CONTAINER.test(member) && !LEAF.test(member)) return undefined;

    const [title, ...rest] = evaluateArguments(call, scope).values;
    const text = member.endsWith('When') && textOf(title) !== undefined ? `when ${textOf(title)}` : textOf(title);
    claim(machine, {}, () =>
      node(text, LEAF.test(member), partOf(call, scope), scope, (draft) => {
        release(machine, title);
        const body = (): void => {
          for (const value of rest) run(value, scope);
        };
        if (LEAF.test(member)) runLeaf(draft, body, scope);
        else body();
      }),
    );
    return UNKNOWN;
  };
}
