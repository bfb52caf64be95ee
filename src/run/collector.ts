import type { SelectedCase, SelectedPackage } from '../model/selection.ts';
import type { Plan } from '../plan/types.ts';
import { addTo, compareText, groupBy } from '../support/collections.ts';
import { type Attempt, combine } from './attempt.ts';
import { repeatRemover, sectionsOf } from './build-errors.ts';
import type { RunPlanOptions } from './options.ts';
import { resultOf } from './result.ts';
import type { PackageResult } from './types.ts';

interface CollectedPart {
  pkg: SelectedPackage;
  attempt: Attempt;
  /** All the cases that its verdict rests on. */
  held: SelectedCase[];
}

/** Gathers what each command gave for a package, and announces the package once, when the last has. */
export class ResultCollector {
  hasFailure = false;
  private readonly options: RunPlanOptions;
  private readonly planned: Map<string, SelectedPackage[]>;
  private readonly open = new Map<string, CollectedPart[]>();
  private readonly results: PackageResult[] = [];
  private readonly removeRepeats = repeatRemover();

  constructor({ commands }: Plan, options: RunPlanOptions) {
    this.options = options;
    this.planned = groupBy(
      commands.flatMap(({ packages }) => packages),
      ({ importPath }) => importPath,
    );
  }

  add(pkg: SelectedPackage, attempt: Attempt, held = pkg.cases): void {
    const { importPath } = pkg;
    this.hasFailure ||= attempt.verdict === 'fail';
    addTo(this.open, importPath, { pkg, attempt, held });
    const isLast = this.open.get(importPath)?.length === (this.planned.get(importPath)?.length ?? 1);
    // A dependency's error waits for the end, so that it is shown under the dependency if that is here too.
    const isBorrowed =
      attempt.failure?.kind === 'build' &&
      !sectionsOf(attempt.failure.output).some(({ owner }) => owner === importPath);
    if (isLast && !isBorrowed) this.announce(importPath);
  }

  close(): PackageResult[] {
    for (const importPath of [...this.open.keys()].sort()) this.announce(importPath);
    return this.results.sort((a, b) => compareText(a.importPath, b.importPath));
  }

  private announce(importPath: string): void {
    const parts = this.open.get(importPath) ?? [];
    this.open.delete(importPath);
    const pkg = { ...(parts[0]?.pkg as SelectedPackage), cases: parts.flatMap((part) => part.pkg.cases) };
    const result = resultOf(pkg, parts.map(({ attempt }) => attempt).reduce(combine), this.options);
    if (result.failure?.kind === 'build') result.failure.output = this.removeRepeats(importPath, result.failure.output);
    this.results.push(result);
    this.options.onEvent?.({ type: 'package-ended', result, cases: parts.flatMap(({ held }) => held) });
  }
}
