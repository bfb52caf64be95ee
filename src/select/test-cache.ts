// Go's test cache knows a file that a test opened by its size and its time of modification, not by its content. That
// is sound while the time is that of the last write. CI jobs often pin it, so as to keep the cache across checkouts.

import fs from 'node:fs';
import path from 'node:path';
import type { Finding } from '../model/findings.ts';
import type { Change } from '../rules/rule.ts';

const FILE_RULES = new Set(['file', 'unknown-path']);
const NANOSECONDS = 10n ** 9n;

/** The folders of the packages that read a changed file, if Go's test cache may take one for an earlier version. */
export function blindToFiles(findings: Finding[], { files, workspace }: Change): Set<string> {
  const readers = findings.flatMap((finding) =>
    'package' in finding && 'reason' in finding && FILE_RULES.has(finding.reason.rule) ? finding.package.dir : [],
  );
  const isBlind = readers.length > 0 && !files.every((file) => hasTrueTime(path.join(workspace.root, file.path)));
  return new Set(isBlind ? readers : []);
}

/** A write sets both times to the same instant, and no program can set the time of a change of status. */
function hasTrueTime(file: string): boolean {
  try {
    const stats = fs.lstatSync(file, { bigint: true, throwIfNoEntry: false });
    // A file system that keeps only whole seconds may keep only one time, too.
    return !stats || (stats.isFile() && stats.mtimeNs === stats.ctimeNs && stats.mtimeNs % NANOSECONDS !== 0n);
  } catch {
    return false;
  }
}
