import {
  GINKGO,
  GINKGO_CONTAINER,
  GINKGO_DECORATOR,
  GINKGO_ENTRY,
  GINKGO_FOCUSED,
  GINKGO_HOOK_ORDER,
  GINKGO_LEAF,
  GINKGO_TABLE,
} from '../../known/frameworks.ts';
import type { Spec } from '../../model/cases.ts';
import { escapeRegExp } from '../../support/text.ts';
import { child, childrenIn, type Node } from '../../syntax/node.ts';
import { GiveUp } from '../evaluator/budget.ts';
import { claim, claimRow } from '../evaluator/claims.ts';
import { release } from '../evaluator/escape.ts';
import { sprintf } from '../evaluator/format.ts';
import { partOf } from '../evaluator/scope.ts';
import type { CallHandler, Draft, FrameworkPlugin, Part, Row, Scope, Value } from '../evaluator/types.ts';
import { intact, textOf, UNKNOWN } from '../evaluator/values.ts';
import { specPlugin } from './specs.ts';

export const ginkgo: FrameworkPlugin = specPlugin(GINKGO, ginkgoCalls);

/** Handles Ginkgo's functions while the specs of one suite are collected. */
function ginkgoCalls(): CallHandler {
  const hooks = new Map<Draft, { kind: string; body: Value }[]>();

  const runLeaf = (draft: Draft, body: () => void, scope: Scope): void => {
    const around = ancestorsOf(draft).flatMap((ancestor) => hooks.get(ancestor) ?? []);
    for (const kind of GINKGO_HOOK_ORDER) {
      if (kind === 'body') body();
      for (const hook of around) if (hook.kind === kind) walkArgument(hook.body, scope);
    }
  };

  return (name, call, scope) => {
    const { machine } = scope;
    const dot = name.lastIndexOf('.');
    const member = name.slice(dot + 1);
    if (!GINKGO.importPath.test(name.slice(0, dot))) return undefined;
    // A focused spec fails the run, but not once -ginkgo.focus is given.
    if (GINKGO_FOCUSED.test(member)) throw new GiveUp('a spec is focused');
    if (GINKGO_ENTRY.test(member))
      return { kind: 'tuple', entry: true, values: machine.evaluateArguments(call, scope).values };
    if (member === 'Label' || member === 'EntryDescription') {
      const { values } = machine.evaluateArguments(call, scope);
      for (const value of values) release(machine, value);
      return { kind: 'native', name, format: member === 'Label' ? undefined : textOf(values[0]) };
    }
    if (GINKGO_TABLE.test(member)) return describeTable(call, scope, member.endsWith('Subtree') ? undefined : runLeaf);
    if (GINKGO_HOOK_ORDER.includes(member)) {
      for (const body of machine.evaluateArguments(call, scope).values) {
        // The specs before it have been walked without it.
        if (machine.current.children.length > 0) release(machine, body, 'change');
        hooks.set(machine.current, [...(hooks.get(machine.current) ?? []), { kind: member, body }]);
      }
      return UNKNOWN;
    }
    if (!GINKGO_CONTAINER.test(member) && !GINKGO_LEAF.test(member)) return undefined;

    const [title, ...rest] = machine.evaluateArguments(call, scope).values;
    const text = member.endsWith('When') && textOf(title) !== undefined ? `when ${textOf(title)}` : textOf(title);
    claim(machine, {}, () =>
      addNode(text, GINKGO_LEAF.test(member), partOf(call, scope), scope, (draft) => {
        release(machine, title);
        const body = (): void => {
          for (const value of rest) walkArgument(value, scope);
        };
        if (GINKGO_LEAF.test(member)) runLeaf(draft, body, scope);
        else body();
      }),
    );
    return UNKNOWN;
  };
}

