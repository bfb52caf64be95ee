import { HINTS_AT_CASES } from '../../known/evaluation.ts';
import { ensure } from '../../support/collections.ts';
import { child, childrenIn, type Node, operatorOf, walk } from '../../syntax/node.ts';
import { declare } from './places.ts';
import { nested, truthOf } from './scope.ts';
import type { Row, Scope, Value } from './types.ts';

/** Longer counted loops are walked once, with an unknown counter. */
const MOST_PASSES = 1000;
/** A loop that makes no case teaches little after its first passes. */
const MOST_IDLE_PASSES = 64;

const hints = new WeakMap<Node, Set<string>>();

/** One pass of a loop: its row, if it has one, and how it sets the loop's variables. */
export interface LoopPass {
  row?: Row;
  bind: (scope: Scope) => void;
}

/** The passes of `for i := 0; i < len(rows); i++`, if its header alone decides them. */
export function countsOf(clause: Node, body: Node | undefined, scope: Scope): LoopPass[] | undefined {
  const { machine } = scope;
  const [initializer, condition, update] = ['initializer', 'condition', 'update'].map((field) => child(clause, field));
  const [counter, ...others] = childrenIn(initializer, 'left');
  if (initializer?.type !== 'short_var_declaration' || !counter || others.length > 0 || !condition || !update)
    return undefined;
  const bounds = new Set<Node | undefined>();
  walk(clause, (node) => {
    bounds.add(node.binding);
    return true;
  });
  if (update.children[0]?.binding !== counter || assignsAny(body, bounds)) return undefined;

  const inner = nested(scope);
  machine.execute(initializer, inner);
  const steps: LoopPass[] = [];
  for (let most = mostPasses(body, scope); most >= 0; most--) {
    // Only the first test is a dependency, so that a row that is added does not change the others.
    const test = (): Value => machine.evaluate(condition, inner);
    const goesOn = truthOf(steps.length === 0 ? test() : machine.apart(test)[0], inner);
    if (!goesOn) return goesOn === false ? steps : undefined;
    const value = machine.evaluate(counter, inner);
    steps.push({ bind: (own) => declare(counter, value, own) });
    machine.execute(update, inner);
  }
  return undefined;
}

function assignsAny(body: Node | undefined, variables: Set<Node | undefined>): boolean {
  let found = false;
  if (!body) return false;
  walk(body, (node) => {
    const isChange =
      /^(assignment|inc|dec)_statement$/.test(node.type) ||
      (node.type === 'unary_expression' && operatorOf(node) === '&');
    found ||=
      isChange && node.children.some(({ binding, field }) => binding && field !== 'right' && variables.has(binding));
    return !found;
  });
  return found;
}

export function mostPasses(body: Node | undefined, { machine }: Scope): number {
  return hintsIn(body).size > 0 ? Math.max(MOST_PASSES, machine.longestTable) : MOST_IDLE_PASSES;
}

export function callsRun(body: Node | undefined): boolean {
  return hintsIn(body).has('Run');
}

/** The words of a loop's body that suggest cases. */
function hintsIn(body: Node | undefined): Set<string> {
  if (!body) return new Set();
  return ensure(hints, body, () => {
    const words = new Set<string>();
    walk(body, (node) => {
      if (HINTS_AT_CASES.test(node.text) && node.field !== 'operand') words.add(node.text);
      return true;
    });
    return words;
  });
}
