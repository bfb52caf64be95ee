import type { Framework, Spec } from '../model/cases.ts';
import type { SelectedPackage } from '../model/selection.ts';
import { groupBy } from '../support/collections.ts';
import type { GoFlags } from '../toolchain/types.ts';
import { minorVersion, type PlanOptions } from './arguments.ts';
import { partsOf, patternOf, splitPattern } from './patterns.ts';

/** A filter only saves time, so a longer one is left out. */
const FILTER_LIMIT = 8000;

/** The first flag is the one that we set. */
const FOCUS_FLAGS: Record<Framework, string[]> = { ginkgo: ['ginkgo.focus'], gocheck: ['check.f', 'gocheck.f'] };

/** The `-skip` pattern for the user's own and for what the package spares. */
export function skipPattern(pkg: SelectedPackage, options: PlanOptions): string | undefined {
  const [ours, theirs] = [sparingPattern(pkg, options), options.flags.skip];
  if (ours === undefined) return theirs;
  // Go stops at the first alternative that matches, even if only in part, so the shallow ones come first.
  return splitPattern(theirs === undefined ? ours : `${theirs}|${ours}`)
    .sort((a, b) => a.length - b.length)
    .map((levels) => levels.join('/'))
    .join('|');
}

/** The pattern that leaves out the spared cases, if Go has `-skip` and the pattern is short enough. */
export function sparingPattern(pkg: SelectedPackage, { go }: PlanOptions): string | undefined {
  const { spared } = pkg;
  if (spared.length === 0 || minorVersion(pkg, go) < 20) return undefined;
  const pattern = patternOf(spared.map((levels) => ({ parts: partsOf(levels), below: [] })));
  return Buffer.byteLength(pattern) <= FILTER_LIMIT ? pattern : undefined;
}

/** The flags with which Ginkgo or gocheck runs only the selected specs. */
export function focusArguments(pkg: SelectedPackage, flags: GoFlags): string[] {
  return [...focusedSpecs(pkg, flags)].map(([framework, specs]) => `-${FOCUS_FLAGS[framework][0]}=${joined(specs)}`);
}

/** The specs that we filter for. Ours would widen or replace a filter of the user's, so theirs is left alone. */
export function focusedSpecs({ cases }: SelectedPackage, { binary }: GoFlags): Map<Framework, Spec[]> {
  const given = new Set(binary.map((word) => /^--?([^=]+)/.exec(word)?.[1]));
  const byFramework = groupBy(
    cases.flatMap(({ specs = [] }) => specs),
    ({ framework }) => framework,
  );
  for (const [framework, specs] of byFramework) {
    const isTooLong = Buffer.byteLength(joined(specs)) > FILTER_LIMIT;
    if (isTooLong || FOCUS_FLAGS[framework].some((name) => given.has(name))) byFramework.delete(framework);
  }
  return byFramework;
}

function joined(specs: Spec[]): string {
  return [...new Set(specs.map(({ pattern }) => pattern))].join('|');
}
