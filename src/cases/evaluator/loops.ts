import { ITERATES_OVER_ARGUMENT } from '../../known/evaluation.ts';
import { sharesLoopVariables } from '../../program/language.ts';
import { child, childrenIn, freeName, importedName, type Node, operatorOf } from '../../syntax/node.ts';
import { claim } from './claims.ts';
import { callsRun, countsOf, type LoopPass, mostPasses } from './counting.ts';
import { CERTAIN } from './draft.ts';
import { release } from './escape.ts';
import { assign, declare } from './places.ts';
import { cellOf, nested } from './scope.ts';
import { type Cell, Flow, type Scope, type Uncertainty, type Value } from './types.ts';
import { integerIn, scalar, UNKNOWN, unknownFrom } from './values.ts';

const UNKNOWN_COUNT: Uncertainty = { conditional: true, many: true };

interface Loop {
  body: Node | undefined;
  /** Walks it as if its passes were not known. That covers any that have not been unrolled. */
  anyPasses: () => number;
}

export function executeFor(node: Node, scope: Scope): number {
  const [body, header] = [child(node, 'body'), child(node, '')];
  if (header?.type === 'range_clause') return executeRange(header, body, scope);
  const clause = header?.type === 'for_clause' ? header : undefined;
  const condition = clause ? child(clause, 'condition') : header;
  const anyPasses = (): number => {
    const inner = nested(scope);
    scope.machine.execute(child(clause, 'initializer'), inner);
    return unknownPasses(body, inner, (own) => {
      release(scope.machine, scope.machine.evaluate(condition, own));
      // The update comes after the body, but any pass may meet what it wrote.
      scope.machine.uncertain({}, () => scope.machine.execute(child(clause, 'update'), own));
    });
  };
  const counts = clause && mayCount(body, scope) && countsOf(clause, body, scope);
  return counts ? unroll(counts, { body, anyPasses }, scope) : anyPasses();
}

function executeRange(clause: Node, body: Node | undefined, scope: Scope): number {
  const { machine } = scope;
  const subject = machine.evaluate(subjectOf(clause), scope);
  const targets = childrenIn(clause, 'left');
  const set = operatorOf(clause) === ':=' ? declare : assign;
  const binding =
    (...values: Value[]) =>
    (own: Scope): void => {
      targets.forEach((target, index) => {
        set(target, values[index] ?? UNKNOWN, own);
      });
    };
  const count = integerIn(subject);
  if (subject.kind === 'nil') return Flow.next;
  const anyPasses = (): number => {
    release(machine, subject);
    return unknownPasses(body, scope, binding(unknownFrom(subject), unknownFrom(subject)));
  };
  const loop = { body, anyPasses };
  if (machine.budget.idleLoops.has(body)) return anyPasses();
  if (count !== undefined && mayCount(body, scope) && count <= mostPasses(body, scope)) {
    return unroll(
      Array.from({ length: count }, (_, index) => ({ bind: binding(scalar(index)) })),
      loop,
      scope,
    );
  }
  if (subject.kind !== 'table' || subject.opaque) return anyPasses();

  machine.access(subject, 'read');
  const { rows, isMap } = subject;
  const firstOptional = rows.findIndex((row) => row.optional);
  const steps = rows.map((row, index) => {
    const position = subject.unordered || (firstOptional >= 0 && index > firstOptional) ? UNKNOWN : scalar(index);
    // An earlier pass may have changed the table.
    const bind = (own: Scope): void =>
      binding(
        isMap ? (row.key ?? UNKNOWN) : position,
        subject.opaque || subject.rows !== rows ? unknownFrom(subject, row.value) : row.value,
      )(own);
    return { row, bind };
  });
  if (!isMap && !subject.unordered) return unroll(steps, loop, scope);
  const collector = collectorIn(body, scope);
  if (collector) {
    const flow = unroll(steps, loop, scope);
    if (collector.value.kind === 'table') collector.value.unordered ||= rows.length > 0;
    return flow;
  }
  return machine.repeating({ unordered: true }, () => unroll(steps, loop, scope, true));
}

