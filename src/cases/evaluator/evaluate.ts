// The evaluator: an abstract interpreter that walks one top-level test and finds its tree of cases.
//
// Terms
//   value         A scalar, a struct, a table (a slice, array or map, made of rows) or a function, if the walk
//                 could work it out. Otherwise it is unknown, and lists the values that it may be or hold.
//   opaque code   Code that the walk does not enter: a library, or a function that `shouldFollow` turns down.
//   release       A value escapes to opaque code. The current code then depends on all of it, a closure is walked
//                 as if it could be called at any time, and an object that may be changed becomes opaque itself.
//   dependencies  What a stretch of the walk was built from (code, rows, known values) and the objects it touched.
//   draft         A case as the walk finds it, before it has its name.
//   claim         A row, a statement or a loop's pass has dependencies of its own. They go to the cases that read the
//                 row, or that the statement or pass made. Such code is a hole in the code around it.
//   region        Code that may not run, or not once. What it assigns to older variables is unknown afterwards.
//
// Method
//   Run the test's statements in order, with a tester for its `t`. Take the branch that a known condition picks, and
//   otherwise walk each as a region. Unroll a loop whose passes are known, and otherwise walk one pass for all.
//   Follow calls of closures and test helpers. Offer a library's call to the built-ins, the frameworks and the pure
//   functions of the standard library, in that order; what none of them takes is opaque. A framework makes a draft
//   at each call such as `t.Run`. No value is dropped unseen: it is released, or kept inside an unknown result. So a
//   case depends at least on all that it was built from.
//
//   This file holds the recursion over expressions, statements and calls. The files beside it each handle one
//   construct, and call back through `Evaluator`, which the machine carries.
//
// Imprecision
//   - There is no type checker. A value whose type the syntax does not show is unknown, and its methods are opaque.
//   - The values of two branches are not kept apart: afterwards the variable is unknown.
//   - A case whose name is unknown cannot be picked from its siblings. Subtests that opaque code makes are not seen;
//     the case that gave away its `t` is marked as open.
//   - Labels are not tracked, and goroutines and deferred calls are walked as if they could run at any later time.
//   - Opaque code may change whatever it is given. effects/ tells whether it does, where cases share an object.
//   - A loop or an uncertain call that takes long and makes no case is cut short, and is unknown from there on.
//   - On `goto`, deep calls or too many steps the walk gives up, and the test is one case.
//
// Shapes
//   - Tables: slices, arrays and maps, with keyed or positional rows, values, pointers or strings, also inside a row.
//     They may stand inline, in a variable, in another file, in a function or in a package of test support, which
//     imports testing or testify's suite, or has a name such as testutil or fixtures. The rows of a package-level table
//     are named only if no code is seen to write to it.
//   - Built by constructors, append, index assignment, slicing, filters, slices.Concat and slices.Clone.
//   - Loops: range over a table or an integer, three clauses, nested, or over sorted keys.
//   - Names: constants, +, fmt.Sprint(f), strconv, simple calls of strings and path, time.Duration, and the
//     repository's String methods. One that is printed with %T or %p is unknown.

