// Which top-level tests leave state for others, as far as their own code shows. `--split` keeps such tests together, and
// a confirming run in a slow package runs only these.
//
// Method. A test's *own code* is the test, its suite's methods, and the functions that these name, two calls deep.
// It *sets* a package variable that this code names and is certain to write, without undoing that. Code in test files
// also sets the process if it changes the environment or a library's setting. It sets the disk if it writes a file, other
// than by appending, whose path comes from no parameter and no temporary folder. A variable is seen by the tests that
// reach it, the process by all, and the disk by those whose own code uses package os.
//
// Imprecision. Writes through methods, aliases or deeper calls are missed. insight.ts counts those too, but takes many
// seconds on a large package, and there finds that everything is tied to everything.

import { flowsFrom, operandsOf } from '../effects/flow.ts';
import { type Operation, operationsOf } from '../effects/operations.ts';
import { isPool } from '../effects/pools.ts';
import { canChange, functionsNear, isLasting, isLocking } from '../effects/tests.ts';
import { type Write, writesOf } from '../effects/writes.ts';
import { effectOfFunction, SETS_ENVIRONMENT } from '../known/effects.ts';
import type { Tie } from '../model/selection.ts';
import { linksOf } from '../program/links.ts';
import { partsOfPlace } from '../program/locals.ts';
import type { Decl } from '../program/program.ts';
import { calleeOf, resolveExpression } from '../program/types.ts';
import type { Binary } from '../reach/binary.ts';
import { Reachable } from '../reach/reach.ts';
import { groupBy, memoize } from '../support/collections.ts';
import { child, type Node } from '../syntax/node.ts';

const MAKES_TEMPORARY = /^(TempDir|TempFile|MkdirTemp|CreateTemp)$/;
const LOCAL_PORT = /(?:localhost|127\.0\.0\.1|0\.0\.0\.0|["`]):(\d{4,5})\b/g;

/** `names` are the tests to consider. */
export function tiesAmong(names: string[], binary: Binary): Tie[] {
  const wanted = new Set(names);
  const tests = binary.pkg.tests.filter(({ name }) => wanted.has(name));
  const [codeOf, writesIn] = [memoize(ownCodeOf), memoize(namedWritesIn)];
  const testCodeOf = (test: Decl): Decl[] => codeOf(test).filter(({ file }) => file.isTest);
  const usesDisk = (test: Decl): boolean =>
    testCodeOf(test).some((func) =>
      linksOf(func, func.file).libraries.some(({ path }) => /^(os|io\/ioutil)$/.test(path)),
    );
  const reachedBy = memoize((test: Decl) => new Reachable(binary).extend([test]));
  const seeing = memoize((state: Decl | 'process' | 'disk') =>
    tests.filter((test) => state === 'process' || (state === 'disk' ? usesDisk(test) : reachedBy(test).has(state))),
  );

  return tests.flatMap((test) => {
    const writes = codeOf(test)
      .flatMap(writesIn)
      .filter((write) => isLasting(write, test));
    const states = new Set(
      writes.flatMap(({ place }): (Decl | 'process' | 'disk')[] => {
        if (place.kind === 'variable') return [place.decl];
        return [place.kind === 'files' ? 'disk' : 'process'];
      }),
    );
    const readers = new Set([...states].flatMap(seeing).map(({ name }) => name));
    readers.delete(test.name);
    return readers.size > 0 ? { writer: test.name, readers: [...readers] } : [];
  });
}

/** For each fixed port, those of the tests whose own code names it. Two processes could not both listen there. */
export function sharersOfPorts(names: string[], { pkg }: Binary): string[][] {
  const wanted = new Set(names);
  const portsIn = memoize(({ file, start, end }: Decl) =>
    file.isTest ? [...file.text.slice(start, end).matchAll(LOCAL_PORT)].map(([, port]) => port) : [],
  );
  const uses = pkg.tests
    .filter(({ name }) => wanted.has(name))
    .flatMap((test) => [...new Set(ownCodeOf(test).flatMap(portsIn))].map((port) => ({ port, test: test.name })));
  return [...groupBy(uses, ({ port }) => port).values()].map((same) => same.map(({ test }) => test));
}

function ownCodeOf(test: Decl): Decl[] {
  const suites = linksOf(test, test.file).decls.filter(({ kind, file }) => kind === 'type' && file.isTest);
  const methods = suites.flatMap((type) => type.file.program.packageAt(type.file.dir).methodsOf(type, true));
  return [...new Set([test, ...methods].flatMap((func) => [...functionsNear(func)]))];
}

/** A function is parsed only if it names something that it could set. */
function namedWritesIn(func: Decl): Write[] {
  const { decls, libraries } = linksOf(func, func.file);
  const isState = (decl: Decl): boolean => canChange(decl) && !isPool(decl);
  const maySet = ({ path, member }: (typeof libraries)[number]): boolean => {
    const effect = effectOfFunction(path, member);
    return !effect || effect.writesFiles === true || SETS_ENVIRONMENT.test(`${path}.${member}`);
  };
  if (!decls.some(isState) && !(func.file.isTest && libraries.some(maySet))) return [];

  return operationsOf(func).flatMap((operation: Operation) => {
    const { kind, node, within } = operation;
    const variablesIn = (operand: Node | undefined): Decl[] =>
      (operand && resolveExpression(partsOfPlace(operand).root, within)?.decls.filter(isState)) ?? [];
    const named = (kind === 'call' ? operandsOf(node, within) : kind === 'mention' ? [] : [node]).flatMap(variablesIn);
    const isOfLibrary = (): boolean => {
      const callee = kind === 'call' && func.file.isTest ? calleeOf(node, within) : undefined;
      return callee?.kind === 'library' && !callee.isMethod;
    };
    const isForeign =
      kind === 'assign' && func.file.isTest && resolveExpression(partsOfPlace(node).root, within)?.library;
    if ((named.length === 0 && !isOfLibrary() && !isForeign) || isLocking(operation)) return [];
    return writesOf(operation).filter(
      ({ place, isCertain, isRoutine }) =>
        isCertain &&
        !isRoutine &&
        (place.kind === 'variable'
          ? named.includes(place.decl)
          : place.kind === 'files'
            ? leavesSharedFile(operation)
            : /^(setting|environment)$/.test(place.kind)),
    );
  });
}

function leavesSharedFile({ node, within }: Operation): boolean {
  const makesTemporary = (part: Node | undefined): boolean => MAKES_TEMPORARY.test(child(part, 'field')?.text ?? '');
  const isOwn = (part: Node): boolean =>
    makesTemporary(part) || (part.binding !== undefined && within.of(part.binding).parameter !== undefined);
  const file = child(node, 'arguments');
  const isLog = within.textOf(node).includes('O_APPEND');
  return file !== undefined && !isLog && !makesTemporary(child(node, 'function')) && !flowsFrom(file, within, isOwn);
}
