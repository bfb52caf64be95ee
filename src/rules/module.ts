import path from 'node:path';
import { fileChanged } from '../diff/causes.ts';
import { dirOf } from '../diff/sort.ts';
import type { FileChange } from '../git/types.ts';
import type { Finding } from '../model/findings.ts';
import { groupBy, memoize } from '../support/collections.ts';
import { cleanText, isWithin, readText, relativeTo, upFrom } from '../support/paths.ts';
import type { Graph } from '../toolchain/graph.ts';
import type { GoPackage } from '../toolchain/list.ts';
import { parseModFile } from '../toolchain/modfile.ts';
import type { Module } from '../toolchain/types.ts';
import type { Workspace } from '../toolchain/workspace.ts';
import { accountedFor, noted, type Rule, wholePackages } from './rule.ts';

/** These lines act on every package. `tool` and `retract` act on none. */
const WIDE_VERBS = /^(module|go|toolchain|godebug|use|ignore)$/;

const PRUNED = /^go 1\.(1[7-9]|[2-9]\d)/;

export const moduleRule: Rule = {
  name: 'module',
  doc: 'A change of go.mod, go.sum, go.work or vendor/ runs every test that links what changed.',
  find({ sorted, files, graph, workspace }) {
    if (!graph || !workspace.isComplete) return [];
    const isTouched = (dir: string): boolean =>
      files.some((file) => isWithin(dir, file.path) || /(^|\/)go\.(mod|work)$/.test(file.path));
    return [
      ...moduleFiles(sorted.modules, graph, workspace),
      ...vendoredFiles(sorted.vendored, graph, workspace),
      ...unlistedModules(graph, isTouched),
    ];
  },
};

/** go.mod, go.sum, go.work and vendor/modules.txt: the packages that link a changed module. */
function moduleFiles(changes: FileChange[], graph: Graph, workspace: Workspace): Finding[] {
  return changes.flatMap((change) => {
    const findings: Finding[] = [];
    const name = path.posix.basename(change.path);
    const home = name === 'modules.txt' ? path.posix.dirname(dirOf(change)) : dirOf(change);
    const now = entriesOf(name, readText(path.join(workspace.root, change.path)) ?? '');
    const differing = differenceOf(entriesOf(name, cleanText(change.before ?? '')), now);
    const choose = (packages: GoPackage[], text: string): void => {
      findings.push(
        ...wholePackages(graph.targetsLinking(packages), { rule: 'module', text, chain: [fileChanged(change.path)] }),
      );
    };

    const [wide] = differing.find(([verb = '']) => WIDE_VERBS.test(verb)) ?? [];
    // Before Go 1.17, go.mod did not list the indirect requirements that a direct one brings.
    const isUnpruned = name === 'go.mod' && differing.length > 0 && !now.some((entry) => PRUNED.test(entry));
    if (wide || isUnpruned) {
      const isOwn = ({ dir, module }: GoPackage): boolean => {
        if (dir === undefined || name !== 'go.mod') return dir !== undefined && isWithin(home, module.dir);
        return isWithin(home, dir) && (workspace.modules.holding(dir)?.dir === home || change.status === 'deleted');
      };
      const isEdit = change.status === 'modified' && wide;
      const text = isEdit ? `the ${wide} line of ${change.path} changed` : `${change.path} was ${change.status}`;
      choose(graph.packages.filter(isOwn), text);
    }

    const byProvider = groupBy(governedBy(name, home, graph, workspace), ({ provider }) => provider);
    const inUse = differing.filter((entry) => !isIdleSum(entry, home, workspace));
    for (const provider of new Set(inUse.flatMap(([, module]) => module ?? [])))
      choose(byProvider.get(provider) ?? [], `links ${provider}, which changed in ${change.path}`);
    return [...findings, accountedFor(inUse.length > 0 ? [change] : [], true)];
  });
}

/** A file in vendor/: the packages that link the one that it belongs to. */
function vendoredFiles(changes: FileChange[], graph: Graph, workspace: Workspace): Finding[] {
  if (changes.length === 0) return [];
  const byDir = groupBy(
    graph.packages.filter(({ fixed }) => !fixed),
    ({ absoluteDir }) => relativeTo(workspace.root, absoluteDir),
  );
  const findings = [...groupBy(changes, dirOf)].flatMap(([dir, [change]]) => {
    const packages = upFrom(dir)
      .filter((above) => /(^|\/)vendor\//.test(above))
      .flatMap((above) => byDir.get(above) ?? []);
    const text = `links ${packages[0]?.importPath}, which changed in vendor`;
    return wholePackages(graph.targetsLinking(packages), {
      rule: 'module',
      text,
      chain: change ? [fileChanged(change.path)] : [],
    });
  });
  return [...findings, accountedFor(changes, true)];
}

/** A module that Go cannot list fails `go test ./...` too. Running that gives Go's own words. */
export function unlistedModules(graph: Graph | undefined, isTouched: (dir: string) => boolean): Finding[] {
  return [...(graph?.failures ?? [])].map(([module, error]) => {
    const text = `Go cannot list the module in ${module.dir}: ${error.split('\n')[0]}`;
    if (!isTouched(module.dir)) return noted('warning', `${text}. Its tests were not considered.`);
    const all = { importPath: './...', dir: path.posix.join(module.dir, '...'), module };
    return { kind: 'package', package: all, reason: { rule: 'module', text, chain: [] } };
  });
}

/** A module's requirements also bear on every module that is built together with it. */
function governedBy(name: string, home: string, { packages }: Graph, { modules }: Workspace): GoPackage[] {
  const own = packages.filter(({ dir }) => dir !== undefined && modules.holding(dir)?.dir === home);
  const builds = new Set(own.map(({ module }) => module));
  const isShared = name.startsWith('go.work') || name === 'modules.txt' || modules.isInWorkspace(home);
  const isGoverned = memoize((module: Module) => builds.has(module) || (isShared && modules.isInWorkspace(module.dir)));
  return packages.filter(({ module }) => isGoverned(module));
}

/** The sum of a version other than the required one, which `go mod tidy` adds and removes. If Go misses it, it says so. */
function isIdleSum([verb, provider, version]: string[], home: string, { modules }: Workspace): boolean {
  const module = verb === 'sum' ? modules.holding(home) : undefined;
  const required = module && modules.lines(module, 'require').find(([name]) => name === provider);
  return required !== undefined && required[1] !== version;
}

/** The entries that only one version has, as words. */
function differenceOf(old: string[], now: string[]): string[][] {
  const [oldSet, nowSet] = [new Set(old), new Set(now)];
  return [...old, ...now].filter((entry) => oldSet.has(entry) !== nowSet.has(entry)).map((entry) => entry.split(' '));
}

/** Each entry is a verb, the module that it is about, and the rest. */
function entriesOf(name: string, text: string): string[] {
  if (name.endsWith('.sum'))
    return text
      .split('\n')
      .flatMap((line) => (line.trim() === '' || line.includes('/go.mod ') ? [] : `sum ${line.trim()}`));
  if (name !== 'modules.txt') return parseModFile(text).map(({ verb, words }) => [verb, ...words].join(' '));
  return text.split(/^# /m).map((section) => `vendor ${section.replaceAll('\n', ' ').trim()}`);
}
