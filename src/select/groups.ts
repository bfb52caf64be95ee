import { caseNamed } from '../cases/locate.ts';
import { wholeTest } from '../cases/selected.ts';
import { lineageOf } from '../cases/tree.ts';
import type { Trees } from '../cases/trees.ts';
import { lastingWritesOf } from '../effects/tests.ts';
import type { SelectedCase } from '../model/selection.ts';
import type { Decl } from '../program/program.ts';
import type { Binary } from '../reach/binary.ts';
import { Reachable } from '../reach/reach.ts';
import { groupBy, memoize, Partition } from '../support/collections.ts';

/** Splits a package's cases into groups that can run on different machines. */
export function independentGroups(selected: SelectedCase[], binary: Binary, trees: Trees): SelectedCase[][] {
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
