import { caseNamed } from '../cases/locate.ts';
import { selectedCase, wholeTest } from '../cases/selected.ts';
import { type Case, type CaseTree, lineageOf } from '../cases/tree.ts';
import { canChange, isParallel } from '../effects/tests.ts';
import { STATELESS } from '../known/start-up.ts';
import type { SelectedCase } from '../model/selection.ts';
import type { Decl } from '../program/program.ts';
import type { Binary } from '../reach/binary.ts';
import { Reachable } from '../reach/reach.ts';

/**
 * What a failed case runs with to confirm its failure: the tests and siblings that precede it, and itself. Nothing, if
 * it reaches no state that they could have set up. `ran` is what it failed with.
 */
export function companyOf(
  name: string,
  tree: CaseTree,
  ran: SelectedCase[],
  binary: Binary,
): SelectedCase[] | undefined {
  const test = tree.root.source.decl;
  const failed = caseNamed(tree, name);
  const isFiltered = ran.some((one) => one.name === test.name && one.specs);
  const seesOthers = mayMeetOtherTests(test, binary);
  const sharesObjects =
    isFiltered || failed.children.length > 0 || lineageOf(failed).some((one) => one.sharing().accesses.length > 0);
  if (!seesOthers && !sharesObjects) return undefined;

  const reasons = [{ rule: 'confirm', text: `runs before ${name} in a full run`, chain: [] }];
  const { tests } = binary.pkg;
  // A parallel test waits until all the others have begun.
  const before = isParallel(test) ? tests.filter((other) => other !== test) : tests.slice(0, tests.indexOf(test));
  const others = seesOthers ? before.map((other) => wholeTest(other, reasons)) : [];

  // Where names or their order are not certain, the nearest parent that has a name runs whole.
  const isInOrder = ({ children, open }: Case): boolean =>
    !open &&
    children.every((one) => !one.spec && !one.parallel && !one.unordered && one.levels.at(-1)?.name !== undefined);
  const path = lineageOf(failed).toReversed();
  const last = path.find((one) => one === failed || !isInOrder(one)) ?? failed;
  const siblings = path
    .slice(1, path.indexOf(last) + 1)
    .flatMap((one) => one.parent?.children.slice(0, one.parent.children.indexOf(one)) ?? []);
  return [...others, ...[...siblings, last].map((one) => selectedCase(one, reasons))];
}

/** Whether a test reaches a package variable that can change, or any library that may keep state or read files. */
function mayMeetOtherTests(test: Decl, binary: Binary): boolean {
  const { decls, libraries } = new Reachable(binary).extend([test]);
  return [...libraries].some((path) => !STATELESS.test(path)) || [...decls].some(canChange);
}
