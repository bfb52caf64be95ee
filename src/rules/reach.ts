// The rule `reach`; reach/reach.ts has its method. If more than 100 tests reach a change, those in packages without an
// edited test file run with all their subtests. A test that starts its own binary with -test.run=TestHelperProcess
// reaches all that TestHelperProcess does.

import type { Case } from '../cases/tree.ts';
import type { CaseFinding, Finding } from '../model/findings.ts';
import type { Decl } from '../program/program.ts';
import { targetsHolding } from '../reach/analysis.ts';
import { casesReaching, mayHaveCases } from '../reach/cases.ts';
import type { Search } from '../reach/reach.ts';
import { once } from '../support/collections.ts';
import type { Target } from '../toolchain/graph.ts';
import { changedCases } from './edited.ts';
import type { Change, Rule } from './rule.ts';

/** Code that more tests reach is reached by nearly all their cases, and finding the others takes longer than they do. */
const MOST_NARROWED = 100;

export const reachRule: Rule = {
  name: 'reach',
  doc: 'A changed declaration runs the cases that refer to it, through any number of names, packages and modules.',
  shownByTraces: 'code',
  find(change, soFar) {
    const { code, before, trees } = change;
    const whole = new Set(soFar.findings.flatMap((one) => (one.kind === 'package' ? one.package.dir : [])));
    const holders = code.storers.flatMap(({ file }) => targetsHolding(file, change));
    const dirs = new Set([...[...code.suspects].map(({ file }) => file), ...holders].map(({ dir }) => dir));
    const targets = change.tested.filter(({ dir }) => !whole.has(dir) && (change.strict || dirs.has(dir)));
    const findings = targets.flatMap((target) => {
      const oldTests = once(() => new Map(before.packageAt(target.dir).tests.map((test) => [test.name, test])));
      // A changed constant or helper may also give a case other values, or take a case away.
      const alsoEdited = (test: Decl, reaching: CaseFinding[]): CaseFinding[] | undefined => {
        const { root } = trees.of(test);
        const keys = new Set(reaching.map(({ key }) => key));
        const isAll = ({ key, children }: Case): boolean =>
          keys.has(key) || (children.length > 0 && children.every(isAll));
        if (code.seeds.has(test) || isAll(root)) return reaching;
        const old = oldTests().get(test.name);
        const edited = old && changedCases(test, old, trees);
        return edited && [...reaching, ...edited];
      };
      return [...testsReaching(code, target, change, alsoEdited), ...(change.strict ? together(target, change) : [])];
    });
    if (findings.length <= MOST_NARROWED) return findings;
    const edited = new Set([...code.seeds.keys()].flatMap(({ file }) => (file.isTest ? file.dir : [])));
    return findings.map((one) =>
      one.kind === 'test' && !edited.has(one.package.dir) ? { ...one, cases: undefined } : one,
    );
  },
};

/** The tests of one package that reach what a search looks for. `widen` may add to the cases of each. */
export function testsReaching(
  search: Search,
  target: Target,
  { binaryOf, trees }: Pick<Change, 'binaryOf' | 'trees'>,
  widen: (test: Decl, cases: CaseFinding[]) => CaseFinding[] | undefined = (_, cases) => cases,
): Finding[] {
  const binary = binaryOf(target);
  const uncached = [...search.seeds.values()].some((cause) => cause.uncached);
  return search.candidatesIn(binary).flatMap((test): Finding[] => {
    const { cause, reason } = search.inTest(test, binary) ?? {};
    if (!cause || !reason) return [];
    const cases = (): CaseFinding[] | undefined =>
      cause.rule === 'unreadable' || (!search.options.causeIn && !mayHaveCases(test)) || trees.of(test).problem
        ? undefined
        : widen(test, casesReaching(trees.of(test), search, binary));
    return [{ kind: 'test', package: target, test: test.name, reason, cases, uncached }];
  });
}

/** However tests hand values to each other, one may make the value whose changed method another calls. */
function together(target: Target, { code, binaryOf }: Change): Finding[] {
  const binary = binaryOf(target);
  const isSuspect = code.needsWalk && code.candidatesIn(binary).length > 0;
  const found = isSuspect ? code.inAllTests(binary) : undefined;
  return found ? [{ kind: 'rearranged', package: target, reason: found.reason }] : [];
}
