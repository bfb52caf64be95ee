import { caseNamed } from '../cases/locate.ts';
import { selectedCase, wholeTest } from '../cases/selected.ts';
import { type Case, type CaseTree, lineageOf, positionOf } from '../cases/tree.ts';
import type { Trees } from '../cases/trees.ts';
import { canChange, isParallel, lastingWritesOf } from '../effects/tests.ts';
import { STATELESS } from '../known/start-up.ts';
import { testNameOf } from '../model/cases.ts';
import type { Insight, SelectedCase } from '../model/selection.ts';
import type { Decl } from '../program/program.ts';
import type { Analysis } from '../reach/analysis.ts';
import { Binary } from '../reach/binary.ts';
import { Reachable } from '../reach/reach.ts';
import { actsAfterTests } from '../reach/test-main.ts';
import { Inheritance } from '../recording/inheritance.ts';
import { NumberedCode } from '../recording/numbered.ts';
import { groupBy, memoize, Partition } from '../support/collections.ts';
import { CaseSet } from './narrow.ts';
import { RecordedTree } from './recorded/needed.ts';
import { joinedByResults } from './recorded/providers.ts';
import type { RecordingInUse } from './recorded/spare.ts';
import { sharersOfPorts, tiesAmong } from './ties.ts';

export function insightInto(analysis: Analysis, recorded?: RecordingInUse): Insight {
  const { program, trees } = analysis;
  const binaryAt = memoize((dir: string) => new Binary({ dir }, analysis));
  const testsIn = memoize((dir: string) => groupBy(program.packageAt(dir).testsAndBenchmarks, ({ name }) => name));
  const testOf = (dir: string, name: string): Decl | undefined => {
    const namesakes = testsIn(dir).get(testNameOf(name)) ?? [];
    const hasCase = (test: Decl): boolean => caseNamed(trees.of(test), name).name === name;
    return (namesakes.length > 1 && namesakes.find(hasCase)) || namesakes[0];
  };
  const durationsIn = memoize((dir: string) => {
    const cases = recorded?.recording()?.binaries[dir]?.cases ?? [];
    return new Map(cases.map(({ name, seconds }) => [name, seconds]));
  });
  return {
    positionOf: ({ dir }, name) => {
      const test = testOf(dir, name);
      if (!test) return undefined;
      return name === test.name ? test.file.positionOf(test) : positionOf(caseNamed(trees.of(test), name));
    },
    namesakesOf: ({ dir }, name) => (testsIn(dir).get(name) ?? []).map((test) => test.file.positionOf(test)),
    confirmationFor: ({ dir, cases }, name) => {
      const test = testOf(dir, name);
      const company = test && companyOf(name, trees.of(test), cases, binaryAt(dir));
      return company && { cases: company };
    },
    actsAfterTests: ({ dir }) => actsAfterTests(program.packageAt(dir)),
    testsIn: ({ dir }) => {
      const { tests, testFiles } = program.packageAt(dir);
      return testFiles.some(({ facts }) => facts.problem) ? undefined : [...new Set(tests.map(({ name }) => name))];
    },
    tiesAmong: ({ dir }, tests) => tiesAmong(tests, binaryAt(dir)),
    sharersOfPorts: ({ dir }, tests) => sharersOfPorts(tests, binaryAt(dir)),
    partnersOf: ({ dir }, name) => {
      const test = testOf(dir, name);
      if (!test) return undefined;
      const set = new CaseSet(trees.of(test));
      set.addPartners(caseNamed(trees.of(test), name), { rule: 'shared-state', text: 'failed', chain: [] });
      return set.cases.length > 0 ? set.finish().cases : undefined;
    },
    independentGroups: ({ dir, cases, tests }) => {
      const groups = independentGroups(cases, binaryAt(dir), trees);
      const recording = tests && recorded?.recording();
      const binary = recording?.binaries[dir];
      if (!recording || !binary) return groups;
      return joinedByResults(
        groups,
        new RecordedTree(binary),
        new Inheritance(new NumberedCode(recording, program), binary),
      );
    },
    durationOf: ({ dir }, name) => durationsIn(dir).get(name),
  };
}

/**
 * What a failed case runs with to confirm its failure: the tests and siblings that precede it, and itself. Nothing, if
 * it reaches no state that they could have set up. `ran` is what it failed with.
 */
function companyOf(name: string, tree: CaseTree, ran: SelectedCase[], binary: Binary): SelectedCase[] | undefined {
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

/** Splits a package's cases into groups that can run on different machines. */
function independentGroups(selected: SelectedCase[], binary: Binary, trees: Trees): SelectedCase[][] {
  const { tests, testFiles } = binary.pkg;
  const whole = selected.find(({ name }) => name === '');
  const isCoupled = whole?.reasons.some(({ rule }) => rule === 'leaked-state');
  if (whole && (isCoupled || tests.length === 0 || testFiles.some(({ facts }) => facts.problem))) return [selected];
  const byTest = groupBy(
    whole ? tests.map((test) => ({ ...whole, ...wholeTest(test, whole.reasons) })) : selected,
    ({ levels }) => levels[0]?.name,
  );
  const present = tests.filter(({ name }) => byTest.has(name));

  // A test stays with those that reach a variable which it leaves changed, and with all if it changes a setting.
  const reachedBy = memoize((test: Decl) => new Reachable(binary).extend([test]));
  const partition = new Partition<Decl>();
  for (const writer of present.length > 1 ? present : []) {
    const places = lastingWritesOf(writer).map(({ place }) => place);
    const readers = present.filter((test) =>
      places.some((place) => place.kind !== 'variable' || reachedBy(test).has(place.decl)),
    );
    if (readers.length > 0) partition.join([writer, ...readers]);
  }
  const groups = [...groupBy(present, (test) => partition.leaderOf(test)).values()].flatMap((together) => {
    const own = together.flatMap(({ name }) => byTest.get(name) ?? []);
    const [test] = together;
    if (!test || together.length > 1 || own.length === 1) return [own];
    const groupOf = (one: SelectedCase): unknown =>
      lineageOf(caseNamed(trees.of(test), one.name))
        .map((member) => member.sharing().group)
        .findLast(Boolean) ?? one;
    return [...groupBy(own, groupOf).values()];
  });
  const names = new Set(tests.map(({ name }) => name));
  return [...groups, ...[...byTest].flatMap(([name = '', cases]) => (names.has(name) ? [] : [cases]))];
}
