import type { SelectedPackage } from '../model/selection.ts';
import { runsBenchmarks } from '../plan/plan.ts';
import type { Attempt } from './attempt.ts';
import type { TestEvent } from './events.ts';
import type { RunPlanOptions } from './options.ts';
import { isVerdict, type LogListener, type PackageLog } from './package-log.ts';
import { failedCasesOf, type ResultSoFar } from './result.ts';
import type { RunEvent } from './types.ts';

/** A panic's trace comes just after the failure of its case, so a failure waits this long for it. */
const TRACE_WAIT_MS = 100;

/** What a process tells while it runs. `progress` holds back its failures, which a plain run may overrule. */
export type Shown = 'all' | 'progress' | 'failures' | 'nothing';

/** Turns what one `go test -json` prints into the events of a run in progress. */
export class LiveReport {
  private readonly options: RunPlanOptions;
  private readonly packages: Map<string, SelectedPackage>;
  private readonly started: Set<string>;
  private readonly unannounced = new Map<SelectedPackage, { soFar: ResultSoFar; names: Set<string> }>();
  private timer: NodeJS.Timeout | undefined;

  /** `started` has the import paths that earlier commands of the run have announced. */
  constructor(packages: Map<string, SelectedPackage>, started: Set<string>, options: RunPlanOptions, shown: Shown) {
    this.packages = packages;
    this.started = started;
    const { onEvent } = options;
    const isShown = (event: RunEvent): boolean =>
      shown === 'all' ||
      (event.type === 'case-failed' || (event.type === 'case-ended' && event.verdict === 'fail')) ===
        (shown === 'failures');
    const filtered = (event: RunEvent): unknown => isShown(event) && onEvent?.(event);
    this.options = { ...options, onEvent: onEvent && shown !== 'nothing' ? filtered : undefined };
  }

  listenerFor(importPath: string): LogListener {
    const { onEvent, flags } = this.options;
    const onOutput = (name: string, text: string) => onEvent?.({ type: 'case-output', importPath, name, text });
    const onFigures = (text: string) => onEvent?.({ type: 'go-output', text });
    const pkg = this.packages.get(importPath);
    return { ...(flags.values.v === 'true' && { onOutput }), ...(pkg && runsBenchmarks(pkg, flags) && { onFigures }) };
  }

  /** What Go prints while it builds. */
  onBuildOutput(text: string): void {
    const { x, work } = this.options.flags.values;
    const shown = x === 'true' ? text : work === 'true' ? /^WORK=.*\n/m.exec(text)?.[0] : undefined;
    if (shown) this.options.onEvent?.({ type: 'go-output', text: shown });
  }

  onEvent(event: TestEvent, log: PackageLog | undefined): void {
    const { Action: action, Package: importPath, Test: name, Output: output = '', Elapsed: seconds } = event;
    const { onEvent } = this.options;
    if (action === 'build-output') this.onBuildOutput(output);
    if (!onEvent || !importPath) return;
    if (!this.started.has(importPath)) onEvent({ type: 'package-started', importPath });
    this.started.add(importPath);
    if (name && action === 'run') onEvent({ type: 'case-started', importPath, name });
    if (!name || !isVerdict(action)) return;
    onEvent({ type: 'case-ended', importPath, name, verdict: action, seconds });

    const pkg = this.packages.get(importPath);
    if (action !== 'fail' || !pkg || !log) return;
    const names = (this.unannounced.get(pkg)?.names ?? new Set<string>()).add(name);
    this.unannounced.set(pkg, { soFar: { cases: log.cases, shuffleSeed: log.facts.found.shuffleSeed }, names });
    this.timer ??= setTimeout(() => this.announceFailures(), TRACE_WAIT_MS);
  }

  /** The cases that a crash is blamed on have no event of their own. */
  onAttempt(pkg: SelectedPackage, attempt: Attempt): void {
    const names = [...(this.unannounced.get(pkg)?.names ?? []), ...(attempt.crash?.culprits ?? [])];
    this.unannounced.set(pkg, { soFar: attempt, names: new Set(names) });
    this.announceFailures();
  }

  /** Call it however the command ends. */
  announceFailures(): void {
    clearTimeout(this.timer);
    this.timer = undefined;
    for (const [pkg, { soFar, names }] of this.unannounced) {
      this.unannounced.delete(pkg);
      const { importPath, dir, module } = pkg;
      for (const result of names.size > 0 && this.options.onEvent ? failedCasesOf(pkg, soFar, names, this.options) : [])
        this.options.onEvent?.({ type: 'case-failed', package: { importPath, dir, module }, result });
    }
  }
}
