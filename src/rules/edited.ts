// The rule `edited`. A row or a literal subtest runs under every parent and loop that uses it. A loop's body, a
// parent's set-up and a suite's hook run everything beneath them. A row that something else reads, such as a loop that
// adds up the table, selects the test around it, and so does a row that is first put in a variable of its own.

import type { Trees } from '../cases/trees.ts';
import { editedCasesOf } from '../diff/cases.ts';
import { stepAt } from '../diff/causes.ts';
import type { CaseFinding, Finding } from '../model/findings.ts';
import type { Step } from '../model/selection.ts';
import { type Decl, isSuiteTest, isTest } from '../program/program.ts';
import { isTarget, type Target } from '../toolchain/graph.ts';
import type { Rule } from './rule.ts';

export const editedRule: Rule = {
  name: 'edited',
  doc: 'A new test runs, and of an edited one the cases that are built from other code or values than before.',
  find(change) {
    const { edits, workspace, code, trees } = change;
    const isCase = (decl: Decl): boolean => isTest(decl) || isSuiteTest(decl);
    const edited = edits.changes.flatMap(({ decl, before, mayBeNew, cause }): Finding[] => {
      const target = workspace.packageAt(decl.file.dir);
      if (!isCase(decl) || !isTarget(target)) return [];
      if (code.removed.includes(decl)) return [rearranged(target, `lost ${decl.name}`, cause.steps())];
      if (!isTest(decl)) return [];
      const old = before && !mayBeNew && isTest(before) ? before : undefined;
      const reason = { rule: 'edited', text: old ? 'was edited' : 'is new', chain: cause.steps() };
      return [
        { kind: 'test', package: target, test: decl.name, reason, cases: () => old && changedCases(decl, old, trees) },
        // The edit may have done nothing but remove a row.
        rearranged(target, `holds ${decl.name}, which was edited`, reason.chain),
      ];
    });
    const moved = edits.moved.filter(isTest).flatMap((test) => {
      const target = workspace.packageAt(test.file.dir);
      return isTarget(target) ? rearranged(target, `runs ${test.name} in another order`, [stepAt(test)]) : [];
    });
    return [...edited, ...moved];
  },
};

/** Nothing, if either version cannot be worked out. */
export function changedCases(test: Decl, old: Decl, trees: Trees): CaseFinding[] | undefined {
  const tree = trees.of(test);
  const oldTree = tree.problem ? undefined : trees.of(old);
  return oldTree && !oldTree.problem ? editedCasesOf(tree, oldTree) : undefined;
}

function rearranged(target: Target, text: string, chain: Step[]): Finding {
  return { kind: 'rearranged', package: target, reason: { rule: 'edited', text, chain } };
}
