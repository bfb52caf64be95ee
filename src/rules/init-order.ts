import type { Program } from '../program/program.ts';
import { startUpCodeOf } from '../reach/start-up.ts';
import { compareText } from '../support/collections.ts';
import type { GoPackage } from '../toolchain/list.ts';

/** The packages of one version of a binary, and what each imports. */
type Linking = [packages: Set<GoPackage>, importsOf: (pkg: GoPackage) => GoPackage[]];

/** A package of the repository whose `init` now runs before one that it used to follow. */
export function firstOutOfOrder(former: Linking, now: Linking, program: Program): GoPackage | undefined {
  const matters = (pkg: GoPackage): boolean =>
    pkg.dir !== undefined &&
    former[0].has(pkg) &&
    now[0].has(pkg) &&
    startUpCodeOf(program.packageAt(pkg.dir), false).length > 0;
  if ([...now[0]].filter(matters).length < 2) return undefined;
  const expected = startUpOrder(former).filter(matters);
  return startUpOrder(now)
    .filter(matters)
    .find((pkg, index) => pkg !== expected[index]);
}

/** Go takes the first package, by import path, whose imports have all started. Libraries are left aside here. */
function startUpOrder([packages, importsOf]: Linking): GoPackage[] {
  const isOwn = ({ dir }: GoPackage): boolean => dir !== undefined;
  const waiting = [...packages]
    .filter(isOwn)
    .sort((a, b) => compareText(a.importPath, b.importPath))
    .map((pkg) => ({ pkg, needs: importsOf(pkg).filter(isOwn) }));
  const started = new Set<GoPackage>();
  while (waiting.length > 0) {
    const ready = waiting.findIndex(({ needs }) => needs.every((need) => started.has(need)));
    // In a cycle none is ready, and the build fails whatever we take.
    for (const { pkg } of waiting.splice(Math.max(ready, 0), 1)) started.add(pkg);
  }
  return [...started];
}
