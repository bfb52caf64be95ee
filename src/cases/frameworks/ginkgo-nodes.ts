import type { Spec } from '../../model/cases.ts';
import { escapeRegExp } from '../../support/text.ts';
import type { Draft } from '../evaluator/draft.ts';
import { release } from '../evaluator/escape.ts';
import { callClosure } from '../evaluator/functions.ts';
import type { Part } from '../evaluator/ledger.ts';
import { GiveUp } from '../evaluator/machine.ts';
import type { Scope } from '../evaluator/scope.ts';
import type { Value } from '../evaluator/values.ts';

/** Ginkgo matches its filter against the suite's description and the texts on the way down, joined by spaces. */
export function node(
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
export function run(value: Value, { machine }: Scope): void {
  if (value.kind === 'native' && value.name.endsWith('.Focus')) throw new GiveUp('a spec is focused');
  if (value.kind === 'native' && value.name.endsWith('.Ordered')) machine.current.ordered = true;
  release(machine, value.kind === 'closure' ? callClosure(value, undefined) : value, 'change');
}

export function ancestorsOf(draft: Draft): Draft[] {
  return draft.parent ? [...ancestorsOf(draft.parent), draft] : [draft];
}
