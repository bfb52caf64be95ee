import { type Cause, stepAt } from '../diff/causes.ts';
import type { Decl, SourceFile } from '../program/program.ts';
import { ensure } from '../support/collections.ts';
import type { Uses } from '../syntax/uses.ts';
import type { Binary } from './binary.ts';
import { Frame } from './frame.ts';
import { typesLeftBehind } from './left-behind.ts';
import type { Finding, Spread } from './spread.ts';

/** One kind of change, as a question that can be put to any test or case. */
export class Probe {
  readonly spread: Spread;
  /** For a change that code is affected by without naming any declaration, as when it names a changed file. */
  readonly causeIn: ((uses: Uses, file: SourceFile) => Cause | undefined) | undefined;
  private readonly reshaped: Set<Decl>;
  private readonly startUps = new WeakMap<Binary, Frame>();
  private readonly leftBehind = new WeakMap<Binary, (reader: Decl) => Decl[]>();

  constructor(spread: Spread, options: { causeIn?: Probe['causeIn']; reshaped?: Set<Decl> } = {}) {
    this.spread = spread;
    this.causeIn = options.causeIn;
    this.reshaped = options.reshaped ?? new Set();
  }

  /** What a binary reaches before its first test. It supplies types and callers to every test. */
  startUpOf(binary: Binary): Frame {
    const search = { isGoal: (decl: Decl) => this.spread.certain.has(decl), reshaped: this.reshaped };
    return ensure(this.startUps, binary, () => new Frame(binary, search).extend(binary.startUpCode()));
  }

  /** What a test starts from: that, and the values that other tests leave in the variables that it reads. */
  before(test: Decl, binary: Binary): Frame {
    const startUp = this.startUpOf(binary);
    if (!this.spread.involvesMethods) return startUp;
    const types = ensure(this.leftBehind, binary, () => typesLeftBehind(binary, this.spread.suspects))(test);
    return types.length > 0 ? startUp.extend(types) : startUp;
  }

  inTest(test: Decl, binary: Binary): Finding | undefined {
    if (this.spread.certain.has(test)) return this.spread.explain([test]);
    return this.findingIn(this.before(test, binary).extend([test])) ?? this.pastUnreadable(test, binary);
  }

  findingIn(frame: Frame): Finding | undefined {
    return frame.found && this.spread.explain(frame.pathFrom(frame.found));
  }

  /** A file that gave no facts may hold the call that a changed method was waiting for. */
  private pastUnreadable(test: Decl, binary: Binary): Finding | undefined {
    const file = [...test.file.program.unreadable].find(({ dir }) => binary.dirs().has(dir));
    const [seed] = this.spread.seeds.keys();
    if (!file || !seed) return undefined;
    const { cause, reason } = this.spread.explain([seed]);
    const text = `may reach a changed method through ${file.path}, which ${file.facts.problem}`;
    return {
      cause: { ...cause, rule: 'unreadable' },
      reason: { rule: 'unreadable', text, chain: [...reason.chain, stepAt(test)] },
    };
  }
}
