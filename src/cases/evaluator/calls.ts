import { changesArgument, ONLY_READS } from '../../effects/mutation.ts';
import { openedBy } from '../../syntax/file-paths.ts';
import { child, childrenIn, type Node, operatorOf } from '../../syntax/node.ts';
import { calleeName } from '../../syntax/writes.ts';
import { startFramework } from '../frameworks/start.ts';
import { callSuiteMethod } from '../frameworks/testify.ts';
import { callTester } from '../frameworks/testing.ts';
import { callBuiltin, convert } from './builtins.ts';
import { isRowLiteral, rowOf } from './composites.ts';
import { durationText } from './durations.ts';
import { handOver, patternIn, release, writeThrough } from './escape.ts';
import { evaluate, isQualified, select } from './expressions.ts';
import { type Arguments, callClosure, followFunction } from './functions.ts';
import { findMember } from './members.ts';
import { partOf, type Scope } from './scope.ts';
import { callStandard } from './standard.ts';
import { scalar, UNKNOWN, type Value } from './values.ts';

/** Their results cannot be changed, so cases that share one are still independent. */
const GIVES_CONSTANT =
  /^(regexp\.(Must)?Compile|context\.(Background|TODO)|errors\.New|fmt\.Errorf|time\.(Now|Date|Unix|Parse\w*|Duration)|os\.Getenv|reflect\.TypeOf|(strconv|math|unicode(\/utf8)?|runtime|testing)\.\w+|(strings|bytes)\.(?!New)\w+)$|\/(assert|require|cmp|heredoc)\.\w+$/;
/** By their names, they take the `t` only to report to it, as the constructors of mocks do. */
const MAKES_NO_SUBTESTS = /(^|\.)(New|Assert|Verify|Expect|Require|Must|Test$)\w*$/;
/** They change the process for the cases that follow. */
const CHANGES_PROCESS = /^os\.(Setenv|Unsetenv|Clearenv|Chdir)$/;

export function evaluateCall(call: Node, scope: Scope): Value {
  const { machine } = scope;
  const callee = child(call, 'function');
  if (callee?.type === 'selector_expression' && !isQualified(callee, scope)) return callMethod(call, callee, scope);
  const target = evaluate(callee, scope);
  if (target.kind === 'type') return convert(evaluate(child(call, 'arguments'), scope), target.type, scope);
  if (target.kind !== 'native') return invoke(target, evaluateArguments(call, scope), call, scope);

  const { name } = target;
  const special =
    callBuiltin(name, call, scope) ?? machine.framework?.(name, call, scope) ?? startFramework(name, call, scope);
  if (special) return special;
  const args = evaluateArguments(call, scope);
  const computed = callStandard(name, args, scope);
  if (computed) return computed;
  noteOpened(name, args, scope);
  machine.ledger.spills ||= CHANGES_PROCESS.test(name);
  const { values } = args;
  if (!ONLY_READS.test(name) && !GIVES_CONSTANT.test(name)) return callOpaque(undefined, values, call, scope);
  for (const value of values) release(machine, value);
  return GIVES_CONSTANT.test(name)
    ? UNKNOWN
    : { ...machine.newObject(), hidden: values.filter(({ kind }) => kind === 'unknown') };
}

export function evaluateArguments(call: Node, scope: Scope): Arguments {
  const nodes = childrenIn(call, 'arguments');
  const spread = nodes.at(-1)?.type === 'variadic_argument';
  const values: Value[] = [];
  const rows = nodes.map((node) => {
    const row = values[0]?.kind === 'tester' && isRowLiteral(node) ? rowOf(node, scope) : undefined;
    values.push(row?.value ?? evaluate(node.type === 'variadic_argument' ? node.children[0] : node, scope));
    return row;
  });
  const [first] = values;
  return { values: first?.kind === 'tuple' && !first.entry ? first.values : values, spread, rows };
}

/** Calls a value that may be a function. */
export function invoke(target: Value, args: Arguments, call: Node, scope: Scope): Value {
  const { machine } = scope;
  if (target.kind === 'closure') return callClosure(target, args);
  if (target.kind !== 'func') {
    // Opaque code may keep state of its own, as a generator does.
    release(machine, target, 'change');
    return callOpaque(undefined, args.values, call, scope);
  }
  const followed = followFunction(target, args, machine);
  if (followed) return followed;
  if (target.origin) machine.ledger.entries.push({ kind: 'mention', part: target.origin });
  const { receiver } = target;
  return callOpaque(receiver?.kind === 'struct' ? { ...receiver, pointer: true } : receiver, args.values, call, scope);
}

function callMethod(call: Node, selector: Node, scope: Scope): Value {
  const { machine } = scope;
  const owner = evaluate(child(selector, 'operand'), scope);
  const field = child(selector, 'field') ?? selector;
  const duration = field.text === 'String' ? durationText(owner) : undefined;
  if (duration !== undefined) return scalar(duration);
  const member = findMember(owner, field.text, machine);
  if (member && !('tester' in member))
    return invoke(select(owner, selector, scope), evaluateArguments(call, scope), call, scope);

  machine.ledger.entries.push({ kind: 'mention', part: partOf(field, scope) });
  const args = evaluateArguments(call, scope);
  const name = `.${field.text}`;
  noteOpened(name, args, scope);
  const special =
    member?.tester.kind === 'tester'
      ? callTester(member.tester.draft, field.text, args, call, scope)
      : callSuiteMethod(owner, field.text, args, call, scope);
  return special ?? callOpaque(owner.kind === 'struct' ? { ...owner, pointer: true } : owner, args.values, call, scope);
}

function callOpaque(receiver: Value | undefined, values: Value[], call: Node, scope: Scope): Value {
  const { machine, decl } = scope;
  const calleeNode = child(call, 'function');
  const isMethod = calleeNode?.type === 'selector_expression' && !isQualified(calleeNode, scope);
  const callee = isMethod ? `.${child(calleeNode, 'field')?.text}` : calleeName(calleeNode);
  const nodes = childrenIn(call, 'arguments');
  [receiver, ...values].forEach((value, argument) => {
    if (!value || value.kind === 'scalar' || callee === undefined) return;
    const node = nodes[argument - 1];
    const borrowed = node?.type === 'unary_expression' && operatorOf(node) === '&';
    writeThrough(machine, value, () => changesArgument({ callee, argument, borrowed }, decl.file));
  });
  const given = machine.testersGiven;
  const result = handOver(machine, receiver ? [receiver, ...values] : values);
  machine.ledger.opens ||= machine.testersGiven > given && !MAKES_NO_SUBTESTS.test(callee ?? '');
  return result;
}

function noteOpened(callee: string, { values }: Arguments, scope: Scope): void {
  for (const value of openedBy(callee, values))
    scope.machine.ledger.entries.push({ kind: 'opened', pattern: patternIn(value) });
}
