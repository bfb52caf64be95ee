import type { NamedCases, SelectedPackage, Selection } from '../model/selection.ts';
import { knownNameOf } from '../run/selected.ts';
import type { PipelineEvent } from '../run/types.ts';

/** Follows one run, and stops it when a save has made part of it pointless. */
export class RunInProgress {
  private readonly stopper = new AbortController();
  private readonly unfinished: Map<string, SelectedPackage>;
  private readonly checks: NamedCases[];
  private readonly running = new Set<string>();
  private readonly outOfDate = new Set<string>();
  private awaited: string[] | undefined;

  constructor({ packages, checks }: Selection) {
    this.unfinished = new Map(packages.map((pkg) => [pkg.importPath, pkg]));
    this.checks = checks.map(({ dir }) => ({ dir, names: [] }));
  }

  get signal(): AbortSignal {
    return this.stopper.signal;
  }

  /** What it has not got to, and what it ran with code that is out of date. */
  get owed(): NamedCases[] {
    return [...[...this.unfinished.values()].map(namesOf), ...this.checks];
  }

  /** False for an event of a package that is out of date. */
  follow(event: PipelineEvent): boolean {
    const importPath = importPathOf(event) ?? '';
    if (this.outOfDate.has(importPath)) return false;
    if (event.type === 'case-started') this.running.add(importPath);
    if (event.type === 'package-ended') {
      this.running.delete(importPath);
      this.unfinished.delete(importPath);
      this.stopIfDue();
    }
    return true;
  }

  /**
   * Takes note of the packages that a save affects. If any is still to end, the run stops. One command runs many
   * packages, so it first waits for those whose tests are running and still count. It gives their import paths.
   */
  outdate({ packages }: Selection): string[] {
    for (const { importPath } of packages) if (this.unfinished.has(importPath)) this.outOfDate.add(importPath);
    if (this.outOfDate.size === 0) return [];
    this.awaited = (this.awaited ?? [...this.running]).filter((importPath) => !this.outOfDate.has(importPath));
    this.stopIfDue();
    return this.awaited.filter((importPath) => this.running.has(importPath));
  }

  stop(): void {
    this.stopper.abort();
  }

  private stopIfDue(): void {
    if (this.awaited?.every((importPath) => !this.running.has(importPath))) this.stop();
  }
}

export function namesOf({ dir, cases }: SelectedPackage): NamedCases {
  return { dir, names: cases.map(knownNameOf) };
}

function importPathOf(event: PipelineEvent): string | undefined {
  if (event.type === 'package-ended') return event.result.importPath;
  if (event.type === 'case-failed') return event.package.importPath;
  return 'importPath' in event ? event.importPath : undefined;
}
