// How long each top-level test took when it last ran whole on this machine. It only orders and splits the work, so a
// file that cannot be read or written is no error.
//
//     {"version":1,"packages":{"cart":{"TestTotal":1.5}}}

import path from 'node:path';
import type { Repository } from '../git/repository.ts';
import { testNameOf } from '../model/cases.ts';
import type { Insight, SelectedPackage } from '../model/selection.ts';
import type { Durations } from '../plan/schedule.ts';
import { isWhole } from '../plan/split.ts';
import type { PackageResult } from '../run/types.ts';
import { groupBy, memoize, once } from '../support/collections.ts';
import { readText, replaceIfPossible } from '../support/paths.ts';
import type { GoFlags } from '../toolchain/types.ts';

type Timed = Record<string, number>;

export class NotedDurations {
  private readonly file: string;
  private readonly packages = once(() => parse(readText(this.file) ?? ''));

  constructor({ commonDir }: Repository) {
    this.file = path.join(commonDir, 'affected-tests', 'durations.json');
  }

  /** A package that has never run whole here goes by the recording, as on a fresh machine in CI. */
  withRecorded(insight: Insight): Durations {
    const totalAt = memoize((dir: string) => {
      const { '': ranWhole, ...tests } = this.packages().get(dir) ?? {};
      return ranWhole === undefined ? undefined : Object.values(tests).reduce((sum, seconds) => sum + seconds, 0);
    });
    return (pkg, test) =>
      (test === '' ? totalAt(pkg.dir) : this.packages().get(pkg.dir)?.[test]) ?? insight.durationOf(pkg, test);
  }

  /** Under the user's `-run` or `-skip` a test may run in part, and its time is then a lower bound. */
  note(selected: SelectedPackage[], results: PackageResult[], { run, skip }: GoFlags): void {
    const isFiltered = run !== undefined || skip !== undefined;
    const byDir = new Map(selected.map((pkg) => [pkg.dir, pkg]));
    const fresh = results.filter(({ cached, cases }) => !cached && cases.length > 0);
    for (const result of fresh) {
      const pkg = byDir.get(result.dir);
      const whole = new Set(pkg?.cases.flatMap(({ name, specs }) => (specs ? [] : name)));
      const ranWhole = pkg !== undefined && isWhole(pkg);
      const timed: Timed = ranWhole && !isFiltered ? {} : { ...this.packages().get(result.dir) };
      if (ranWhole) timed[''] = result.seconds;
      for (const [test, cases] of groupBy(result.cases, ({ name }) => testNameOf(name))) {
        // Go's time for a parent leaves out its parallel children.
        const leaves = cases.reduce((sum, { leaf, seconds }) => sum + (leaf ? seconds : 0), 0);
        const seconds = Math.round(Math.max(cases[0]?.seconds ?? 0, leaves) * 100) / 100;
        if (ranWhole || whole.has(test)) timed[test] = seconds;
      }
      this.packages().set(result.dir, timed);
    }
    if (fresh.length > 0)
      replaceIfPossible(this.file, JSON.stringify({ version: 1, packages: Object.fromEntries(this.packages()) }));
  }
}

function parse(text: string): Map<string, Timed> {
  try {
    const { packages }: { packages: Record<string, Timed> } = JSON.parse(text);
    return new Map(Object.entries(packages).filter(([, timed]) => Object.values(timed).every(Number.isFinite)));
  } catch {
    return new Map();
  }
}
