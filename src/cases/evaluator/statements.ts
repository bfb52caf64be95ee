import { child, childrenIn, type Node, operatorOf } from '../../syntax/node.ts';
import { executeIf, executeSwitch } from './branches.ts';
import { evaluateArguments } from './calls.ts';
import { claim } from './claims.ts';
import { isRowLiteral, rowOf } from './composites.ts';
import { release, writeThrough } from './escape.ts';
import { evaluate } from './expressions.ts';
import { spreadOver } from './functions.ts';
import { asType, typeOf, zeroOf } from './go-types.ts';
import { executeFor } from './loops.ts';
import { GiveUp } from './machine.ts';
import { applyBinary } from './operators.ts';
import { assign, copyOf, declare } from './places.ts';
import { partOf, type Scope } from './scope.ts';
import { scalar, UNKNOWN, type Value } from './values.ts';

/** The ways in which a statement may end, as bits. */
export const Flow = { next: 1, break: 2, continue: 4, return: 8 } as const;

/** Statements that declare nothing for those after them, so that the cases that they make can claim them. */
const SELF_CONTAINED = /^(expression|for|if|expression_switch|type_switch|select)_statement$|^block$/;

export function executeBlock(statements: Node[], scope: Scope, from = 0): number {
  const { machine } = scope;
  for (let index = from; index < statements.length; index++) {
    const statement = statements[index];
    if (!statement) break;
    const { children } = machine.current;
    const before = children.length;
    const flow = SELF_CONTAINED.test(statement.type)
      ? claim(
          machine,
          partOf(statement, scope),
          () => execute(statement, scope),
          (outcome) => outcome !== Flow.next,
        )
      : execute(statement, scope);
    if (flow === Flow.next) continue;
    if (!(flow & Flow.next)) return flow;
    // After an early `return` on an error, the rest still runs whenever the test passes. One after subtests is no error.
    const isAlternative = children.slice(before).some(({ doubts }) => doubts.conditional);
    const doubts = isAlternative || flow & (Flow.break | Flow.continue) ? { conditional: true } : {};
    return (flow & ~Flow.next) | machine.uncertain(doubts, () => executeBlock(statements, scope, index + 1));
  }
  return Flow.next;
}

export function execute(node: Node | undefined, scope: Scope): number {
  if (!node) return Flow.next;
  const { machine } = scope;
  machine.step();
  switch (node.type) {
    case 'block':
      return executeBlock(node.children, scope);
    case 'if_statement':
      return executeIf(node, scope);
    case 'expression_switch_statement':
    case 'type_switch_statement':
    case 'select_statement':
      return executeSwitch(node, scope);
    case 'for_statement':
      return executeFor(node, scope);
    case 'labeled_statement':
      return executeBlock(childrenIn(node, ''), scope);
    case 'return_statement':
      scope.returned.push(valuesOf(node.children.length > 0 ? node.children : scope.results, undefined, scope));
      return Flow.return;
    case 'break_statement':
    case 'continue_statement':
      // We do not track labels: all the rest of the function may or may not run.
      if (node.children.length > 0) return Flow.next | Flow.break | Flow.continue | Flow.return;
      return node.type === 'break_statement' ? Flow.break : Flow.continue;
    case 'goto_statement':
      throw new GiveUp('it uses goto');
    default:
      executeSimple(node, scope);
      return Flow.next;
  }
}

function executeSimple(node: Node, scope: Scope): void {
  const { machine } = scope;
  const [first] = node.children;
  switch (node.type) {
    case 'short_var_declaration':
    case 'assignment_statement':
    case 'receive_statement':
      assignment(node, scope);
      return;
    case 'inc_statement':
    case 'dec_statement':
      if (first)
        assign(
          first,
          applyBinary(machine, node.type === 'inc_statement' ? '+' : '-', evaluate(first, scope), scalar(1)),
          scope,
        );
      return;
    case 'var_declaration':
    case 'const_declaration':
    case 'type_declaration':
      declarations(node, scope);
      return;
    case 'send_statement': {
      const channel = evaluate(first, scope);
      machine.ledger.acts = true;
      writeThrough(machine, channel);
      release(machine, evaluate(child(node, 'value'), scope), 'change');
      return;
    }
    case 'go_statement':
    case 'defer_statement': {
      const callee = child(first, 'function');
      machine.ledger.acts = true;
      // A deferred call meets the state that the function ends with, not that of now.
      if (!first || callee?.type !== 'func_literal')
        machine.later(() => machine.uncertain({ conditional: true }, () => release(machine, evaluate(first, scope))));
      else
        for (const value of [evaluate(callee, scope), ...evaluateArguments(first, scope).values])
          release(machine, value, 'change');
      return;
    }
    default:
      for (const inner of node.children) evaluate(inner, scope);
  }
}

function assignment(node: Node, scope: Scope): void {
  const targets = childrenIn(node, 'left');
  const operator = node.type === 'short_var_declaration' ? ':=' : (operatorOf(node) ?? '=');
  const [[first], [source, ...others]] = [targets, childrenIn(node, 'right')];
  if (operator === '=' && first?.type === 'index_expression' && source && others.length === 0 && isRowLiteral(source)) {
    // rows["name"] = row{...}
    const row = rowOf(source, scope);
    assign(first, row.value, scope, row);
    return;
  }
  const values = valuesOf(childrenIn(node, 'right'), targets.length, scope);
  targets.forEach((target, index) => {
    const value = values[index] ?? UNKNOWN;
    if (operator === ':=') declare(target, value, scope);
    else if (operator === '=') assign(target, value, scope);
    else assign(target, applyBinary(scope.machine, operator.slice(0, -1), evaluate(target, scope), value), scope);
  });
}

function declarations(node: Node, outer: Scope): void {
  let source: Node | undefined;
  node.children.forEach((spec, iota) => {
    const scope = { ...outer, iota };
    if (spec.type !== 'const_spec' || child(spec, 'value')) source = spec;
    const [names, expressions] = [childrenIn(spec, 'name'), childrenIn(source, 'value')];
    const type = typeOf(child(source, 'type'), scope);
    const values = valuesOf(expressions, names.length, scope);
    names.forEach((name, index) => {
      const given = values[index];
      if (node.type === 'type_declaration')
        declare(name, { kind: 'type', type: spec.type === 'type_alias' ? type : { ...type, decl: undefined } }, scope);
      else declare(name, given ? asType(given, type) : zeroOf(type, scope.machine.tick()), scope);
    });
  });
}

/** Evaluates a list that gives `count` values, or as many as it has. */
function valuesOf(expressions: Node[], count: number | undefined, scope: Scope): Value[] {
  const values = expressions.map((expression) => evaluate(expression, scope));
  const [only] = values;
  // In `a, b = b, a`, both are read before either is written.
  if (!only || values.length > 1) return values.map((value) => copyOf(scope.machine, value));
  return spreadOver(only, count ?? 1);
}
