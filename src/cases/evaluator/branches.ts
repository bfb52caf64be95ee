import { child, childrenIn, type Node } from '../../syntax/node.ts';
import { release } from './escape.ts';
import { evaluate, truthOf } from './expressions.ts';
import { applyBinary } from './operators.ts';
import { declare } from './places.ts';
import type { Scope } from './scope.ts';
import { execute, executeBlock, Flow } from './statements.ts';
import { blur, scalar, type Value } from './values.ts';

export function executeIf(node: Node, scope: Scope): number {
  const { machine } = scope;
  execute(child(node, 'initializer'), scope);
  const truth = decide(evaluate(child(node, 'condition'), scope), scope);
  const [consequence, alternative] = [child(node, 'consequence'), child(node, 'alternative')];
  if (truth !== undefined) return execute(truth ? consequence : alternative, scope);
  const walk = (branch: Node | undefined): number =>
    machine.uncertain({ conditional: true }, () => execute(branch, scope));
  return walk(consequence) | walk(alternative);
}

/** A `switch` of either kind, or a `select`. */
export function executeSwitch(node: Node, scope: Scope): number {
  const { machine } = scope;
  execute(child(node, 'initializer'), scope);
  const subject = child(node, 'value') ? evaluate(child(node, 'value'), scope) : scalar(true);
  declare(child(node, 'alias'), blur(subject), scope);
  const clauses = childrenIn(node, '');
  const fallsThrough = clauses.some(({ children }) => children.at(-1)?.type === 'fallthrough_statement');
  const decidable = node.type === 'expression_switch_statement' && !fallsThrough;
  if (!decidable) release(machine, subject);

  const possible: (Node | undefined)[] = [];
  let settled = false;
  for (const clause of clauses.filter(({ type }) => type !== 'default_case')) {
    const truths = childrenIn(clause, 'value').map((value) =>
      decide(applyBinary(machine, '==', subject, evaluate(value, scope)), scope),
    );
    settled = decidable && truths.includes(true);
    if (settled || !decidable || truths.includes(undefined)) possible.push(clause);
    if (settled) break;
  }
  if (!settled) possible.push(clauses.find(({ type }) => type === 'default_case'));

  const walk = (clause: Node | undefined): number => {
    execute(child(clause, 'communication'), scope);
    return executeBlock(childrenIn(clause, ''), scope);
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
