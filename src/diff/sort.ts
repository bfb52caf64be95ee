import path from 'node:path';
import type { FileChange } from '../git/types.ts';
import { isHiddenFromGo } from '../toolchain/modules.ts';
import type { Workspace } from '../toolchain/workspace.ts';

/** The changed files, by which rules apply to them. */
export interface SortedChanges {
  /** Go files in folders that are, or were, packages. */
  go: FileChange[];
  /** go.mod, go.sum, go.work, go.work.sum and vendor/modules.txt */
  modules: FileChange[];
  vendored: FileChange[];
  submodules: FileChange[];
  other: FileChange[];
}

/** Whether only test files have changed, so that nothing beyond their own packages needs to be listed. */
export function onlyTests(changes: FileChange[], workspace: Workspace): boolean {
  return changes.every(
    (change) => !change.submodule && change.path.endsWith('_test.go') && isInView(change, workspace),
  );
}

/** The packages must have been listed: one in testdata counts if something imports it. */
export function sortChanges(changes: FileChange[], workspace: Workspace): SortedChanges {
  const sorted: SortedChanges = { go: [], modules: [], vendored: [], submodules: [], other: [] };
  for (const change of changes) sorted[kindOf(change, workspace)].push(change);
  return sorted;
}

export function dirOf(change: FileChange): string {
  return path.posix.dirname(change.path);
}

function kindOf(change: FileChange, workspace: Workspace): keyof SortedChanges {
  if (change.submodule) return 'submodules';
  const isListed = workspace.packageAt(dirOf(change)) !== undefined;
  if (
    /(^|\/)(go\.(mod|sum|work|work\.sum)|vendor\/modules\.txt)$/.test(change.path) &&
    (isListed || !isHiddenFromGo(dirOf(change)))
  )
    return 'modules';
  if (/(^|\/)vendor\/[^/]+\//.test(change.path) && !isListed && !/(^|\/)testdata\//.test(change.path))
    return 'vendored';
  return isGoFile(change) && (isListed || isInView(change, workspace)) ? 'go' : 'other';
}

function isGoFile(change: FileChange): boolean {
  return /^[^._].*\.go$/s.test(path.posix.basename(change.path));
}

function isInView(change: FileChange, workspace: Workspace): boolean {
  const module = workspace.modules.holding(dirOf(change));
  if (!module || !isGoFile(change) || isHiddenFromGo(module.dir)) return false;
  return !isHiddenFromGo(path.posix.relative(module.dir, dirOf(change)) || '.');
}
