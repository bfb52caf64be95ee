import { caseNamed } from '../cases/locate.ts';
import { positionOf } from '../cases/tree.ts';
import type { Insight } from '../model/selection.ts';
import type { Analysis } from '../reach/analysis.ts';
import { Binary } from '../reach/binary.ts';
import { memoize } from '../support/collections.ts';
import { Marks } from './marks.ts';
import { RecordedTree } from './recorded/needed.ts';
import { joinedByResults } from './recorded/providers.ts';
import { confirmationFor, type Doubting } from './state/doubt.ts';
import { independentGroups } from './state/groups.ts';
import { TestState } from './state/tests.ts';

export function insightInto(analysis: Analysis): Insight {
  const { program, trees } = analysis;
  let last: Doubting | undefined;
  const about = (dir: string): Doubting => {
    if (last?.binary.dir === dir) return last;
    const binary = new Binary({ dir }, analysis);
    last = { binary, state: new TestState(binary), trees };
    return last;
  };
  const testsIn = memoize((dir: string) => new Map(program.packageAt(dir).tests.map((test) => [test.name, test])));
  const durationsIn = memoize((dir: string) => {
    const cases = analysis.recorded?.recording()?.binaries[dir]?.cases ?? [];
    return new Map(cases.map(({ name, seconds }) => [name, seconds]));
  });
  return {
    positionOf: ({ dir }, name) => {
      const test = testsIn(dir).get(name.split('/')[0] ?? '');
      if (!test) return undefined;
      return name === test.name ? test.file.positionOf(test) : positionOf(caseNamed(trees.of(test), name));
    },
    confirmationFor: ({ dir, cases }, name) => confirmationFor(name, cases, about(dir)),
    partnersOf: ({ dir }, name) => {
      const test = testsIn(dir).get(name.split('/')[0] ?? '');
      if (!test) return undefined;
      const marks = new Marks(trees.of(test));
      marks.addPartners(caseNamed(trees.of(test), name), { rule: 'shared-state', text: 'failed', chain: [] });
      return marks.cases.length > 0 ? marks.finish().cases : undefined;
    },
    independentGroups: ({ dir, cases, tests }) => {
      const groups = independentGroups(cases, about(dir));
      const recorded = tests && analysis.recorded?.recording()?.binaries[dir];
      return recorded ? joinedByResults(groups, new RecordedTree(recorded)) : groups;
    },
    durationOf: ({ dir }, name) => durationsIn(dir).get(name),
  };
}
