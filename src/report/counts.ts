import type { CaseResult, PackageResult, Results } from '../run/types.ts';

export interface Counts {
  passed: number;
  failed: number;
  skipped: number;
}

/** Counts the cases without subtests, and the parents that failed although no subtest did. */
export function countLeaves({ packages }: Pick<Results, 'packages'>): Counts {
  const counts = { passed: 0, failed: 0, skipped: 0 };
  for (const pkg of packages) {
    counts.failed += innermostFailures(pkg).length;
    for (const { leaf, verdict } of pkg.cases) {
      if (leaf && verdict === 'pass') counts.passed++;
      if (leaf && verdict === 'skip') counts.skipped++;
    }
  }
  return counts;
}

/** The failed cases with no failed case beneath them. */
export function innermostFailures({ cases }: PackageResult): CaseResult[] {
  const failed = cases.filter(({ verdict }) => verdict === 'fail');
  const ancestors = new Set<string>();
  for (const { name } of failed) {
    for (const { index } of name.matchAll(/\//g)) ancestors.add(name.slice(0, index));
  }
  return failed.filter(({ name, leaf }) => leaf || !ancestors.has(name));
}

/** The cases that failed, and passed when they were tried again. */
export function flakyCases({ cases }: PackageResult): CaseResult[] {
  return cases.filter(({ flaky }) => flaky);
}
