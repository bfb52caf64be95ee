import { REGISTERS_CLEAN_UP } from '../known/effects.ts';
import { type Locals, localsOf } from '../program/locals.ts';
import type { Decl } from '../program/program.ts';
import { functionIn, resolveExpression, shapeOf, staticTypeOf } from '../program/types.ts';
import { ensure, once } from '../support/collections.ts';
import { child, childrenIn, type Node, operatorOf } from '../syntax/node.ts';
import { withinAny } from '../syntax/ranges.ts';

/** Something in a declaration's code that may write. */
export interface Operation {
  /** `assign` covers `++`; `channel` is a send or a receive; `mention` names a function without calling it. */
  kind: 'assign' | 'channel' | 'call' | 'mention';
  /** The place that is assigned, the channel, the call or the name. */
  node: Node;
  /** What an assignment or a send stores. */
  values: Node[];
  within: Locals;
  /** The function literals around it, outermost first. */
  literals: Node[];
  /** The conditions and loop headers that decide whether it runs. */
  guards: Node[];
  /** It runs when this function ends, through `defer` or `Cleanup`, or is in a function that this one returns. */
  cleanUp?: { of: Node; how: 'defer' | 'cleanup' | 'returned' };
}

type Context = Pick<Operation, 'literals' | 'guards' | 'cleanUp'>;

const known = new WeakMap<Locals, Operation[]>();

/** In the order of the text. */
export function operationsOf(decl: Decl): Operation[] {
  const within = decl.kind === 'type' || decl.kind === 'const' ? undefined : localsOf(decl);
  return within ? ensure(known, within, () => collect(within)) : [];
}

function collect(within: Locals): Operation[] {
  const operations: Operation[] = [];
  const visit = (node: Node, context: Context): void => {
    const add = (kind: Operation['kind'], subject: Node | undefined, values: Node[] = []): void => {
      if (subject && subject.text !== '_') operations.push({ kind, node: subject, values, within, ...context });
    };
    const owner = context.literals.at(-1) ?? within.syntax;
    let contextOf = (_: Node): Context => context;
    switch (node.type) {
      case 'assignment_statement':
        childrenIn(node, 'left').forEach((target, index, { length }) => {
          const values = childrenIn(node, 'right');
          add('assign', target, values.length === length ? values.slice(index, index + 1) : values);
        });
        break;
      case 'inc_statement':
      case 'dec_statement':
        add('assign', node.children[0]);
        break;
      case 'send_statement':
        add('channel', node.children[0], childrenIn(node, 'value'));
        break;
      case 'unary_expression':
        if (operatorOf(node) === '<-') add('channel', child(node, 'operand'));
        break;
      case 'range_clause':
        if (shapeOf(staticTypeOf(child(node, 'right'), within)) === 'channel_type')
          add('channel', child(node, 'right'));
        break;
      case 'call_expression': {
        add('call', node);
        const callee = child(node, 'function');
        if (REGISTERS_CLEAN_UP.test((child(callee, 'field') ?? callee)?.text ?? ''))
          contextOf = ({ field }) =>
            field === 'arguments' ? { ...context, cleanUp: { of: owner, how: 'cleanup' } } : context;
        break;
      }
      case 'defer_statement':
        contextOf = () => ({ ...context, cleanUp: { of: owner, how: 'defer' } });
        break;
      case 'return_statement':
        contextOf = ({ type }) =>
          type === 'func_literal' ? { ...context, cleanUp: { of: owner, how: 'returned' } } : context;
        break;
      case 'func_literal':
        contextOf = once(() => ({ ...context, literals: [...context.literals, node] }));
        break;
      case 'if_statement':
      case 'for_statement':
      case 'expression_switch_statement': {
        const guard = child(node, 'condition') ?? child(node, 'value');
        const guarded = guard ? { ...context, guards: [...context.guards, guard] } : context;
        contextOf = (inner) => (inner === guard || inner.field === 'initializer' ? context : guarded);
        break;
      }
      case 'identifier':
      case 'selector_expression':
        if (
          node.field !== 'function' &&
          node.field !== 'type' &&
          !node.binding &&
          functionIn(node, within).kind === 'declared'
        )
          add('mention', node);
        if (node.type === 'identifier' || resolveExpression(node, within)) return;
    }
    for (const inner of node.children)
      if (!inner.type.endsWith('_type') && inner.field !== 'parameters') visit(inner, contextOf(inner));
  };
  const context = { literals: [], guards: [] };
  for (const part of within.syntax.children) if (part.field === 'body' || part.field === 'value') visit(part, context);
  return operations;
}

export function holds(outer: Node, inner: Node): boolean {
  return outer.start <= inner.start && inner.end <= outer.end;
}

export function operationsWithin(decl: Decl, code: Node[]): Operation[] {
  const isWithin = withinAny(code);
  return operationsOf(decl).filter(({ node }) => isWithin(node));
}
