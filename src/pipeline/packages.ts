import { isTarget } from '../toolchain/graph.ts';
import { openAndCompare, selectIn } from './comparison.ts';
import type { AffectedOptions } from './types.ts';

/**
 * The import paths of the packages that the changes affect, for linters and builds: those with a test to run or a build
 * to check, and those whose code refers to what changed. A recording plays no part, since it speaks only of tests.
 */
export async function listAffectedPackages(options: AffectedOptions = {}): Promise<string[]> {
  const [checkout, comparison] = await openAndCompare(options);
  const { selection, change, wanted } = await selectIn(checkout, comparison, { ...options, recording: false });
  const { workspace, cache } = checkout.project;
  const referring = [...new Set([...(change?.code.suspects ?? [])].map(({ file }) => file.dir))]
    .map((dir) => workspace.packageAt(dir))
    .filter(isTarget)
    .filter(wanted);
  cache.trim();
  return [
    ...new Set([...selection.packages, ...selection.checks, ...referring].map(({ importPath }) => importPath)),
  ].sort();
}
