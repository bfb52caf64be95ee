import type { Insight, SelectedCase, SelectedPackage } from '../model/selection.ts';
import { groupBy, Partition } from '../support/collections.ts';
import { knownLevels } from './patterns.ts';

/** The package's cases in groups that may run apart: they share no state, and no pattern for one runs another's. */
export function separableGroups(pkg: SelectedPackage, insight: Insight): SelectedCase[][] {
  // TestMain's checks say nothing of a process that held only some of the cases.
  if (insight.actsAfterTests(pkg)) return [pkg.cases];
  const groups = insight.independentGroups(pkg);
  const partition = new Partition<number>();
  const entries = groups.flatMap((group, index) => group.map((selected) => ({ index, parts: plainParts(selected) })));
  const owners = new Map(entries.map(({ index, parts }) => [parts.join('/'), index]));
  for (const { index, parts } of entries) {
    for (let depth = 1; depth <= parts.length; depth++) {
      const owner = owners.get(parts.slice(0, depth).join('/'));
      if (owner !== undefined) partition.join([owner, index]);
    }
  }
  return [...groupBy(groups, (_, index) => partition.leaderOf(index)).values()].map((joined) => joined.flat());
}

/** The parts of the name that the case's pattern spells out, without Go's numbers. */
function plainParts({ levels }: SelectedCase): string[] {
  return knownLevels(levels).flatMap(({ name = '' }) => name.replace(/#\d+$/, '').split('/'));
}
