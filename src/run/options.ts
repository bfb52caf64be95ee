import type { Insight, SelectedCase, SelectedPackage } from '../model/selection.ts';
import type { PlanOptions } from '../plan/arguments.ts';
import type { Durations } from '../plan/schedule.ts';
import type { TestCommand } from '../plan/types.ts';
import type { BuildAhead } from './ahead.ts';
import type { Attempt } from './attempt.ts';
import type { TestEvent } from './events.ts';
import type { RunEvent } from './types.ts';

/** Takes traces from the processes that have its counters. It has no say in any verdict. */
export interface Recorder {
  /** Nothing for a package without tests. `apart`: counters could change its verdict, so they get a run of their own. */
  modeOf(pkg: SelectedPackage): 'inline' | 'apart' | undefined;
  withCounters(command: TestCommand): TestCommand;
  onAttempt(pkg: SelectedPackage, attempt: Attempt): void;
}

export interface RunPlanOptions extends PlanOptions {
  root: string;
  env: NodeJS.ProcessEnv;
  signal?: AbortSignal;
  insight: Insight;
  /** Give every case its position, not only those that failed. */
  positions?: boolean;
  /** How often a failed case is tried again. */
  retries?: number;
  /** Only a pass of the whole package excuses a failure. */
  strict?: boolean;
  /** `false` leaves out the confirming run. */
  confirms?: boolean;
  /** By folder, the cases that ran when a package last failed. */
  remembered?: Map<string, SelectedCase[]>;
  recorder?: Recorder;
  durations?: Durations;
  /** What Go has been compiling since before the plan. */
  ahead?: BuildAhead;
  /** The folders of the files that have just been saved. The plan has their commands first. */
  saved?: Set<string>;
  /** The absolute paths of the files that the tool itself may write during the run. */
  ownFiles?: string[];
  onEvent?: (event: RunEvent) => void;
  /** Sees each event of every `go test -json`, reruns included. */
  onTestEvent?: (event: TestEvent) => void;
}
