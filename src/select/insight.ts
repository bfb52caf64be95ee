import { caseNamed } from '../cases/locate.ts';
import { positionOf } from '../cases/tree.ts';
import { testNameOf } from '../model/cases.ts';
import type { Insight } from '../model/selection.ts';
import type { Decl } from '../program/program.ts';
import type { Analysis } from '../reach/analysis.ts';
import { Binary } from '../reach/binary.ts';
import { actsAfterTests } from '../reach/test-main.ts';
import { Inheritance } from '../recording/inheritance.ts';
import { NumberedCode } from '../recording/numbered.ts';
import { groupBy, memoize } from '../support/collections.ts';
import { companyOf } from './company.ts';
import { independentGroups } from './groups.ts';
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
