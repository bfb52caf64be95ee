import { withoutRepeats } from '../diff/causes.ts';
import type { Level } from '../model/cases.ts';
import type { BuildCheck, Note, PackageRef, Reason, SelectedCase } from '../model/selection.ts';
import { ensure } from '../support/collections.ts';
import type { Target } from '../toolchain/graph.ts';
import type { PackageFilter } from '../toolchain/patterns.ts';

/** More than a few reasons for one thing tell nobody anything. */
const MOST_REASONS = 5;

/** What has been chosen in one package so far. */
export interface Choice extends PackageRef {
  whole: Reason[];
  cases: SelectedCase[];
  spared: Level[][];
  startUp?: Reason;
  uncached: boolean;
}

/** Collects what the rules choose. Packages that the user left out are dropped here. */
export class Choices {
  readonly packages = new Map<string, Choice>();
  readonly checks = new Map<string, BuildCheck>();
  /** Folders in which everything is affected, whether or not their tests run. A test may build them as programs. */
  readonly rebuilt = new Set<string>();
  readonly notes: Note[] = [];
  readonly wanted: PackageFilter;

  constructor(wanted: PackageFilter) {
    this.wanted = wanted;
  }

  in({ importPath, dir, module }: PackageRef): Choice {
    const fresh = (): Choice => ({ importPath, dir, module, whole: [], cases: [], spared: [], uncached: false });
    return this.wanted({ importPath, dir }) ? ensure(this.packages, dir, fresh) : fresh();
  }

  /** Runs every test of each target. One that has none is only built. */
  whole(targets: Target[], reason: Reason, uncached = false): void {
    for (const target of targets) {
      this.rebuilt.add(target.dir);
      if (target.testFiles.length === 0) this.check(target, reason, true);
      else {
        addReason(this.in(target).whole, reason);
        this.in(target).uncached ||= uncached;
      }
    }
  }

  /** Like `whole`, for a change that cannot break a build. */
  everyTest(targets: Target[], reason: Reason, uncached = false): void {
    for (const { dir } of targets) this.rebuilt.add(dir);
    const tested = targets.filter(({ testFiles }) => testFiles.length > 0);
    this.whole(tested, reason, uncached);
  }

  take(target: PackageRef, { cases, spared }: Pick<Choice, 'cases' | 'spared'>): void {
    const choice = this.in(target);
    for (const one of cases) choice.cases.push(one);
    for (const levels of spared) choice.spared.push(levels);
  }

  isWhole({ dir }: { dir: string }): boolean {
    return (this.packages.get(dir)?.whole.length ?? 0) > 0;
  }

  /** Whether its test binary will be started. */
  runs({ dir }: { dir: string }): boolean {
    const choice = this.packages.get(dir);
    return choice !== undefined && (choice.whole.length > 0 || choice.cases.length > 0 || choice.startUp !== undefined);
  }

  check({ importPath, dir, module }: Target, reason: Reason, edited: boolean): void {
    if (!this.wanted({ importPath, dir })) return;
    ensure(this.checks, dir, () => ({ importPath, dir, module, reason, edited })).edited ||= edited;
  }

  widenTo(granularity: 'test' | 'package'): void {
    for (const choice of this.packages.values()) {
      if (granularity === 'package')
        for (const { reasons } of choice.cases) for (const reason of reasons) addReason(choice.whole, reason);
      choice.cases = choice.cases.map((one) => ({
        ...one,
        name: one.levels[0]?.name ?? '',
        levels: one.levels.slice(0, 1),
        specs: undefined,
      }));
    }
  }

  note(level: Note['level'], text: string): void {
    this.notes.push({ level, text });
  }
}

export function addReason(reasons: Reason[], reason: Reason): void {
  if (reasons.length < MOST_REASONS && !reasons.some(({ text }) => text === reason.text))
    reasons.push(withoutRepeats(reason));
}
