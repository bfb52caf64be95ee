import { caseNamed } from '../cases/locate.ts';
import { lineageOf, positionOf } from '../cases/tree.ts';
import { testNameOf } from '../model/cases.ts';
import type { Finding } from '../model/findings.ts';
import type { NamedCases, Reason } from '../model/selection.ts';
import type { Analysis } from '../reach/analysis.ts';
import { unlistedModules } from '../rules/module.ts';
import { groupBy } from '../support/collections.ts';
import { isTarget } from '../toolchain/graph.ts';

/** Cases that run whatever has changed, such as those that failed last time. */
export interface AskedFor extends NamedCases {
  reason: Reason;
  uncached?: boolean;
}

/** Finds the cases by name, with those that they share state with. A test that no longer exists is dropped. */
export function findingsFor({ dir, names, reason, uncached }: AskedFor, analysis: Analysis): Finding[] {
  const { workspace, program, trees } = analysis;
  const target = workspace.packageAt(dir);
  // Only `go test` can say what is wrong with a module that Go cannot list.
  if (!isTarget(target))
    return unlistedModules(analysis.graph, (module) => module === workspace.modules.holding(dir)?.dir);
  const { tests, testFiles } = program.packageAt(dir);
  // A file that does not parse, or that Go cannot place in the build, may hold any of them.
  const isUnreadable = names.length > 0 && (target.broken || testFiles.some(({ facts }) => facts.problem));
  if (names.includes('') || isUnreadable) return [{ kind: 'package', package: target, reason, uncached }];
  if (names.length === 0) return [{ kind: 'build', package: target, reason, edited: true }];

  const byTest = groupBy(names, testNameOf);
  return tests.flatMap((test) =>
    (byTest.get(test.name) ?? []).map((name): Finding => {
      const whole = { kind: 'test', package: target, test: test.name, reason, uncached } as const;
      if (name === test.name) return whole;
      const found = caseNamed(trees.of(test), name);
      const sharesState = lineageOf(found).some((one) => one.parent && (one.sharing().group || one.sharing().bound));
      if (found.name === name || sharesState) return { ...whole, cases: () => [{ key: found.key, reason }] };
      const levels = name.split('/').map((part) => ({ name: part }));
      const named = { name, levels, reasons: [reason], position: positionOf(found), leaves: 1 };
      return { kind: 'case', package: target, case: named, uncached };
    }),
  );
}
