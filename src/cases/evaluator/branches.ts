import { child, childrenIn, type Node } from '../../syntax/node.ts';
import { release } from './escape.ts';
import { applyBinary } from './operators.ts';
import { declare } from './places.ts';
import { truthOf } from './scope.ts';
import { Flow, type Scope, type Value } from './types.ts';
import { scalar, unknownFrom } from './values.ts';

export function executeIf(node: Node, scope: Scope): number {
  const { machine } = scope;
  machine.execute(child(node, 'initializer'), scope);
  const truth = decide(machine.evaluate(child(node, 'condition'), scope), scope);
  const [consequence, alternative] = [child(node, 'consequence'), child(node, 'alternative')];
  if (truth !== undefined) return machine.execute(truth ? consequence : alternative, scope);
  const walk = (branch: Node | undefined): number =>
    machine.uncertain({ conditional: true }, () => machine.execute(branch, scope));
  return walk(consequence) | walk(alternative);
}

/** A `switch` of either kind, or a `select`. */
export function executeSwitch(node: Node, scope: Scope): number {
  const { machine } = scope;
  machine.execute(child(node, 'initializer'), scope);
  const subject = child(node, 'value') ? machine.evaluate(child(node, 'value'), scope) : scalar(true);
  declare(child(node, 'alias'), unknownFrom(subject), scope);
  const clauses = childrenIn(node, '');
  const fallsThrough = clauses.some(({ children }) => children.at(-1)?.type === 'fallthrough_statement');
  const decidable = node.type === 'expression_switch_statement' && !fallsThrough;
  if (!decidable) release(machine, subject);

  const possible: (Node | undefined)[] = [];
  let settled = false;
  for (const clause of clauses.filter(({ type }) => type !== 'default_case')) {
    const truths = childrenIn(clause, 'value').map((value) =>
      decide(applyBinary(machine, '==', subject, machine.evaluate(value, scope)), scope),
    );
    settled = decidable && truths.includes(true);
    if (settled || !decidable || truths.includes(undefined)) possible.push(clause);
    if (settled) break;
  }
  if (!settled) possible.push(clauses.find(({ type }) => type === 'default_case'));

  const walk = (clause: Node | undefined): number => {
    machine.execute(child(clause, 'communication'), scope);
    return machine.executeBlock(childrenIn(clause, ''), scope);
  };
  let flow = 0;
  for (const clause of possible)
    flow |= possible.length === 1 ? walk(clause) : machine.uncertain({ conditional: true }, () => walk(clause));
  return flow & Flow.break ? (flow & ~Flow.break) | Flow.next : flow;
}

/** Which way a branch went is part of what the case did. */
function decide(condition: Value, scope: Scope): boolean | undefined {
  release(scope.machine, condition);
  return truthOf(condition, scope);
}
