// What the editor asks for, as work for one project at a time.

import type * as vscode from 'vscode';
import type { CaseName } from '../index.ts';
import { isBenchmarkName } from '../model/cases.ts';
import { groupBy } from '../support/collections.ts';
import { ToolError } from '../support/errors.ts';
import { nearestHolding, relativeTo } from '../support/paths.ts';
import { escapeRegExp } from '../support/text.ts';
import { childrenOf, dataOf, isPlaceholder, itemsWithin } from './package-items.ts';
import type { Params, Setup } from './protocol.ts';
import type { ProjectRun } from './runner.ts';
import type { TestTree } from './test-tree.ts';
import { folders, ownSetting, setupFor } from './workspace.ts';

/** The fewest names that cover what a request includes, and nothing that it excludes. */
export function requestedCases({ include, exclude = [] }: vscode.TestRunRequest, tree: TestTree): CaseName[] {
  const excluded = new Set(exclude);
  const cover = (item: vscode.TestItem): vscode.TestItem[] => {
    if (excluded.has(item)) return [];
    if (excluded.size === 0 || !itemsWithin(item).some((inner) => excluded.has(inner))) return [item];
    // As with `go test`, a package's benchmarks run only when they are named.
    return childrenOf(item).flatMap((child) =>
      !item.parent && isBenchmarkName(dataOf(child).name) ? [] : cover(child),
    );
  };
  const items = include ?? tree.ownPackages.map(({ item }) => item);
  return items
    .flatMap(cover)
    .map(dataOf)
    .map(({ dir, name }) => ({ dir, name }));
}

export function jobsForCases(cases: CaseName[], tree: TestTree): ProjectRun[] {
  const byProject = [...groupBy(cases, ({ dir }) => dir)].map(([dir, own]) => ({ dir, own, setup: setupFor(dir) }));
  const groups = groupBy(byProject, ({ dir, setup }) => `${tree.packages.get(dir)?.root ?? dir}\n${setup.cwd}`);
  return [...groups.values()].map((group) => ({
    setup: group[0]?.setup as Setup,
    target: { kind: 'cases', cases: group.flatMap(({ own }) => own) },
  }));
}

/** For each git repository with Go code in the workspace, its set-up and its base. */
export function repositories(tree: TestTree): { root: string; setup: Setup; since?: string }[] {
  const found = new Map<string, string>();
  const dirs = [
    ...folders()
      .map(({ real }) => real)
      .filter(isInModule),
    ...tree.ownPackages.map(({ dir }) => dir),
  ];
  for (const dir of dirs) {
    const root = nearestHolding(dir, '.git');
    // A submodule or a work tree inside a repository is not tested apart.
    const isInner = [...found.keys()].some((other) => relativeTo(other, dir) !== undefined);
    if (root !== undefined && !isInner) found.set(root, dir);
  }
  if (found.size === 0)
    throw new ToolError('Affected tests are found by git. Open a folder of a git repository that holds a Go module.');
  return [...found].map(([root, dir]) => {
    const setup = setupFor(dir);
    const cwd = relativeTo(root, setup.cwd) === undefined ? root : setup.cwd;
    return { root, setup: { ...setup, cwd }, since: ownSetting<string>('since', dir) || undefined };
  });
}

/** A continuous run of some items watches only their packages and, if all of them are cases, only those. */
export function watchesFor({ include }: vscode.TestRunRequest, tree: TestTree): Params<'watch'>[] {
  return repositories(tree).flatMap(({ root, setup, since }) => {
    if (!include) return { setup, since, packages: [] };
    const own = include.filter((item) => relativeTo(root, dataOf(item).dir) !== undefined);
    if (own.length === 0) return [];
    const packages = [...new Set(own.map((item) => `./${relativeTo(root, dataOf(item).dir)}`))];
    const run = own.every((item) => dataOf(item).name !== '') ? [`-run=${own.map(patternOf).join('|')}`] : [];
    return { setup: { ...setup, cwd: root, goFlags: [...run, ...setup.goFlags] }, since, packages };
  });
}

function patternOf(item: vscode.TestItem): string {
  const { name, listed } = dataOf(item);
  if (item.parent && (isPlaceholder(item) || listed?.spec)) return patternOf(item.parent);
  return name
    .split('/')
    .map((level) => `^${escapeRegExp(level)}$`)
    .join('/');
}

export function hasFolderOutsideModules(): boolean {
  return !folders().every(({ real }) => isInModule(real));
}

function isInModule(dir: string): boolean {
  return nearestHolding(dir, 'go.mod') !== undefined || nearestHolding(dir, 'go.work') !== undefined;
}