/** `range &rows` and `range slices.All(rows)` both give what `range rows` gives. */
function subjectOf(clause: Node): Node | undefined {
  const written = child(clause, 'right');
  if (written?.type === 'unary_expression' && operatorOf(written) === '&') return child(written, 'operand');
  return ITERATES_OVER_ARGUMENT.test(importedName(child(written, 'function')) ?? '')
    ? child(written, 'arguments')
    : written;
}

/** The variable in `{ keys = append(keys, key) }`, a body that gives the same elements in whatever order it runs. */
function collectorIn(body: Node | undefined, scope: Scope): Cell | undefined {
  const [statement, ...others] = body?.children ?? [];
  const [target, call] = [child(statement, 'left'), child(statement, 'right')];
  const [base, ...added] = childrenIn(call, 'arguments');
  const appends = others.length === 0 && freeName(child(call, 'function')) === 'append';
  const isPlain = added.every((node) => node.type === 'identifier');
  return appends && isPlain && target?.binding && target.binding === base?.binding ? cellOf(target, scope) : undefined;
}

function mayCount(body: Node | undefined, { machine }: Scope): boolean {
  return !machine.isHasty && !machine.budget.idleLoops.has(body);
}

/** Walks each pass of a loop whose passes are known, unless that takes long and makes no case. */
function unroll(steps: LoopPass[], loop: Loop, scope: Scope, unordered = false): number {
  const { machine } = scope;
  const { body } = loop;
  const { budget, rowsAdded, current } = machine;
  const [spent, cases] = [budget.spent, current.children.length];
  let [mayHaveLeft, rows] = [0, 0];
  for (const step of steps) {
    if (current.children.length === cases) {
      const isPromising = step.row !== undefined || machine.rowsAdded > rowsAdded || callsRun(body);
      if (budget.spent - spent > budget.ofLoop(isPromising, rows))
        return cutShort(loop, scope) | (mayHaveLeft & Flow.return);
      if (step.row) rows++;
    }
    const uncertainty = step.row?.optional || mayHaveLeft & Flow.break ? { conditional: true } : CERTAIN;
    const walkPass = (): number => pass(step, body, scope);
    const flow = step.row?.optional || unordered || mayHaveLeft ? machine.uncertain(uncertainty, walkPass) : walkPass();
    mayHaveLeft |= flow & (Flow.break | Flow.return);
    const goesOn = flow & (Flow.next | Flow.continue) || step.row?.optional || unordered;
    if (!goesOn) return (mayHaveLeft & Flow.return) | (mayHaveLeft & Flow.break ? Flow.next : 0);
  }
  return Flow.next | (mayHaveLeft & Flow.return);
}

function cutShort({ body, anyPasses }: Loop, { machine }: Scope): number {
  const { isHasty, current } = machine;
  const cases = current.children.length;
  machine.isHasty = true;
  const flow = anyPasses();
  machine.isHasty = isHasty;
  if (current.children.length === cases) machine.budget.idleLoops.add(body);
  return flow;
}

/** One pass stands for all of them. */
function unknownPasses(body: Node | undefined, scope: Scope, bind: (scope: Scope) => void): number {
  return Flow.next | (scope.machine.repeating(UNKNOWN_COUNT, () => pass({ bind }, body, scope)) & Flow.return);
}

function pass({ row, bind }: LoopPass, body: Node | undefined, scope: Scope): number {
  const { machine } = scope;
  const walkBody = (): number => {
    const own = nested(scope);
    if (row) machine.dependencies.read(row.dependencies);
    bind(own);
    if (sharesLoopVariables(scope.decl.file)) for (const cell of own.cells.values()) cell.loopOf = machine.current;
    return machine.execute(body, own);
  };
  return claim(
    machine,
    { row: row?.origin ?? row?.source },
    walkBody,
    (flow) => (flow & (Flow.break | Flow.return)) !== 0,
  );
}
