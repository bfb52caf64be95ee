import { caseNamed } from '../../cases/locate.ts';
import type { SelectedCase } from '../../model/selection.ts';
import type { Decl } from '../../program/program.ts';
import { closureOf, groupBy } from '../../support/collections.ts';
import { wholeTest } from '../selected.ts';
import type { Doubting } from './doubt.ts';
import { sees } from './keys.ts';
import { leaksOf } from './leaks.ts';

/** Splits a package's cases into groups that can run on different machines. */
export function independentGroups(selected: SelectedCase[], { binary, state, trees }: Doubting): SelectedCase[][] {
  const { tests, testFiles } = binary.pkg;
  const whole = selected.find(({ name }) => name === '');
  if (whole && (tests.length === 0 || testFiles.some(({ facts }) => facts.problem))) return [selected];
  const byTest = groupBy(
    whole ? tests.map((test) => ({ ...whole, ...wholeTest(test, whole.reasons) })) : selected,
    ({ levels }) => levels[0]?.name,
  );
  const present = tests.filter(({ name }) => byTest.has(name));
  const writers = present.filter((test) => leaksOf(test).size > 0);
  const feeds = (writer: Decl, reader: Decl): boolean =>
    [...leaksOf(writer)].some((key) => sees(state.reads(reader), key));
  const partnersOf = (test: Decl): Decl[] => [
    ...writers.filter((writer) => feeds(writer, test)),
    ...(writers.includes(test) ? present.filter((reader) => feeds(test, reader)) : []),
  ];

  const groups: SelectedCase[][] = [];
  for (const test of present) {
    const own = byTest.get(test.name);
    if (!own) continue;
    const together = [...closureOf([test], partnersOf)];
    if (together.length > 1 || own.length === 1) groups.push(together.flatMap(({ name }) => byTest.get(name) ?? []));
    else {
      const tree = trees.of(test);
      const storyOf = (one: SelectedCase): unknown => caseNamed(tree, one.name).sharing().group ?? one;
      for (const story of groupBy(own, storyOf).values()) groups.push(story);
    }
    for (const { name } of together) byTest.delete(name);
  }
  return [...groups, ...byTest.values()];
}