/** `DescribeTable("names", func(...) {...}, Entry("one", ...), ...)` */
function describeTable(
  call: Node,
  scope: Scope,
  runLeaf?: (draft: Draft, body: () => void, scope: Scope) => void,
): Value {
  const { machine } = scope;
  const [title, ...rest] = childrenIn(call, 'arguments');
  const given = rest.map((argument): Row[] | Value => {
    const callee = child(argument, 'function');
    if (GINKGO_ENTRY.test((child(callee, 'field') ?? callee)?.text ?? ''))
      return [claimRow(machine, partOf(argument, scope), () => ({ value: machine.evaluate(argument, scope) }))];
    const value = machine.evaluate(argument.type === 'variadic_argument' ? argument.children[0] : argument, scope);
    return intact(value)?.rows ?? value;
  });
  const rows = given.filter((item) => Array.isArray(item)).flat();
  const plain = given.flatMap((item) => (Array.isArray(item) ? [] : item));
  const decorators = plain.filter(isDecorator);
  const [body, ...others] = plain.filter((value) => !isDecorator(value));
  const entries = rows.flatMap((row) => (row.value.kind === 'tuple' ? { row, values: row.value.values } : []));
  const name = machine.evaluate(title, scope);

  addNode(textOf(name), false, partOf(call, scope), scope, () => {
    release(machine, name);
    for (const value of decorators) walkArgument(value, scope);
    // With arguments or entries that we cannot see, the table runs as one.
    if (!body || others.length > 0 || entries.length < rows.length) {
      for (const row of rows) machine.dependencies.read(row.dependencies);
      const releaseAll = (): void => {
        for (const value of [body, ...others, ...rows.map((row) => row.value)]) walkArgument(value ?? UNKNOWN, scope);
      };
      if (runLeaf) runLeaf(machine.current, releaseAll, scope);
      else releaseAll();
      return;
    }
    for (const { row, values } of entries) {
      const [description, ...after] = values;
      const parameters = after.filter((value) => !isDecorator(value));
      claim(machine, { row: row.source }, () => {
        machine.dependencies.read(row.dependencies);
        addNode(
          textOfEntry(description, parameters, decorators, scope),
          runLeaf !== undefined,
          row.source ?? partOf(call, scope),
          scope,
          (draft) => {
            release(machine, description);
            for (const value of after.filter(isDecorator)) walkArgument(value, scope);
            // What we cannot work out may be a decorator too, and then the places of the parameters are not certain.
            const exact = parameters.every(({ kind }) => kind !== 'unknown' && kind !== 'native');
            for (const value of exact ? [] : parameters) walkArgument(value, scope);
            const walk = (): void =>
              exact
                ? release(machine, machine.invoke(body, { values: parameters }, call, scope))
                : walkArgument(body, scope);
            if (runLeaf) runLeaf(draft, walk, scope);
            else walk();
          },
        );
      });
    }
  });
  return UNKNOWN;
}

function isDecorator(value: Value): boolean {
  return value.kind === 'native' && GINKGO_DECORATOR.test(value.name);
}

/** An entry whose description is `nil` is named after its parameters, in the table's format if there is one. */
function textOfEntry(
  description: Value | undefined,
  parameters: Value[],
  decorators: Value[],
  scope: Scope,
): string | undefined {
  const isNil = description?.kind === 'nil';
  const given = isNil
    ? decorators.findLast((value) => value.kind === 'native' && value.name.endsWith('.EntryDescription'))
    : description;
  const format = given ? given.kind === 'native' && given.format : `Entry: ${parameters.map(() => '%v').join(', ')}`;
  if (!format) return textOf(description);
  const { text, known } = sprintf(format, parameters, scope.machine);
  return known ? text : undefined;
}

/** Ginkgo matches its filter against the suite's description and the texts on the way down, joined by spaces. */
function addNode(
  text: string | undefined,
  isLeaf: boolean,
  source: Part,
  scope: Scope,
  body: (draft: Draft) => void,
): void {
  const { machine } = scope;
  const above = ancestorsOf(machine.current).filter((draft) => draft.spec);
  const texts = [...above.map((draft) => draft.label), text].filter((level) => level !== '');
  const levels = texts.map((level) =>
    level === undefined ? '(?s:.*)' : ` ${escapeRegExp(level).replaceAll('\n', '\\n')}`,
  );
  const spec: Spec = {
    framework: 'ginkgo',
    text: texts.map((level) => level ?? '*').join(' '),
    pattern: levels.join('') + (isLeaf ? '$' : '( |$)'),
  };
  machine.subtest({ label: text, source, spec }, body);
}

/** Walks a body, or takes note of a decorator. */
function walkArgument(value: Value, { machine }: Scope): void {
  if (value.kind === 'native' && value.name.endsWith('.Focus')) throw new GiveUp('a spec is focused');
  if (value.kind === 'native' && value.name.endsWith('.Ordered')) machine.current.ordered = true;
  release(machine, value.kind === 'closure' ? machine.callClosure(value, undefined) : value, 'change');
}

function ancestorsOf(draft: Draft): Draft[] {
  return draft.parent ? [...ancestorsOf(draft.parent), draft] : [draft];
}
