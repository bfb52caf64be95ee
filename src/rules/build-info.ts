import path from 'node:path';
import { fileChanged } from '../diff/causes.ts';
import type { Upgrade } from '../diff/upgrades.ts';
import { NEWEST_CHECKED_GO, READS_BUILD_INFO, READS_DEPENDENCIES } from '../known/libraries.ts';
import type { Finding } from '../model/findings.ts';
import { memoize } from '../support/collections.ts';
import { readText } from '../support/paths.ts';
import type { Graph } from '../toolchain/graph.ts';
import type { GoPackage } from '../toolchain/list.ts';
import type { Workspace } from '../toolchain/workspace.ts';
import { everyTestOf } from './rule.ts';

/**
 * The binaries that can tell an upgrade which changes no code, since they ask for the versions of their libraries.
 * Go puts those only into programs and the tests of a main package.
 */
export function readersOfVersions(upgrades: Upgrade[], graph: Graph, { go }: Workspace): Finding[] {
  const same = new Map(upgrades.flatMap((one) => (one.verdict === 'same' ? [[one.pkg, one]] : [])));
  const hasUncheckedGo = ({ module }: GoPackage): boolean =>
    !(Number(/go1\.(\d+)/.exec((module.go ?? go).version)?.[1]) <= NEWEST_CHECKED_GO);
  const sourceReads = memoize((pkg: GoPackage) => readsVersions(pkg, pkg.sourceFiles, pkg.imports));
  return graph
    .targetsLinking([...same.keys()])
    .filter((target) => target.name === 'main' || hasUncheckedGo(target))
    .flatMap((target) => {
      const linked = [...graph.linkedInto(target)];
      const reader = readsVersions(target, target.testFiles, target.testImports) ? target : linked.find(sourceReads);
      const [upgrade] = linked.flatMap((pkg) => same.get(pkg) ?? []);
      if (!reader || !upgrade) return [];
      const text = `links ${reader.importPath}, which can read the new version of ${upgrade.pkg.provider}`;
      return everyTestOf([target], { rule: 'module', text, chain: [fileChanged(upgrade.file)] });
    });
}

function readsVersions({ standard, dir, absoluteDir }: GoPackage, files: string[], imports: string[]): boolean {
  if (standard || !imports.includes('runtime/debug')) return false;
  const texts = files.map((name) => readText(path.join(absoluteDir, name)) ?? '');
  const has = (sign: RegExp): boolean => texts.some((text) => sign.test(text));
  return has(READS_BUILD_INFO) && (dir !== undefined || has(READS_DEPENDENCIES));
}
