import { child, childrenIn, type Node } from '../../syntax/node.ts';
import { invoke } from '../evaluator/calls.ts';
import { claim, claimRow } from '../evaluator/claims.ts';
import type { Draft } from '../evaluator/draft.ts';
import { release } from '../evaluator/escape.ts';
import { evaluate } from '../evaluator/expressions.ts';
import { sprintf } from '../evaluator/format.ts';
import { partOf, type Scope } from '../evaluator/scope.ts';
import { intact, type Row, textOf, UNKNOWN, type Value } from '../evaluator/values.ts';
import { node, run } from './ginkgo-nodes.ts';

export const ENTRY: RegExp = /^[PX]?Entry$/;
const DECORATOR = /\/ginkgo\/.*\.(Label|Serial|Ordered|Pending|Focus|EntryDescription)$/;

/** `DescribeTable("names", func(...) {...}, Entry("one", ...), ...)` */
export function describeTable(
  call: Node,
  scope: Scope,
  runLeaf?: (draft: Draft, body: () => void, scope: Scope) => void,
): Value {
  const { machine } = scope;
  const [title, ...rest] = childrenIn(call, 'arguments');
  const given = rest.map((argument): Row[] | Value => {
    const callee = child(argument, 'function');
    if (ENTRY.test((child(callee, 'field') ?? callee)?.text ?? ''))
      return [claimRow(machine, partOf(argument, scope), () => ({ value: evaluate(argument, scope) }))];
    const value = evaluate(argument.type === 'variadic_argument' ? argument.children[0] : argument, scope);
    return intact(value)?.rows ?? value;
  });
  const rows = given.filter((item) => Array.isArray(item)).flat();
  const plain = given.flatMap((item) => (Array.isArray(item) ? [] : item));
  const decorators = plain.filter(isDecorator);
  const [body, ...others] = plain.filter((value) => !isDecorator(value));
  const entries = rows.flatMap((row) => (row.value.kind === 'tuple' ? { row, values: row.value.values } : []));
  const name = evaluate(title, scope);

  node(textOf(name), false, partOf(call, scope), scope, () => {
    release(machine, name);
    for (const value of decorators) run(value, scope);
    // With arguments or entries that we cannot see, the table runs as one.
    if (!body || others.length > 0 || entries.length < rows.length) {
      for (const row of rows) machine.ledger.read(row.ledger);
      const releaseAll = (): void => {
        for (const value of [body, ...others, ...rows.map((row) => row.value)]) run(value ?? UNKNOWN, scope);
      };
      if (runLeaf) runLeaf(machine.current, releaseAll, scope);
      else releaseAll();
      return;
    }
    for (const { row, values } of entries) {
      const [description, ...after] = values;
      const parameters = after.filter((value) => !isDecorator(value));
      claim(machine, { row: row.source }, () => {
        machine.ledger.read(row.ledger);
        node(
          textOfEntry(description, parameters, decorators, scope),
          runLeaf !== undefined,
          row.source ?? partOf(call, scope),
          scope,
          (draft) => {
            release(machine, description);
            for (const value of after.filter(isDecorator)) run(value, scope);
            // What we cannot work out may be a decorator too, and then the places of the parameters are not certain.
            const exact = parameters.every(({ kind }) => kind !== 'unknown' && kind !== 'native');
            for (const value of exact ? [] : parameters) run(value, scope);
            const walk = (): void =>
              exact ? release(machine, invoke(body, { values: parameters }, call, scope)) : run(body, scope);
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
  return value.kind === 'native' && DECORATOR.test(value.name);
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