import { openedBy } from '../../known/files.ts';
import { ensure } from '../../support/collections.ts';
import { wordSet } from '../../support/text.ts';
import { integerOf, stringOf } from '../../syntax/literals.ts';
import { child, childrenIn, freeName, type Node, operatorOf, parametersIn, resultsOf } from '../../syntax/node.ts';
import { GiveUp, IDLE_CALL_STEPS } from './budget.ts';
import { callBuiltin, convert } from './builtins.ts';
import { copyOf, loseCell, readCell } from './cells.ts';
import { claim } from './claims.ts';
import { evaluateLiteral, isRowLiteral, rowOf, tableOf } from './composites.ts';
import { durationText } from './durations.ts';
import { handOver, patternIn, release, writeThrough } from './escape.ts';
import { shouldFollow } from './follow.ts';
import { globalValue } from './globals.ts';
import { asType, typeOf, zeroOf } from './go-types.ts';
import { evaluateIndex, evaluateSlice } from './indexing.ts';
import { executeFor } from './loops.ts';
import { findMember } from './members.ts';
import { callLibrary, callOpaque } from './opaque.ts';
import { applyBinary, applyUnary } from './operators.ts';
import { assign, declare } from './places.ts';
import { cellOf, isQualified, nested, partOf, truthOf } from './scope.ts';
import { skipCall } from './skipping.ts';
import { callStandard } from './standard.ts';
import {
  type Arguments,
  type Closure,
  type Evaluator,
  Flow,
  type FrameworkPlugin,
  type Func,
  type Machine,
  type Scope,
  type Value,
} from './types.ts';
import { scalar, structOf, UNKNOWN, unknownFrom } from './values.ts';

const DEEPEST_CALL = 24;
/** Statements that declare nothing for those after them, so that the cases that they make can claim them. */
const SELF_CONTAINED = wordSet(
  'expression_statement for_statement if_statement expression_switch_statement type_switch_statement select_statement block',
);

const signatures = new WeakMap<
  Node,
  { parameters: ReturnType<typeof parametersIn>; results: ReturnType<typeof resultsOf> }
>();

export const EVALUATOR: Evaluator = {
  evaluate,
  evaluateArguments,
  execute,
  executeBlock,
  invoke,
  callClosure,
  followFunction,
};

// Expressions

/** No value is ever dropped here unseen: what is not worked out is released, or hidden in the result. */
function evaluate(node: Node | undefined, scope: Scope): Value {
  if (!node) return UNKNOWN;
  scope.machine.step();
  const value = compute(node, scope);
  const isName = node.children.length === 0 || (node.type === 'selector_expression' && isQualified(node, scope));
  if (value.kind === 'unknown' && !isName) scope.machine.dependencies.acts = true;
  return value;
}

function compute(node: Node, scope: Scope): Value {
  const { machine } = scope;
  switch (node.type) {
    case 'identifier':
    case 'key_identifier': {
      if (!node.binding) return globalValue(node.text, node, scope);
      const cell = cellOf(node, scope);
      return cell ? readCell(machine, cell) : UNKNOWN;
    }
    case 'interpreted_string_literal':
    case 'raw_string_literal':
      return scalar(stringOf(node) ?? '');
    case 'int_literal':
    case 'rune_literal': {
      const value = integerOf(node);
      return value === undefined ? UNKNOWN : scalar(value);
    }
    case 'float_literal': {
      const value = Number(node.text.replaceAll('_', ''));
      return Number.isFinite(value) ? scalar(value, undefined, true) : UNKNOWN;
    }
    case 'composite_literal':
      return evaluateLiteral(child(node, 'body') ?? node, typeOf(child(node, 'type'), scope), scope);
    case 'func_literal':
      return { kind: 'closure', node, scope };
    case 'selector_expression':
      return isQualified(node, scope)
        ? globalValue(freeName(node) ?? '', node, scope)
        : select(evaluate(child(node, 'operand'), scope), node, scope);
    case 'call_expression':
      return evaluateCall(node, scope);
    case 'index_expression':
      return evaluateIndex(node, scope);
    case 'slice_expression':
      return evaluateSlice(node, scope);
    case 'unary_expression':
      return unary(node, scope);
    case 'binary_expression':
      return binary(node, scope);
    case 'type_assertion_expression':
      return unknownFrom(evaluate(child(node, 'operand'), scope));
    default:
      if (node.type.endsWith('_type')) return { kind: 'type', type: typeOf(node, scope) };
      return unknownFrom(...node.children.map((inner) => evaluate(inner, scope)));
  }
}

