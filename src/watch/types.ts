import type { AffectedOptions } from '../pipeline/types.ts';
import type { Outcome, PipelineEvent } from '../run/types.ts';

/** What to run now: the last run `again`, the `failed` cases, those after the earlier tests to `confirm` them, or all since the `base`. */
export type WatchRequest = 'again' | 'failed' | 'confirm' | 'base';

export type WatchEvent =
  /** The events of the pipeline follow, and then `run-ended` or `run-dropped`. */
  | { type: 'run-started'; cause: WatchRequest | 'start' | 'branch' | 'save'; files: string[] }
  | PipelineEvent
  | { type: 'run-ended'; outcome: Outcome }
  /** A save or a request has overtaken the run, or a `problem` follows. What it did not get to runs with the next. */
  | { type: 'run-dropped' }
  /** Why nothing could run, such as a syntax error. The next save tries again. */
  | { type: 'problem'; text: string }
  /** Nothing runs until the next save or request. */
  | { type: 'waiting'; isFailing: boolean };

/** The first run is the one that `runAffected` would make. `confirm` is off by default, and `record` on except for a save whose tests are quick. */
export interface WatchOptions extends Omit<AffectedOptions, 'onEvent' | 'dryRun' | 'shard' | 'plan'> {
  onEvent?: (event: WatchEvent) => void;
}

export interface Watcher {
  /** Stops the run in progress, and starts this one. */
  request(request: WatchRequest): void;
  /** Replaces the flags for `go test`, from the next run on. */
  setGoFlags(flags: string[]): void;
  /** Stops the run in progress, and starts none until `work` has ended. */
  suspend(work: () => Promise<void>): Promise<void>;
  /** Resolves once `signal` has aborted and every process has ended. It rejects if the first run cannot be made. */
  readonly done: Promise<void>;
}
