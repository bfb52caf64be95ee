import { frameworkRegisteredBy } from '../cases/frameworks/registrations.ts';
import { widened } from '../diff/causes.ts';
import type { Reason } from '../model/selection.ts';
import { type Decl, isTest } from '../program/program.ts';
import type { Analysis } from '../reach/analysis.ts';
import { Binary } from '../reach/binary.ts';
import type { Probe } from '../reach/probe.ts';
import type { Finding } from '../reach/spread.ts';
import { hasStartUpEffect, type StartUpEffect, startUpEffectOf } from '../reach/start-up.ts';
import { addTo, ensure, groupBy } from '../support/collections.ts';
import { isTarget, type Target } from '../toolchain/graph.ts';
import { foreignUse } from './foreign.ts';
import { startUpTitleOf, targetsHolding } from './go-files.ts';

/** A test that a probe has found, before it is narrowed to cases. */
export interface Hit extends Finding {
  probe: Probe;
}

/** Finds the tests and the start-up code that reach what the probes look for. */
export class Reach {
  /** By folder. */
  readonly hits = new Map<string, Map<Decl, Hit[]>>();
  private readonly analysis: Analysis;
  private readonly isForeign: (decl: Decl) => boolean;
  private readonly binaries = new Map<string, Binary>();
  /** Initialisers that can only panic. Any one binary that links each will show that. */
  private readonly starts: { targets: Target[]; reason: () => Reason }[] = [];

  constructor(analysis: Analysis) {
    this.analysis = analysis;
    this.isForeign = foreignUse(analysis);
  }

  binaryOf(target: { dir: string }): Binary {
    return ensure(this.binaries, target.dir, () => new Binary(target, this.analysis));
  }

  /** `only` is the one target that the probe was made for. */
  apply(probe: Probe, only?: Target): void {
    const { choices, program } = this.analysis;
    const { spread } = probe;
    const uncached = [...spread.seeds.values()].some((cause) => cause.uncached);
    const candidates = new Map<string, Decl[]>();
    const everyTest = new Map<string, Target>();
    for (const decls of groupBy([...spread.suspects], ({ file }) => `${file.isTest} ${file.dir}`).values()) {
      let holders: Target[] | undefined;
      for (const decl of decls) {
        if (isTest(decl) && decl.file.program === program) addTo(candidates, decl.file.dir, decl);
        const effect = this.effectOf(decl);
        if (!effect) continue;
        holders ??= only ? [only] : targetsHolding(decl.file, this.analysis);
        const tested = holders.filter((target) => target.testFiles.length > 0 && choices.wanted(target));
        // A method is only suspected of being called, so for want of a better chain we name the first change.
        const found = (): Finding =>
          spread.explain([spread.certain.has(decl) ? decl : ([...spread.seeds.keys()][0] ?? decl)]);
        const reason = (): Reason =>
          widened(
            found().reason,
            'start-up',
            `starts up with ${startUpTitleOf(decl)}, which ${spread.seeds.get(decl)?.rule === 'reach' ? 'changed' : found().reason.text}`,
          );
        if (effect === 'panic') this.starts.push({ targets: tested, reason });
        if (effect === 'anything' && (spread.certain.has(decl) || this.isForeign(decl)))
          choices.everyTest(holders, reason(), uncached);
        else if (effect === 'anything' || frameworkRegisteredBy(decl))
          for (const target of tested) everyTest.set(target.dir, target);
      }
    }
    for (const [dir] of everyTest) candidates.set(dir, program.packageAt(dir).tests);

    for (const [dir, tests] of candidates) {
      const target = this.analysis.workspace.packageAt(dir);
      if (!isTarget(target) || !choices.wanted(target) || (only && only.dir !== dir)) continue;
      const binary = this.binaryOf(target);
      const atStart =
        everyTest.has(dir) && !choices.isWhole(target) ? probe.findingIn(probe.startUpOf(binary)) : undefined;
      if (atStart)
        choices.whole(
          [target],
          widened(atStart.reason, 'start-up', `its start-up code ${atStart.reason.text}`),
          uncached,
        );
      // A package that runs whole must still learn whether Go's cache may be trusted.
      if (choices.isWhole(target) && !uncached) continue;
      for (const test of tests) {
        const finding = probe.inTest(test, binary);
        if (finding)
          addTo(
            ensure(this.hits, dir, () => new Map()),
            test,
            { ...finding, probe },
          );
      }
    }
  }

  /** Once the cases are chosen, starts the smallest binary for each initialiser that none of them will run. */
  startRemaining(): void {
    const { choices } = this.analysis;
    for (const { targets, reason } of this.starts) {
      if (targets.some((target) => choices.runs(target))) continue;
      const [smallest] = targets.toSorted(
        (a, b) => this.binaryOf(a).linked().length - this.binaryOf(b).linked().length,
      );
      if (smallest) choices.in(smallest).startUp = reason();
    }
  }

  /** The edit may have taken the effect away, so the base counts too. */
  private effectOf(decl: Decl): StartUpEffect {
    const now = this.isForeign(decl) ? 'anything' : startUpEffectOf(decl);
    if (now === 'anything' || decl.kind !== 'var') return now;
    const { before } = this.analysis;
    const namesakes = before
      .packageAt(decl.file.dir)
      .lookup(decl.name, decl.file.view)
      .filter((old) => decl.name !== '_' || old.hash === decl.hash);
    return namesakes.some(hasStartUpEffect) ? 'anything' : now;
  }
}
