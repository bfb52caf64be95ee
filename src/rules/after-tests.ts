// The part of the rule `leaked-state` for a TestMain that acts after the tests. It may judge them together, as a check
// for unused snapshots or open handles does, and only a run of them all gives that verdict.
//
// The package runs whole if the edit removes, renames or newly skips one of its cases, or changes a statement that
// leads, through any number of calls, to a write of a package variable which that code reads.

import { stepAt } from '../diff/causes.ts';
import type { DeclChange } from '../diff/declarations.ts';
import { differenceOf } from '../diff/statements.ts';
import { isOfSync } from '../effects/tests.ts';
import { isWrittenBy } from '../effects/writes.ts';
import type { Finding } from '../model/findings.ts';
import type { Step } from '../model/selection.ts';
import { linksOf } from '../program/links.ts';
import { inVersion, isSuiteTest, isTest, titleOf } from '../program/program.ts';
import type { Binary } from '../reach/binary.ts';
import { mayHaveCases } from '../reach/cases.ts';
import { isStartUpRoot } from '../reach/start-up.ts';
import { actsAfterTests, variablesReadAfterTests } from '../reach/test-main.ts';
import { closureOf } from '../support/collections.ts';
import { isWithin } from '../support/paths.ts';
import type { Node } from '../syntax/node.ts';
import { usesOf } from '../syntax/uses.ts';
import { type Change, everyTestOf, type SoFar } from './rule.ts';

/** Completes "its TestMain acts after the tests, and ...". */
interface Doubt {
  text: string;
  chain: Step[];
}

export function checkedAfterTests(change: Change, affected: SoFar['affected']): Finding[] {
  const dirs = new Set([...affected.keys(), ...[...change.code.suspects].map(({ file }) => file.dir)]);
  return change.tested.flatMap((target) => {
    if (!dirs.has(target.dir) || !actsAfterTests(change.program.packageAt(target.dir))) return [];
    const binary = change.binaryOf(target);
    const selected = affected.get(target.dir);
    const doubt = lostCase(binary, selected, change) ?? (selected && changedTally(binary, change));
    if (!doubt) return [];
    const text = `has a TestMain that acts after the tests, and ${doubt.text}`;
    return everyTestOf([target], { rule: 'leaked-state', text, chain: doubt.chain });
  });
}

/** A test, subtest or row that ran at the base, and may not now. */
function lostCase(binary: Binary, selected: Set<string> | undefined, change: Change): Doubt | undefined {
  const { edits, code, before, trees, files } = change;
  const own = edits.changes.filter(({ decl }) => decl.file.isTest && decl.file.dir === binary.dir);
  for (const edit of own) {
    const { decl, cause } = edit;
    // A `_` may register specs.
    const wasCase = isTest(decl) || isSuiteTest(decl) || decl.name === '_';
    if (wasCase && code.removed.includes(decl)) return { text: `${decl.name} was removed`, chain: cause.steps() };
    if (endsSooner(edit)) return { text: `${decl.name} may end sooner than it did`, chain: cause.steps() };
  }
  // Rows may be made from the names in a folder.
  const lostFile = files.some(({ path, status }) => status === 'deleted' && isWithin(binary.dir, path));
  if (own.length === 0 && !lostFile) return undefined;
  const candidates = new Set(code.candidatesIn(binary));
  for (const test of binary.pkg.tests.filter((one) => candidates.has(one) || selected?.has(one.name))) {
    const [old] = inVersion(test, before);
    if (!old || !mayHaveCases(old)) continue;
    const { cases, problem } = trees.of(old);
    const kept = new Set(trees.of(test).cases.map(({ key }) => key));
    const lost = cases.find(({ key, label }) => !kept.has(key) || label === '*');
    if (lost && lost.label !== '*') return { text: `${lost.name} was removed`, chain: [stepAt(test)] };
    if (lost || problem) return { text: `${test.name} may have lost a subtest`, chain: [stepAt(test)] };
  }
  return undefined;
}

function endsSooner({ decl, before }: DeclChange): boolean {
  const waysOut = (node: Node | undefined): number =>
    (node?.children ?? []).reduce(
      (sum, inner) => sum + waysOut(inner),
      Number(/^(return|break|continue)_statement$/.test(node?.type ?? '') || /^Skip(f|Now)?$/.test(node?.text ?? '')),
    );
  return !!before && waysOut(decl.file.syntaxOf(decl)) > waysOut(before.file.syntaxOf(before));
}

/** A changed statement that leads, at any depth, to a write of a variable that TestMain reads afterwards. */
function changedTally(binary: Binary, { edits, code, program }: Change): Doubt | undefined {
  const { users } = code;
  for (const variable of variablesReadAfterTests(binary.pkg)) {
    // Unknown code that is given a variable, such as a connection that TestMain closes, counts nothing in it.
    const isTally = isOfSync(variable);
    const writers = users
      .of(variable)
      .filter((user) => !isStartUpRoot(user) && isWrittenBy([user], variable, ({ isCertain }) => isCertain || isTally));
    const callers = [...closureOf(writers, (decl) => users.of(decl))];
    const methods = new Set(callers.flatMap(({ kind, name }) => (kind === 'method' ? name : [])));
    for (const { decl, before, cause } of callers.length > 0 ? edits.changes : []) {
      if (!binary.holds(decl)) continue;
      const difference = differenceOf(decl.file.program === program ? decl : undefined, before);
      const links = [
        linksOf(usesOf(difference.now), decl.file),
        linksOf(usesOf(difference.before), (before ?? decl).file),
      ];
      const leads = links.some(
        ({ decls, selectors }) =>
          selectors.some((name) => methods.has(name)) ||
          decls.flatMap((one) => inVersion(one, program)).some((one) => callers.includes(one)),
      );
      if (leads) {
        const text = `the edit of ${titleOf(decl)} leads to a write of ${titleOf(variable)}`;
        return { text, chain: [...cause.steps(), stepAt(variable)] };
      }
    }
  }
  return undefined;
}
