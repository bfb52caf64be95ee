// The rule `module`. Every go.mod is a module, except in testdata, vendor and folders that start with . or _.
//   - `require`, `replace`, `exclude`, a sum or a file in vendor/ runs the tests that link a package whose code differs
//     (diff/library-content.ts). If the old version is not in the module cache, all that link the module run, with a
//     note.
//   - The sum of a version that is not required, comments, `tool` and `retract` run nothing.
//   - `module`, `go`, `toolchain`, `godebug` and `ignore` run the module and what links it. In go.work, `go`,
//     `toolchain`, `godebug` and `use` run every module beneath it.
//   - If Go cannot list a module, `go test ./...` runs there, for Go's own error.

import path from 'node:path';
import { fileChanged } from '../diff/causes.ts';
import { compareModuleFile, type ModuleFileChange } from '../diff/module-files.ts';
import { type Upgrade, upgradesIn } from '../diff/upgrades.ts';
import { changedInVendor } from '../diff/vendor.ts';
import { NEWEST_CHECKED_GO, READS_BUILD_INFO, READS_DEPENDENCIES } from '../known/libraries.ts';
import type { Finding } from '../model/findings.ts';
import { groupBy, memoize } from '../support/collections.ts';
import { isWithin, readText } from '../support/paths.ts';
import { listed } from '../support/text.ts';
import type { Graph } from '../toolchain/graph.ts';
import type { GoPackage } from '../toolchain/list.ts';
import { patternForAll } from '../toolchain/modules.ts';
import type { Workspace } from '../toolchain/workspace.ts';
import { accountedFor, everyTestOf, noted, type Rule, wholePackages } from './rule.ts';

/** These lines act on every package. `tool` and `retract` act on none. */
const WIDE_VERBS = /^(module|go|toolchain|godebug|use|ignore)$/;

export const moduleRule: Rule = {
  name: 'module',
  doc: 'A change of go.mod, go.sum, go.work or vendor/ runs every test that links a package whose code differs.',
  async find({ sorted, files, graph, workspace }) {
    if (!graph || !workspace.isComplete) return [];
    const isTouched = (dir: string): boolean =>
      files.some((file) => isWithin(dir, file.path) || /(^|\/)go\.(mod|work)$/.test(file.path));
    const moduleFiles = sorted.modules.map((file) => compareModuleFile(file, workspace));
    const wide = moduleFiles.flatMap((file) => wideLines(file, graph, workspace));

    const chosen = new Set(wide.flatMap((finding) => ('package' in finding ? finding.package.dir : [])));
    const open = new Set(graph.targets.flatMap(({ dir, module }) => (chosen.has(dir) ? [] : module)));
    const upgrades: Upgrade[] = [];
    for (const module of open) upgrades.push(...(await upgradesIn(module, { graph, workspace, moduleFiles, files })));
    const vendored = changedInVendor(sorted.vendored, sorted.vendored.length > 0 ? graph.packages : [], workspace);

    return [
      ...wide,
      ...upgradedPackages(upgrades, graph),
      ...[...vendored].flatMap(([pkg, file]) =>
        linking([pkg], `links ${pkg.importPath}, which changed in vendor`, file, graph),
      ),
      ...readersOfVersions(upgrades, graph, workspace),
      ...notesOn(upgrades, vendored),
      // A test may build a program of a library that no test links.
      accountedFor([...moduleFiles.filter(({ differing }) => differing.length > 0), ...sorted.vendored], true),
      ...unlistedModules(graph, isTouched),
    ];
  },
};

function wideLines(change: ModuleFileChange, graph: Graph, { modules }: Workspace): Finding[] {
  const { name, home, status } = change;
  const [verb] = change.differing.find(([word = '']) => WIDE_VERBS.test(word)) ?? [];
  if (verb === undefined) return [];
  const isOwn = ({ dir, module }: GoPackage): boolean => {
    if (dir === undefined || name !== 'go.mod') return dir !== undefined && isWithin(home, module.dir);
    return isWithin(home, dir) && (modules.holding(dir)?.dir === home || status === 'deleted');
  };
  const text = status === 'modified' ? `the ${verb} line of ${change.path} changed` : `${change.path} was ${status}`;
  return linking(graph.packages.filter(isOwn), text, change.path, graph);
}

/** One reason for each module, which names a package of it that the binary links. */
function upgradedPackages(upgrades: Upgrade[], graph: Graph): Finding[] {
  const differing = upgrades.filter(({ verdict }) => verdict !== 'same');
  return [...groupBy(differing, ({ pkg }) => pkg.provider).values()].flatMap((inModule) => {
    const taken = new Set<GoPackage>();
    return inModule.flatMap(({ pkg, file, from, verdict }) => {
      const targets = graph.targetsLinking([pkg]).filter((target) => !taken.has(target));
      for (const target of targets) taken.add(target);
      const how = from && pkg.version && from !== pkg.version ? `from ${from} to ${pkg.version}` : `in ${file}`;
      const text = `links ${verdict === 'changed' ? pkg.importPath : pkg.provider}, which changed ${how}`;
      return wholePackages(targets, { rule: 'module', text, chain: [fileChanged(file)] });
    });
  });
}

function notesOn(upgrades: Upgrade[], vendored: Map<GoPackage, string>): Finding[] {
  const providersOf = (some: Upgrade[]): string[] => [...new Set(some.flatMap(({ pkg }) => pkg.provider ?? []))];
  const differing = new Set(providersOf(upgrades.filter((one) => one.verdict !== 'same' || vendored.has(one.pkg))));
  const same = providersOf(upgrades).filter((provider) => !differing.has(provider));
  const unknown = upgrades.filter(({ problem }) => problem !== undefined);
  return [
    ...(same.length > 0 ? [noted('info', `The linked packages of ${listed(same)} have the same code as before.`)] : []),
    ...[...groupBy(unknown, ({ problem }) => problem)].map(([problem, some]) =>
      noted('info', `Every test that links ${listed(providersOf(some))} runs, since ${problem}.`),
    ),
  ];
}

function linking(packages: GoPackage[], text: string, file: string, graph: Graph): Finding[] {
  return wholePackages(graph.targetsLinking(packages), { rule: 'module', text, chain: [fileChanged(file)] });
}

/** A module that Go cannot list fails `go test ./...` too. Running that gives Go's own words. */
export function unlistedModules(graph: Graph | undefined, isTouched: (dir: string) => boolean): Finding[] {
  return [...(graph?.failures ?? [])].map(([module, error]) => {
    const text = `Go cannot list the module in ${module.dir}: ${error.split('\n')[0]}`;
    if (!isTouched(module.dir)) return noted('warning', `${text}. Its tests were not considered.`);
    const all = { importPath: './...', dir: patternForAll(module), module };
    return { kind: 'package', package: all, reason: { rule: 'module', text, chain: [] } };
  });
}

/**
 * The binaries that can tell an upgrade which changes no code, since they ask for the versions of their libraries.
 * Go puts those only into programs and the tests of a main package.
 */
function readersOfVersions(upgrades: Upgrade[], graph: Graph, { go }: Workspace): Finding[] {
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
