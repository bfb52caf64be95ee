import { REDIRECTS_PROCESS } from '../../known/effects.ts';
import { LASTING_TESTER_METHOD, MESSAGE_TESTER_METHOD } from '../../known/frameworks.ts';
import { ensure } from '../../support/collections.ts';
import { ANY } from '../../syntax/file-paths.ts';
import type { Node } from '../../syntax/node.ts';
import { GiveUp } from '../evaluator/budget.ts';
import { release } from '../evaluator/escape.ts';
import { redirectProcess } from '../evaluator/opaque.ts';
import { partOf } from '../evaluator/scope.ts';
import { skipBody } from '../evaluator/skipping.ts';
import type { Arguments, Draft, FrameworkPlugin, Scope, Value } from '../evaluator/types.ts';
import { scalar, textOf, UNKNOWN } from '../evaluator/values.ts';
import { rewriteName } from '../names.ts';

/** The standard library's `testing`. */
export const testing: FrameworkPlugin = {
  callMethod: (receiver, method, args, call, scope) =>
    receiver.kind === 'tester' ? callTester(receiver.draft, method, args, call, scope) : undefined,
};

/** Of each case's first `count` children, the first with each name. Unknown names are all `undefined`. */
const firstByName = new WeakMap<Draft, { firsts: Map<string | undefined, Draft>; count: number; last?: Draft }>();

/** A method of `*testing.T`. Nothing means that it is an opaque call. */
function callTester(owner: Draft, method: string, { values }: Arguments, call: Node, scope: Scope): Value | undefined {
  const { machine } = scope;
  const [name, body] = values;
  if (method === 'Run') {
    // Such a subtest runs only if the one around it does, which its name does not show.
    if (owner !== machine.current) throw new GiveUp('it calls Run on the t of an outer test');
    if (!name || !body) return undefined;
    runSubtest(name, call, scope, (draft) => {
      if (!skipBody(body, machine)) machine.invoke(body, { values: [{ kind: 'tester', draft }] }, call, scope);
    });
    return UNKNOWN;
  }
  if (method === 'Name') return nameOf(owner);
  if (method === 'TempDir')
    return { kind: 'unknown', object: { born: machine.tick(), isFolder: true }, pattern: `/${ANY}/tmp` };
  if (method === 'Parallel') owner.parallel = true;
  if (REDIRECTS_PROCESS.test(`.${method}`)) redirectProcess(method, values, machine);
  if (LASTING_TESTER_METHOD.test(method)) {
    machine.dependencies.affectsLaterCode = true;
    // Through an outer test's `t`, it lasts until that test ends.
    for (let inner = machine.current; inner !== owner && inner.parent; inner = inner.parent)
      inner.parent.ordered = true;
  }
  // What a message says cannot change a verdict, so a row's index in one does not tie the row to its place.
  const isMessage = MESSAGE_TESTER_METHOD.test(method);
  for (const value of values)
    if (!isMessage || value.kind !== 'scalar') release(machine, value, isMessage ? 'look' : 'change');
  return UNKNOWN;
}

export function runSubtest(name: Value, call: Node, scope: Scope, body: (draft: Draft) => void): void {
  const label = textOf(name);
  if (label === undefined) release(scope.machine, name);
  scope.machine.subtest({ label, source: partOf(call, scope) }, body);
}

/** Golden files are often named after the case. A repeat would have a number too. */
function nameOf(draft: Draft): Value {
  const levels: string[] = [];
  for (let current: Draft | undefined = draft; current; current = current.parent) {
    const { label, uncertainty } = current;
    const repeats = uncertainty.many || uncertainty.unordered || label === '' || followsNamesake(current);
    levels.unshift(label === undefined ? ANY : rewriteName(label) + (repeats ? ANY : ''));
  }
  const name = levels.join('/');
  return name.includes(ANY) ? { kind: 'unknown', pattern: name } : scalar(name);
}

function followsNamesake(draft: Draft): boolean {
  if (!draft.parent) return false;
  const siblings = ensure(firstByName, draft.parent, () => ({ firsts: new Map(), count: 0 }));
  const { children } = draft.parent;
  // A loop that is walked a second time makes its cases anew.
  if (children[siblings.count - 1] !== siblings.last) Object.assign(siblings, { firsts: new Map(), count: 0 });
  for (const sibling of children.slice(siblings.count))
    ensure(siblings.firsts, sibling.label && rewriteName(sibling.label), () => sibling);
  Object.assign(siblings, { count: children.length, last: children.at(-1) });
  return [undefined, rewriteName(draft.label ?? '')].some((name) => (siblings.firsts.get(name) ?? draft) !== draft);
}
