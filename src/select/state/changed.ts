import { stepAt } from '../../diff/causes.ts';
import type { DeclChange } from '../../diff/declarations.ts';
import type { Step } from '../../model/selection.ts';
import { type Decl, isTest } from '../../program/program.ts';
import type { Binary } from '../../reach/binary.ts';
import type { Spread } from '../../reach/spread.ts';
import type { StateKey } from './keys.ts';
import { filledUnder } from './lazy.ts';
import { directLeaksOf, leaksOf } from './leaks.ts';
import type { Leak } from './pollution.ts';

/** A test that is selected with all beneath it. */
export interface WholeTest {
  test: Decl;
  old: Decl | undefined;
  chain: Step[];
}

/** What has changed in one binary, and what that has selected so far. */
export interface Selected {
  whole: WholeTest[];
  anyRuns: boolean;
  changes: DeclChange[];
  moved: Decl[];
  spread: Spread;
}

/** The state that a binary's tests may now leave differently. */
export function changedLeaks({ whole, anyRuns, changes, moved, spread }: Selected, binary: Binary): Leak[] {
  const leaks: Leak[] = [];
  const note = (
    by: Decl | undefined,
    chain: Leak['chain'],
    keysOf: (decl: Decl) => Iterable<StateKey> = leaksOf,
  ): void => {
    if (by) for (const key of keysOf(by)) leaks.push({ key, by, chain });
  };

  // What the code under test used to write is noted with its own change, below.
  const testsChanged = changes.some(({ decl }) => decl.file.isTest);
  for (const { test, old, chain } of whole) {
    note(test, () => chain);
    if (testsChanged) note(old, () => chain);
    if (spread.seeds.has(test))
      note(
        test,
        () => chain,
        (edited) => filledUnder(edited, binary),
      );
  }
  for (const test of moved.filter((decl) => binary.holds(decl))) note(test, () => [stepAt(test, `${test.name} moved`)]);
  for (const { decl, before, cause } of changes) {
    const isRemoved = decl === before;
    // The leaks of a test that is still there, a suite's too, were noted above if they are new.
    if (decl.file.isTest && !isRemoved && (isTest(decl) || decl.kind !== 'func')) continue;
    if (anyRuns || (decl.file.isTest && isRemoved)) for (const version of [decl, before]) note(version, cause.steps);
  }
  // What is stored may come from the changed code, though the code that stores it has not changed.
  for (const decl of anyRuns ? spread.certain.keys() : []) {
    if (decl.writes && !decl.file.isTest && binary.holds(decl))
      note(decl, () => spread.explain([decl]).reason.chain, directLeaksOf);
  }
  return leaks;
}
