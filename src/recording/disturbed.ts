import type { Decl } from '../program/program.ts';
import type { Analysis } from '../reach/analysis.ts';
import type { Binary } from '../reach/binary.ts';
import { actsAtStartUp } from '../reach/start-up.ts';
import { memoize } from '../support/collections.ts';
import { unpackBits } from './bits.ts';
import { digestOfInput, type Input } from './inputs.ts';
import { digestOfLibraries } from './snapshot.ts';
import { Drift } from './stale.ts';
import type { RecordedBinary, RecordedCase, Recording } from './types.ts';

/** The cases of one binary that may not do what they did in the recording. */
export interface Disturbance {
  cases: Set<RecordedCase>;
  /** Cases that executed edited blocks of these declarations, and nothing else that is stale. */
  excused: Map<RecordedCase, Decl[]>;
}

export interface Comparison {
  recording: Recording;
  analysis: Analysis;
  env: NodeJS.ProcessEnv;
  /** Edited declarations that may now leave objects otherwise than the recording saw. */
  altering?: Set<Decl>;
}

/** Compares what each case executed and opened with the work tree. */
export class Disturbances {
  readonly drift: Drift;
  private readonly comparison: Comparison;
  private readonly digestOf: (input: Input) => string;

  constructor(binaries: Binary[], comparison: Comparison) {
    const { recording, analysis, env } = comparison;
    this.comparison = comparison;
    this.drift = new Drift(recording, binaries, analysis);
    this.digestOf = memoize((input) => digestOfInput(input, analysis.workspace.root, env));
  }

  /**
   * Nothing means that all of it is disturbed. `isUnsure` picks cases to count as disturbed whatever they executed,
   * and `mayExcuse` the declarations whose edits the caller can judge more finely than by blocks.
   */
  in(
    binary: Binary,
    isUnsure: (one: RecordedCase) => boolean,
    mayExcuse: (decl: Decl) => boolean,
  ): Disturbance | undefined {
    const recorded = this.comparison.recording.binaries[binary.dir];
    if (!recorded || this.drift.unsettles(binary) || this.linksOtherCode(binary, recorded)) return undefined;
    if (isReordered(binary, recorded)) return undefined;
    const cases = new Set<RecordedCase>();
    const excused = new Map<RecordedCase, Decl[]>();
    const markedEarlier = new Set<RecordedCase>();
    const { altering = new Set() } = this.comparison;
    for (const one of recorded.cases) {
      const stale = Object.entries(one.blocks).flatMap(([dir, packed]) => {
        const blocks = this.drift.stale.get(dir);
        return blocks?.size ? unpackBits(packed).flatMap((number) => blocks.get(number) ?? []) : [];
      });
      const excuses = stale.flatMap(({ edited }) => (edited && mayExcuse(edited) ? edited : []));
      const readsOther = Object.entries(one.inputs).some(([input, digest]) => this.digestOf(input) !== digest);
      if (excuses.length < stale.length || readsOther || isUnsure(one)) cases.add(one);
      else if (excuses.length > 0) excused.set(one, [...new Set(excuses)]);
      // Those that used its results were marked with it, and any that has run since did without them.
      if (one.unsure === 'stale' && stale.length === 0 && !readsOther) markedEarlier.add(one);
      const lender = recorded.cases[one.lender ?? -1];
      // Nothing shows any more which edit made a case stale.
      const mayAlter =
        one.unsure === 'stale' ? altering.size > 0 : stale.some(({ edited }) => edited && altering.has(edited));
      if (lender && mayAlter) cases.add(lender);
    }

    // What a case left in a cache or a package variable, a later case used without executing the code that made it.
    const stored = new Set<string>();
    for (const one of new Set([...cases, ...excused.keys()]))
      if (!markedEarlier.has(one)) for (const item of one.stores ?? []) stored.add(item);
    for (let before = 0; before < stored.size; ) {
      before = stored.size;
      for (const one of recorded.cases.slice(1).filter(({ reads }) => reads?.some((item) => stored.has(item)))) {
        cases.add(one);
        for (const item of one.stores ?? []) stored.add(item);
      }
    }
    return [...cases].some(({ name }) => name === '') ? undefined : { cases, excused };
  }

  private linksOtherCode(binary: Binary, recorded: RecordedBinary): boolean {
    const { recording, analysis } = this.comparison;
    const gained = binary.linked().filter(({ dir }) => dir !== undefined && !recorded.dirs.includes(dir));
    const lost = recorded.dirs
      .filter((dir) => !binary.dirs().has(dir))
      .flatMap((dir) => recording.packages[dir]?.decls ?? []);
    return (
      librariesOf(binary, analysis) !== recorded.libraries ||
      gained.some((pkg) => actsAtStartUp(pkg, analysis.program)) ||
      lost.some(({ startsUp, key }) => startsUp && key.startsWith('source '))
    );
  }
}

/** A test may meet other state when it runs after other tests. */
function isReordered({ pkg }: Binary, { cases }: RecordedBinary): boolean {
  const places = new Map(cases.map(({ name }, index) => [name, index]));
  const order = pkg.tests.flatMap(({ name }) => places.get(name) ?? []);
  return order.some((place, index) => place < (order[index - 1] ?? 0));
}

export function librariesOf(binary: Binary, { program, workspace }: Analysis): string {
  return digestOfLibraries(binary.linked(), (pkg) => actsAtStartUp(pkg, program), workspace.root);
}