/** A field, or a method bound to its receiver. */
function select(owner: Value, selector: Node, scope: Scope): Value {
  const { machine } = scope;
  const field = child(selector, 'field') ?? selector;
  const member = findMember(owner, field.text, machine);
  if (member && 'cell' in member) return readCell(machine, member.cell);
  const origin = partOf(field, scope);
  if (member && 'method' in member) return { kind: 'func', decl: member.method, receiver: member.receiver, origin };
  machine.dependencies.entries.push({ kind: 'mention', part: origin });
  return unknownFrom(owner);
}

function unary(node: Node, scope: Scope): Value {
  const { machine } = scope;
  const operator = operatorOf(node) ?? '';
  const operand = child(node, 'operand');
  if (operator === '&' && operand) return addressOf(operand, scope);
  const value = evaluate(operand, scope);
  if (operator === '*') return value.kind === 'struct' ? structOf(value.instance, false) : unknownFrom(value);
  if (operator === '<-') writeThrough(machine, value);
  return operator === '<-' ? unknownFrom(value) : applyUnary(machine, operator, value);
}

function addressOf(operand: Node, scope: Scope): Value {
  const { machine } = scope;
  const isField = operand.type === 'selector_expression' && !isQualified(operand, scope);
  const owner = isField || operand.type === 'index_expression' ? evaluate(child(operand, 'operand'), scope) : undefined;
  const member = isField && owner ? findMember(owner, child(operand, 'field')?.text ?? '', machine) : undefined;
  const cell = member && 'cell' in member ? member.cell : cellOf(operand, scope);
  if (cell && (cell.value.kind !== 'struct' || cell.value.pointer || cell.lost)) {
    loseCell(machine, cell, 'pointer');
    return { kind: 'unknown', object: cell, hidden: [cell.value] };
  }
  const value = cell
    ? readCell(machine, cell)
    : !owner
      ? evaluate(operand, scope)
      : isField
        ? select(owner, operand, scope)
        : evaluateIndex(operand, scope, owner);
  if (value.kind === 'struct' && !value.pointer) return structOf(value.instance, true);
  release(machine, owner, 'change');
  return unknownFrom(value);
}

function binary(node: Node, scope: Scope): Value {
  const { machine } = scope;
  const operator = operatorOf(node) ?? '';
  const left = evaluate(child(node, 'left'), scope);
  const right = (): Value => evaluate(child(node, 'right'), scope);
  if (operator !== '&&' && operator !== '||') return applyBinary(machine, operator, left, right());
  const truth = truthOf(left, scope);
  if (truth !== undefined) return truth === (operator === '||') ? left : right();
  release(machine, left);
  const second = machine.uncertain({ conditional: true }, right);
  if (truthOf(second, scope) === (operator === '||')) return second;
  release(machine, second);
  return UNKNOWN;
}

// Statements

function executeBlock(statements: Node[], scope: Scope, from = 0): number {
  const { machine } = scope;
  for (let index = from; index < statements.length; index++) {
    const statement = statements[index];
    if (!statement) break;
    const { children } = machine.current;
    const before = children.length;
    const flow = SELF_CONTAINED.has(statement.type)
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
    const isAlternative = children.slice(before).some(({ uncertainty }) => uncertainty.conditional);
    const uncertainty = isAlternative || flow & (Flow.break | Flow.continue) ? { conditional: true } : {};
    const [{ shortcuts }, made] = [machine, children.length];
    const mayBeBlurred = shortcuts?.metBlurred;
    const rest = machine.uncertain(uncertainty, () => executeBlock(statements, scope, index + 1));
    if (shortcuts && mayBeBlurred && children.length > made) shortcuts.isUnsure = true;
    return (flow & ~Flow.next) | rest;
  }
  return Flow.next;
}

