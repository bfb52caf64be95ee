// What TestMain does once the tests have run, such as a check for leaks or for snapshots that no test used.
//
// Method. Every use of TestMain's `*testing.M` must be a *run*: `m.Run()`, or a call that gives it to a function of the
// repository of which the same holds. Nothing may follow a run but `os.Exit` or the function's end, and in the second
// case the function must defer nothing.
//
// Imprecision. Any other use counts as acting after the tests, a library that is given `m` among them. What the later
// code does is not judged: to remove a temporary folder counts as much as a check.

import { operandsOf } from '../effects/flow.ts';
import { operationsWithin } from '../effects/operations.ts';
import { canChange, variablesNear } from '../effects/tests.ts';
import { calleesOf } from '../effects/writes.ts';
import { linksOf } from '../program/links.ts';
import { type Locals, localsOf } from '../program/locals.ts';
import { type Decl, isTestMain, type Package } from '../program/program.ts';
import { calleeOf } from '../program/types.ts';
import { ensure } from '../support/collections.ts';
import { child, childrenIn, importedName, type Node, parametersIn, walk } from '../syntax/node.ts';
import { usesOf } from '../syntax/uses.ts';

/** A helper that is further from TestMain than this is taken to act. */
const DEEPEST_HELPER = 4;

const laterVariables = new WeakMap<Package, Set<Decl>>();

export function testMainOf(pkg: Package): Decl | undefined {
  return pkg.testFiles.flatMap((file) => file.named('TestMain')).find(isTestMain);
}

/** Whether the package's TestMain may do anything after `m.Run`, other than exit with its result. */
export function actsAfterTests(pkg: Package): boolean {
  const main = testMainOf(pkg);
  if (main) return !endsWithRun(main, 1, DEEPEST_HELPER);
  return pkg.testFiles.some((file) => file.text.includes('TestMain') && file.facts.problem !== undefined);
}

/** The package variables that the code after the tests names, itself or through functions and methods. */
export function variablesReadAfterTests(pkg: Package): Set<Decl> {
  return ensure(laterVariables, pkg, () => {
    const main = actsAfterTests(pkg) ? testMainOf(pkg) : undefined;
    const named = main ? namedAfterRun(main, 1, DEEPEST_HELPER) : [];
    return new Set(named.flatMap((decl) => (decl.kind === 'var' ? decl : [...variablesNear(decl)])).filter(canChange));
  });
}

/** What a function names or calls from its first use of `m` on, and in the functions that it defers or keeps. */
function namedAfterRun(func: Decl, parameter: number, depth: number): Decl[] {
  const within = depth > 0 ? localsOf(func) : undefined;
  const m = parametersIn(child(within?.syntax, 'parameters'))[parameter - 1]?.name?.binding;
  if (!within || !m) return [func];
  const usesM = (node: Node): boolean => node.binding === m || node.children.some(usesM);
  const mayRunLater = (node: Node): boolean =>
    node.type === 'defer_statement' || node.type === 'func_literal' || node.children.some(mayRunLater);
  const statements = child(within.syntax, 'body')?.children ?? [];
  const first = statements.findIndex(usesM);
  const later = statements.filter((statement, index) => index >= first || mayRunLater(statement));
  const named = new Set(linksOf(usesOf(later), func.file).decls);
  // `teardown := setUp()`
  const valuesOf = ({ binding }: Node): Node[] =>
    binding ? within.of(binding).definitions.map(({ value }) => value) : [];
  for (const statement of later)
    walk(statement, (node) => {
      for (const decl of linksOf(usesOf(valuesOf(node)), func.file).decls) named.add(decl);
      return true;
    });
  for (const call of operationsWithin(func, later)) {
    const index = call.kind === 'call' ? operandsOf(call.node, within).findIndex((one) => one?.binding === m) : -1;
    for (const callee of calleesOf(call)) {
      named.delete(callee);
      for (const decl of index > 0 ? namedAfterRun(callee, index, depth - 1) : [callee]) named.add(decl);
    }
  }
  return [...named];
}

/** `parameter` is the place of the `*testing.M`. The receiver is 0. */
function endsWithRun(func: Decl, parameter: number, depth: number): boolean {
  const within = depth > 0 ? localsOf(func) : undefined;
  const body = child(within?.syntax, 'body');
  const m = parametersIn(child(within?.syntax, 'parameters'))[parameter - 1]?.name?.binding;
  if (!within || !body || !m) return false;

  let [uses, lastRuns, defers] = [0, 0, false];
  walk(body, (node) => {
    if (node.binding === m) uses++;
    return true;
  });
  walk(body, (node) => {
    defers ||= node.type === 'defer_statement';
    return node.type !== 'func_literal';
  });
  walk(body, (list) => {
    list.children.forEach((statement, index) => {
      const ending = endingAt(statement, list.children[index + 1], list === body);
      if (ending && (ending.exits || !defers) && isRun(ending.value, m, within, depth)) lastRuns++;
    });
    return list.type !== 'func_literal';
  });
  return uses === lastRuns;
}

/** The expression that a statement works out last of all in its function, and whether the process ends with it. */
function endingAt(statement: Node, next: Node | undefined, isInBody: boolean): Ending | undefined {
  const own = resultOf(statement);
  if (own) return own;
  const [first] = statement.children;
  if (statement.type === 'expression_statement' && first) {
    const isLast = next ? next.type === 'return_statement' && next.children.length === 0 : isInBody;
    return isLast ? { value: first, exits: false } : undefined;
  }
  // `code := m.Run()`, and then `os.Exit(code)`.
  const [variable, value, result] = [child(statement, 'left'), child(statement, 'right'), next && resultOf(next)];
  const isSimple = /^(short_var_declaration|assignment_statement)$/.test(statement.type);
  const isHandedOn = variable?.binding !== undefined && result?.value.binding === variable.binding;
  return isSimple && value && isHandedOn && childrenIn(statement, 'right').length === 1
    ? { value, exits: result.exits }
    : undefined;
}

interface Ending {
  value: Node;
  exits: boolean;
}

/** The `x` in `return x` or `os.Exit(x)`. */
function resultOf({ type, children: [first, second] }: Node): Ending | undefined {
  if (type === 'return_statement') return first && !second ? { value: first, exits: false } : undefined;
  const isExit = type === 'expression_statement' && importedName(child(first, 'function')) === 'os.Exit';
  const value = isExit ? child(first, 'arguments') : undefined;
  return value && { value, exits: true };
}

function isRun(call: Node, m: Node, within: Locals, depth: number): boolean {
  if (call.type !== 'call_expression') return false;
  const index = operandsOf(call, within).findIndex((operand) => operand?.binding === m);
  if (index <= 0) return index === 0 && child(child(call, 'function'), 'field')?.text === 'Run';
  const callee = calleeOf(call, within);
  return callee.kind === 'declared' && callee.decls.every((helper) => endsWithRun(helper, index, depth - 1));
}
