import { setImmediate } from 'node:timers/promises';
import type { BuildCheck, SelectedPackage, Selection } from '../../model/selection.ts';
import { planCommands } from '../../plan/plan.ts';
import { recorderVariables } from '../../recording/log.ts';
import type { RecordingSession } from '../../recording/session.ts';
import { runPlan } from '../../run/run.ts';
import type { RunPlanOptions } from '../../run/session.ts';
import type { PackageResult, Results, RunEvent } from '../../run/types.ts';
import { compareText, ensure } from '../../support/collections.ts';
import { listed } from '../../support/text.ts';
import type { Target } from '../../toolchain/graph.ts';
import type { Project } from '../project.ts';
import { areDistortedByProbes, withProbes } from './flags.ts';

export interface RecordRun {
  project: Project;
  selection: Selection;
  disturbed: Target[];
  session: RecordingSession;
  scratch: string;
  positions: boolean;
  onEvent?: (event: RunEvent) => void;
}

/** Runs the tests with probes while the real code is vetted, and gives any package that did not pass a plain run. */
export async function runAndRecord(run: RecordRun): Promise<Results> {
  return new Recorder(run).record();
}

class Recorder {
  private readonly run: RecordRun;
  private readonly isDistorted: boolean;
  /** By import path, the cases that called `Parallel`. */
  private readonly paused = new Map<string, Set<string>>();
  private readonly recorded = new Set<string>();
  /** The packages whose real code does not build or pass vet. Unknown while that is being checked. */
  private unbuilt: Set<string> | undefined;
  private held: PackageResult[] = [];

  constructor(run: RecordRun) {
    this.run = run;
    this.isDistorted = areDistortedByProbes(run.project.workspace.flags);
  }

  async record(): Promise<Results> {
    const start = performance.now();
    const { selection, disturbed } = this.run;
    const checking = this.check();
    const probing = this.probe();
    await Promise.allSettled([checking, probing]);
    const [unbuilt, all] = await Promise.all([checking, probing]);

    const probed = all.filter((result) => this.builds(result));
    const standing = new Map(probed.flatMap((result) => (this.stands(result) ? [[result.importPath, result]] : [])));
    const again = selection.packages.filter((pkg) => this.builds(pkg) && !standing.has(pkg.importPath));
    if (again.length > 0) this.notify(`Running ${listed(again.map(importPathOf))} without probes, for the verdict.`);
    const plain = await this.runPart(again, []);
    for (const result of probed.filter(({ importPath }) => !standing.has(importPath)))
      this.take(result, plain.find(({ importPath }) => importPath === result.importPath) ?? result);

    const missing = disturbed.map(importPathOf).filter((importPath) => !this.recorded.has(importPath));
    if (missing.length > 0)
      this.notify(
        `Could not record ${listed(missing, 10)}, which did not build, pass or finish with probes. Reach alone decides there.`,
      );
    const packages = [...unbuilt, ...standing.values(), ...plain].sort((a, b) =>
      compareText(a.importPath, b.importPath),
    );
    const passed = packages.every(({ verdict }) => verdict !== 'fail');
    return { packages, passed, seconds: (performance.now() - start) / 1000 };
  }

  private async check(): Promise<PackageResult[]> {
    const { project, selection, disturbed } = this.run;
    const reason = { rule: 'build', text: 'must pass vet', chain: [] };
    const vetted = disturbed.map((target) => ({ ...target, reason, edited: false }));
    // Vet spends a third of its time collecting garbage from small heaps.
    const env = { GOGC: '400', ...project.env };
    const unbuilt = await this.runPart([], [...selection.checks, ...vetted], { env });
    this.unbuilt = new Set(unbuilt.map(importPathOf));
    this.release();
    return unbuilt;
  }

  private async probe(): Promise<PackageResult[]> {
    const { project, selection, disturbed, session, scratch } = this.run;
    // Putting in the probes blocks this process, so vet gets to start first.
    await setImmediate();
    const dirs = new Set(disturbed.map(({ dir }) => dir));
    const packages = selection.packages.filter(({ dir }) => dirs.has(dir));
    return this.runPart(packages, [], {
      flags: withProbes(
        project.workspace.flags,
        session.prepare(disturbed, scratch, project.cache.folder('copies') ?? scratch),
      ),
      env: { ...project.env, ...recorderVariables(scratch, true) },
      onEvent: (event) => {
        if (event.type === 'package-ended') this.held.push(event.result);
        else if (event.type !== 'notice' && this.builds(event)) this.run.onEvent?.(event);
        this.release();
      },
      onTestEvent: ({ Action, Package = '', Test = '' }) =>
        Action === 'pause' && ensure(this.paused, Package, () => new Set()).add(Test),
    });
  }

  /** A pass with probes is final once the real code is known to build and to pass vet. */
  private release(): void {
    if (!this.unbuilt) return;
    for (const result of this.held.splice(0).filter((one) => this.builds(one) && this.stands(one))) {
      this.run.onEvent?.({ type: 'package-ended', result });
      this.take(result, result);
    }
  }

  /** Records a run with probes, unless they made it end otherwise than `truth`. */
  private take(result: PackageResult, truth: PackageResult): void {
    const failed = new Set(truth.cases.flatMap(({ name, verdict }) => (verdict === 'fail' ? name : [])));
    // A failure that the probes caused may have cut other cases short too.
    const isCausedByProbes = result.cases.some(({ name, verdict }) => verdict === 'fail' && !failed.has(name));
    if (result.failure || truth.failure || isCausedByProbes) return;
    const reported = result.cases.map(({ name, verdict, seconds }) => ({
      name,
      verdict: failed.has(name) ? 'fail' : verdict,
      seconds,
      paused: this.paused.get(result.importPath)?.has(name) ?? false,
    }));
    if (this.run.session.take(result, reported, this.run.scratch)) this.recorded.add(result.importPath);
  }

  private async runPart(
    packages: SelectedPackage[],
    checks: BuildCheck[],
    overrides: Partial<RunPlanOptions> = {},
  ): Promise<PackageResult[]> {
    const { project, selection, positions, onEvent } = this.run;
    const { flags, go } = project.workspace;
    const options = { ...project, flags, go, insight: selection.insight, positions, onEvent, ...overrides };
    const uncached = packages.map((pkg) => ({ ...pkg, uncached: true }));
    return (await runPlan(planCommands({ ...selection, packages: uncached, checks }, options), options)).packages;
  }

  private builds({ importPath }: { importPath: string }): boolean {
    return !this.unbuilt?.has(importPath);
  }

  private stands({ verdict }: PackageResult): boolean {
    return verdict !== 'fail' && !this.isDistorted;
  }

  private notify(text: string): void {
    this.run.onEvent?.({ type: 'notice', text });
  }
}

function importPathOf({ importPath }: { importPath: string }): string {
  return importPath;
}