function execute(node: Node | undefined, scope: Scope): number {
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
  machine.statement = partOf(node, scope);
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
      machine.dependencies.acts = true;
      writeThrough(machine, channel);
      release(machine, evaluate(child(node, 'value'), scope), 'change');
      return;
    }
    case 'go_statement':
    case 'defer_statement': {
      const callee = child(first, 'function');
      machine.dependencies.acts = true;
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

// Calls

function evaluateCall(call: Node, scope: Scope): Value {
  const { machine } = scope;
  const callee = child(call, 'function');
  if (callee?.type === 'selector_expression' && !isQualified(callee, scope)) return callMethod(call, callee, scope);
  const target = evaluate(callee, scope);
  if (target.kind === 'type') return convert(evaluate(child(call, 'arguments'), scope), target.type, scope);
  if (target.kind !== 'native') return invoke(target, evaluateArguments(call, scope), call, scope);

  const { name } = target;
  const special =
    callBuiltin(name, call, scope) ??
    machine.collector?.(name, call, scope) ??
    askFrameworks(machine, (plugin) => plugin.callFunction?.(name, call, scope));
  if (special) return special;
  const args = evaluateArguments(call, scope);
  const computed = callStandard(name, args, scope);
  if (computed) return computed;
  noteOpened(name, args, scope);
  return callLibrary(name, args.values, call, scope);
}

function evaluateArguments(call: Node, scope: Scope): Arguments {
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
function invoke(target: Value, args: Arguments, call: Node, scope: Scope): Value {
  const { machine } = scope;
  const skipped =
    target.kind === 'closure' || target.kind === 'func' ? skipCall(target, args.values, machine) : undefined;
  if (skipped) return skipped;
  if (target.kind === 'closure') return callClosure(target, args);
  if (target.kind !== 'func') {
    // Opaque code may keep state of its own, as a generator does.
    return callOpaque(target, args.values, call, scope);
  }
  const followed = followUnlessIdle(target, args, machine);
  if (followed) return followed;
  if (target.origin) machine.dependencies.entries.push({ kind: 'mention', part: target.origin });
  const { receiver } = target;
  return callOpaque(
    receiver?.kind === 'struct' ? structOf(receiver.instance, true) : receiver,
    args.values,
    call,
    scope,
  );
}

/** A case that an uncertain call makes has no exact name, so a costly function that has made none is not worth another walk. */
function followUnlessIdle(func: Func, args: Arguments, machine: Machine): Value | undefined {
  const { budget, current, uncertainty } = machine;
  if (!uncertainty.conditional) return followFunction(func, args, machine);
  if (budget.idleFunctions.has(func.decl)) return undefined;
  const [spent, cases] = [budget.spent, current.children.length];
  const result = followFunction(func, args, machine);
  if (budget.spent - spent > IDLE_CALL_STEPS && current.children.length === cases) budget.idleFunctions.add(func.decl);
  return result;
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

  machine.dependencies.entries.push({ kind: 'mention', part: partOf(field, scope) });
  const args = evaluateArguments(call, scope);
  const name = `.${field.text}`;
  noteOpened(name, args, scope);
  const receiver = member?.tester ?? owner;
  const special = askFrameworks(machine, (plugin) => plugin.callMethod?.(receiver, field.text, args, call, scope));
  return (
    special ?? callOpaque(owner.kind === 'struct' ? structOf(owner.instance, true) : owner, args.values, call, scope)
  );
}

function askFrameworks(machine: Machine, ask: (plugin: FrameworkPlugin) => Value | undefined): Value | undefined {
  for (const plugin of machine.frameworks) {
    const result = ask(plugin);
    if (result) return result;
  }
  return undefined;
}

function noteOpened(callee: string, { values }: Arguments, scope: Scope): void {
  for (const value of openedBy(callee, values))
    scope.machine.dependencies.entries.push({ kind: 'opened', pattern: patternIn(value) });
}

// Function bodies

/** Walks a closure's body. Without arguments, its parameters are unknown. */
function callClosure(closure: Closure, args: Arguments | undefined): Value {
  const { node, scope } = closure;
  const { machine } = scope;
  if (args && !mayEnter(node, args, machine)) return handOver(machine, [...args.values, closure]);
  if (!args && machine.escapedClosures.some((other) => other.node === node && other.scope === scope)) return UNKNOWN;
  if (machine.activeFunctions.length > 2 * DEEPEST_CALL) throw new GiveUp('it nests too deeply');
  machine.dependencies.entries.push({ kind: 'closure', part: partOf(node, scope) });
  if (!args) machine.escapedClosures.push(closure);
  const result = runBody(node, nested(scope, [], []), args);
  if (!args) machine.escapedClosures.pop();
  return result;
}

/** Walks a function of the repository, if that could teach us anything. */
function followFunction(func: Func, args: Arguments, machine: Machine, always = false): Value | undefined {
  const { decl, origin } = func;
  if (
    decl.bodiless ||
    machine.activeFunctions.length >= DEEPEST_CALL ||
    !(always || shouldFollow(func, args.values, machine))
  )
    return undefined;
  const node = decl.file.syntaxOf(decl);
  if (!node || !mayEnter(node, args, machine)) return undefined;
  const receiver = parametersIn(child(node, 'receiver'))[0];
  const pointer = receiver?.type?.type === 'pointer_type';
  if (pointer && func.receiver?.kind !== 'struct') return undefined;
  if (origin) machine.followed.add(origin.node);
  const scope = machine.enter({ decl, node });
  if (receiver && func.receiver) {
    declare(
      receiver.name,
      func.receiver.kind === 'struct' ? structOf(func.receiver.instance, pointer) : func.receiver,
      scope,
    );
  }
  return runBody(node, scope, args);
}

/** A function that calls itself is followed down a tree of known rows, with a subtest for each. */
function mayEnter(node: Node, { values }: Arguments, machine: Machine): boolean {
  if (!machine.activeFunctions.includes(node)) return true;
  const isCertain = machine.escapedAt === undefined && !machine.uncertainty.conditional;
  const isKnown = values.some(({ kind }) => kind === 'tester') && values.every(({ kind }) => kind !== 'unknown');
  return isCertain && isKnown && machine.activeFunctions.length < DEEPEST_CALL;
}

function runBody(node: Node, scope: Scope, args: Arguments | undefined): Value {
  const { machine } = scope;
  const { parameters, results } = ensure(signatures, node, () => ({
    parameters: parametersIn(child(node, 'parameters')),
    results: resultsOf(node),
  }));
  parameters.forEach(({ name, type, variadic }, index) => {
    const given = args?.values[index];
    if (!args) declare(name, machine.newObject(), scope);
    else if (variadic && !args.spread)
      declare(name, tableOf(args.values.slice(index), {}, scope, args.rows?.slice(index)), scope);
    else declare(name, given && !variadic ? asType(given, typeOf(type, scope)) : (given ?? UNKNOWN), scope);
  });
  for (const { name, type } of results) {
    if (!name) continue;
    declare(name, zeroOf(typeOf(type, scope), machine.tick()), scope);
    scope.results.push(name);
  }

  machine.activeFunctions.push(node);
  executeBlock(child(node, 'body')?.children ?? [], scope);
  machine.activeFunctions.pop();

  const values = results.map(({ type }, index) => {
    const [only, ...others] = scope.returned.map((returned) => returned[index] ?? UNKNOWN);
    return only && others.length === 0
      ? asType(only, typeOf(type, scope))
      : unknownFrom(...(only ? [only, ...others] : []));
  });
  return values.length > 1 ? { kind: 'tuple', values } : (values[0] ?? UNKNOWN);
}

/** The values that one expression gives to `count` variables. */
function spreadOver(value: Value, count: number): Value[] {
  if (value.kind === 'tuple' && !value.entry) return value.values;
  return count === 1
    ? [value]
    : Array.from({ length: count }, (_, index) => (index === 0 ? unknownFrom(value) : UNKNOWN));
}

function executeIf(node: Node, scope: Scope): number {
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
function executeSwitch(node: Node, scope: Scope): number {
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
