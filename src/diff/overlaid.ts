import fs from 'node:fs';
import { NEEDS_OLD_TEXT } from '../git/changes.ts';
import type { FileChange } from '../git/types.ts';
import { readText, relativeTo, withRealFolder } from '../support/paths.ts';
import type { Workspace } from '../toolchain/workspace.ts';

export interface Overlaid {
  /** The difference between the base and what Go builds. */
  changes: FileChange[];
  /** The files that the overlay alters: from the root, and by absolute path those outside the repository. */
  inside: string[];
  outside: string[];
}

/** Adds what `-overlay` does to the changes. Nothing tells what it held at the base, so all of it counts as an edit. */
export function withOverlaid(changes: FileChange[], { root, overlay }: Workspace): Overlaid {
  const byPath = new Map(changes.map((change) => [change.path, change]));
  const [inside, outside]: [string[], string[]] = [[], []];
  for (const [file, replacement] of overlay.replacements) {
    if (withRealFolder(file) !== file || bytesOf(file) === bytesOf(replacement)) continue;
    const path = relativeTo(root, file);
    if (path === undefined) {
      outside.push(file);
      continue;
    }
    const edit = byPath.get(path);
    const wasThere = edit ? edit.status !== 'added' : fs.existsSync(file);
    const before = edit || !NEEDS_OLD_TEXT.test(path) ? edit?.before : readText(file);
    const status = replacement === '' ? 'deleted' : wasThere ? 'modified' : 'added';
    byPath.set(path, { path, status, submodule: false, before });
    inside.push(path);
  }
  return { changes: [...byPath.values()], inside, outside };
}

/** Nothing, if there is no such file. */
function bytesOf(file: string): string | undefined {
  try {
    return fs.readFileSync(file, 'latin1');
  } catch {
    return undefined;
  }
}
