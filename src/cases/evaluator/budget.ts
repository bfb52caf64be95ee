// How much work a test's walk may take. It is counted in steps, never in time, and depends on the code alone: a test
// has the same tree on any machine, whichever other tests were walked before it.
//
// Past a limit more tests run, but no name is wrong.
//   - Past its own steps or its share of the package's, a test runs whole. So does one with `goto`, or with Run on the
//     `t` of an outer test.
//   - A loop that has made no case is not unrolled further after its steps, or half the test's share.
//   - The counter of a loop is unknown after 1,000 passes or the length of the test's longest table, and after 64 if
//     the loop neither mentions Run nor passes on `t`.
//   - Helpers are followed 24 calls deep.
//
// An outline skips code that can make no case, so `list` may name the rows of a test that a run takes whole.

import type { Decl, Package } from '../../program/program.ts';
import { ensure } from '../../support/collections.ts';
import { checkpoint } from '../../support/interruption.ts';
import type { Node } from '../../syntax/node.ts';

/** The walk gives up on a test, which then runs as a whole. */
export class GiveUp extends Error {}

/** The tests of a package have equal shares of these. */
const PACKAGE_STEPS = 32_000_000;
const TEST_STEPS = 500_000;
const STEPS_PER_CHARACTER = 20;
/** A test whose share is small earns the rest of `TEST_STEPS` by making cases. */
const STEPS_PER_CASE = 5_000;

/** What a loop may spend before it has made a case: one that shows no sign of leading to any, and one that does. */
const IDLE_LOOP_STEPS = 4_000;
const PROMISING_LOOP_STEPS = 100_000;
const STEPS_PER_ROW = 100;

/** What a call that may not happen can spend without making a case, before such calls are no longer followed. */
export const IDLE_CALL_STEPS = 4_000;

const shares = new WeakMap<Package, number>();

export class Budget {
  spent = 0;
  /** The loops that were cut short and led to no case. They are not unrolled again. */
  readonly idleLoops: Set<Node | undefined> = new Set();
  /** The functions that have spent more than `IDLE_CALL_STEPS` in that way. */
  readonly idleFunctions: Set<Decl> = new Set();
  private readonly seen = new Set<Decl>();
  private share: number;
  private earned = 0;

  constructor({ file }: Decl) {
    const pkg = file.program.packageAt(file.dir);
    this.share = ensure(shares, pkg, () => shareIn(pkg));
  }

  spend(steps: number): void {
    if ((this.spent + steps) >> 12 !== this.spent >> 12) checkpoint();
    this.spent += steps;
    if (this.spent > this.share + this.earned) throw new GiveUp('it takes too many steps to work out');
  }

  /** Longer code may take more steps. */
  allowFor(decl: Decl, { start, end }: Node): void {
    if (!this.seen.has(decl)) this.earned += (end - start) * STEPS_PER_CHARACTER;
    this.seen.add(decl);
  }

  allowForCase(): void {
    this.share = Math.min(TEST_STEPS, this.share + STEPS_PER_CASE);
  }

  /** The steps after which a loop that has made no case is cut short. */
  ofLoop(isPromising: boolean, rows: number): number {
    return Math.min(isPromising ? PROMISING_LOOP_STEPS : IDLE_LOOP_STEPS, this.share / 2) + rows * STEPS_PER_ROW;
  }
}

/** The count is rounded up to a power of two, so that a new test seldom changes the share of the others. */
function shareIn({ testFiles }: Package): number {
  const tests = testFiles.reduce((sum, { text }) => sum + (text.match(/^func (Test|Benchmark)/gm)?.length ?? 0), 0);
  return Math.min(TEST_STEPS, PACKAGE_STEPS / 2 ** Math.ceil(Math.log2(tests)));
}
