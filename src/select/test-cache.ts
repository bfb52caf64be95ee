import type { Finding } from '../model/findings.ts';

const FILE_RULES = new Set(['file', 'unknown-path']);

/**
 * The folders of the packages that are selected for a changed file. Go's test cache knows such a file only by its size
 * and time, and CI jobs often pin the time, so it could replay the pass of an earlier version.
 */
export function readingChangedFiles(findings: Finding[]): Set<string> {
  const dirs = findings.flatMap((finding) =>
    'package' in finding && 'reason' in finding && FILE_RULES.has(finding.reason.rule) ? finding.package.dir : [],
  );
  return new Set(dirs);
}
