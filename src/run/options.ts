import type { Insight } from '../model/selection.ts';
import type { PlanOptions } from '../plan/arguments.ts';
import type { TestEvent } from './events.ts';
import type { RunEvent } from './types.ts';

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
  onEvent?: (event: RunEvent) => void;
  /** Sees each event of every `go test -json`, reruns included. */
  onTestEvent?: (event: TestEvent) => void;
}
