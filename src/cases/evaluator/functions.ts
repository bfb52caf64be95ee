import { child, type Node, parametersIn, resultsOf } from '../../syntax/node.ts';
import { tableOf } from './composites.ts';
import { handOver } from './escape.ts';
import { asType, typeOf, zeroOf } from './go-types.ts';
import { GiveUp, type Machine } from './machine.ts';
import { declare } from './places.ts';
import { nested, partOf, type Scope } from './scope.ts';
import { executeBlock } from './statements.ts';
import { blur, type Closure, type Func, type Row, UNKNOWN, type Value } from './values.ts';
import { isWorthFollowing } from './worth.ts';

const DEEPEST_CALL = 24;

export interface Arguments {
  values: Value[];
  /** The last one is written `xs...`. */
  spread?: boolean;
  /** Those that are written as rows, as in `run(t, row{...}, row{...})`. */
  rows?: (Row | undefined)[];
}

/** Walks a closure's body. Without arguments, its parameters are unknown. */
export function callClosure(closure: Closure, args: Arguments | undefined): Value {
  const { node, scope } = closure;
  const { machine } = scope;
  if (args && !mayEnter(node, args, machine)) return handOver(machine, [...args.values, closure]);
  if (!args && machine.escapedClosures.some((other) => other.node === node && other.scope === scope)) return UNKNOWN;
  if (machine.activeFunctions.length > 2 * DEEPEST_CALL) throw new GiveUp('it nests too deeply');
  machine.ledger.entries.push({ kind: 'closure', part: partOf(node, scope) });
  if (!args) machine.escapedClosures.push(closure);
  const result = run(node, { ...nested(scope), returned: [], results: [] }, args);
  if (!args) machine.escapedClosures.pop();
  return result;
}

/** Walks a function of the repository, if that could teach us anything. */
export function followFunction(func: Func, args: Arguments, machine: Machine, always = false): Value | undefined {
  const { decl, origin } = func;
  if (
    decl.bodiless ||
    machine.activeFunctions.length >= DEEPEST_CALL ||
    !(always || isWorthFollowing(func, args.values, machine))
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
    declare(receiver.name, func.receiver.kind === 'struct' ? { ...func.receiver, pointer } : func.receiver, scope);
  }
  return run(node, scope, args);
}

/** A function that calls itself is followed down a tree of known rows, with a subtest for each. */
function mayEnter(node: Node, { values }: Arguments, machine: Machine): boolean {
  if (!machine.activeFunctions.includes(node)) return true;
  const isCertain = machine.escapedAt === undefined && !machine.doubts.conditional;
  const isKnown = values.some(({ kind }) => kind === 'tester') && values.every(({ kind }) => kind !== 'unknown');
  return isCertain && isKnown && machine.activeFunctions.length < DEEPEST_CALL;
}

function run(node: Node, scope: Scope, args: Arguments | undefined): Value {
  const { machine } = scope;
  parametersIn(child(node, 'parameters')).forEach(({ name, type, variadic }, index) => {
    const given = args?.values[index];
    if (!args) declare(name, machine.newObject(), scope);
    else if (variadic && !args.spread)
      declare(name, tableOf(args.values.slice(index), {}, scope, args.rows?.slice(index)), scope);
    else declare(name, given && !variadic ? asType(given, typeOf(type, scope)) : (given ?? UNKNOWN), scope);
  });
  const results = resultsOf(node);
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
    return only && others.length === 0 ? asType(only, typeOf(type, scope)) : blur(...(only ? [only, ...others] : []));
  });
  return values.length > 1 ? { kind: 'tuple', values } : (values[0] ?? UNKNOWN);
}

/** The values that one expression gives to `count` variables. */
export function spreadOver(value: Value, count: number): Value[] {
  if (value.kind === 'tuple' && !value.entry) return value.values;
  return Array.from({ length: count }, (_, index) => (count === 1 ? value : index === 0 ? blur(value) : UNKNOWN));
}
