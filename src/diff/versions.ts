import path from 'node:path';
import type { FileChange } from '../git/types.ts';
import type { Overlay, Program } from '../program/program.ts';
import { ensure } from '../support/collections.ts';
import { cleanText } from '../support/paths.ts';
import { constraintOf, isForAnotherPlatform } from '../toolchain/constraints.ts';
import { dirOf } from './sort.ts';

/** A changed Go file, and whether each of its versions is in the build. */
export interface GoFileChange extends FileChange {
  dir: string;
  isBuilt: boolean;
  /** `maybe`: its build constraint is not one that Go has told us about. */
  wasBuilt: boolean | 'maybe';
}

export function withBuildStatus(changes: FileChange[], program: Program): GoFileChange[] {
  const built = new Map<string, Set<string>>();
  const verdicts = new Map<string, boolean>([['', true]]);
  const current = changes.map((change) => {
    const dir = dirOf(change);
    const names = ensure(
      built,
      dir,
      () => new Set(program.workspace.packageAt(dir) ? program.workspace.goFilesIn(dir) : []),
    );
    const isBuilt = names.has(path.posix.basename(change.path));
    const constraint = change.status === 'deleted' ? '' : constraintOf(change.path, program.fileAt(change.path).text);
    if (constraint !== '') verdicts.set(constraint, isBuilt);
    return { ...change, dir, isBuilt };
  });
  return current.map((change) => {
    const wasBuilt =
      change.before !== undefined &&
      !isForAnotherPlatform(change.path, program.workspace.go) &&
      (verdicts.get(constraintOf(change.path, cleanText(change.before))) ?? 'maybe');
    return { ...change, wasBuilt };
  });
}

/** The base, as it differs from the work tree. */
export function overlayOf(changes: GoFileChange[]): Overlay {
  const overlay: Overlay = new Map();
  for (const { dir, path, before, wasBuilt } of changes)
    ensure(overlay, dir, () => new Map()).set(path, wasBuilt ? before : undefined);
  return overlay;
}
