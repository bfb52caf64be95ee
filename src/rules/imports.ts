// The rule `imports`. Of the standard library, the image formats, the hashes under crypto, crypto/tls/fipsonly,
// net/http/pprof, expvar and time/tzdata count as having start-up code. Another library does if it has an `init`, uses
// cgo, or has an initialiser that calls more than errors.New, fmt.Errorf, make or new.

import type { Finding } from '../model/findings.ts';
import type { Reason } from '../model/selection.ts';
import type { Program } from '../program/program.ts';
import { actsAtStartUp, startUpCodeOf } from '../reach/start-up.ts';
import { closureOf, compareText } from '../support/collections.ts';
import type { Graph } from '../toolchain/graph.ts';
import type { GoPackage } from '../toolchain/list.ts';
import { type Change, everyTestOf, type Rule } from './rule.ts';

export const importsRule: Rule = {
  name: 'imports',
  doc: 'A binary that gains or loses a package with start-up code, or starts them in another order, runs whole.',
  find: (change) => (change.graph && change.edits.imports.length > 0 ? changedLinking(change, change.graph) : []),
};

async function changedLinking({ edits, workspace, program, before }: Change, graph: Graph): Promise<Finding[]> {
  const changes = edits.imports;
  const dirs = new Set(edits.files.map(({ dir }) => dir));
  const byDir = new Map(changes.map((change) => [change.dir, change]));
  const edited = changes.flatMap(({ dir }) => graph.at(dir));
  const formerPaths = changes.flatMap(({ source, tests }) => [...source, ...tests]).filter((path) => path !== 'C');
  for (const module of new Set(edited.map((pkg) => pkg.module)))
    await workspace.extendGraph(graph, module, [...new Set(formerPaths)]);

  // Go cannot say where a package was that has been moved or deleted.
  const formerDirs = new Map([...dirs].map((dir) => [workspace.modules.importPathOf(dir), dir]));
  const formerDirOf = (pkg: GoPackage): string | undefined =>
    pkg.dir ?? (pkg.broken ? formerDirs.get(pkg.importPath) : undefined);
  const formerImports = (pkg: GoPackage): GoPackage[] =>
    graph.findAll(pkg.module, byDir.get(formerDirOf(pkg) ?? '')?.source ?? pkg.imports);
  const reasonFor = (target: GoPackage, withTests: boolean): Reason | undefined => {
    const formerTests = withTests ? (byDir.get(target.dir ?? '')?.tests ?? target.testImports) : [];
    const former = closureOf([target, ...graph.findAll(target.module, formerTests)], formerImports);
    const now = graph.linkedInto(withTests ? target : { ...target, testImports: [] });
    const telling =
      [...now].find((pkg) => !former.has(pkg) && actsAtStartUp(pkg, program)) ??
      [...former].find((pkg) => !now.has(pkg) && actsAtStartUp(pkg, before, formerDirOf(pkg)));
    const early = telling
      ? undefined
      : firstOutOfOrder([former, formerImports], [now, (pkg) => graph.importsOf(pkg)], program);
    const text = telling
      ? `${now.has(telling) ? 'now links' : 'no longer links'} ${telling.importPath}, which runs code at start-up`
      : early && `now starts up ${early.importPath} earlier than before`;
    if (!text) return undefined;
    const file = [...now].map(({ dir }) => byDir.get(dir ?? '')).find(Boolean)?.file;
    return {
      rule: 'imports',
      text,
      chain: file === undefined ? [] : [{ file, text: `the imports of ${file} changed` }],
    };
  };

  return graph.targetsLinking(edited).flatMap((target): Finding[] => {
    const reason = target.testFiles.length > 0 ? reasonFor(target, true) : undefined;
    const isRebuilt = target.name === 'main' && reasonFor(target, false);
    return [
      ...(reason ? everyTestOf([target], reason) : []),
      ...(isRebuilt ? [{ kind: 'program', dir: target.dir } as const] : []),
    ];
  });
}

/** The packages of one version of a binary, and what each imports. */
type Linking = [packages: Set<GoPackage>, importsOf: (pkg: GoPackage) => GoPackage[]];

/** A package of the repository whose `init` now runs before one that it used to follow. */
function firstOutOfOrder(former: Linking, now: Linking, program: Program): GoPackage | undefined {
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
