// When watch mode runs: one run at a time, after a save or a request. `WatchRuns` decides what each of them holds.

import path from 'node:path';
import { repositoryOf } from '../pipeline/project.ts';
import type { ToolError } from '../support/errors.ts';
import { relativeTo } from '../support/paths.ts';
import { watchFiles } from './files.ts';
import { WatchRuns } from './runs.ts';
import type { Watcher, WatchOptions, WatchRequest } from './types.ts';

/** Runs what has changed since the base, and then what each save affects, until `signal` aborts. */
export function watchAffected(options: WatchOptions = {}): Watcher {
  return new WatchLoop(options);
}

class WatchLoop implements Watcher {
  readonly done: Promise<void>;
  private options: WatchOptions;
  private runs: WatchRuns | undefined;
  /** The files with events that no run has taken yet. */
  private readonly touched = new Set<string>();
  private requested: WatchRequest | undefined;
  private suspended: Promise<void> | undefined;
  private fault: ToolError | undefined;
  private wake = (): void => {};

  constructor(options: WatchOptions) {
    this.options = options;
    options.signal?.addEventListener('abort', () => this.interrupt());
    this.done = this.watch().catch((error: unknown) => {
      if (!options.signal?.aborted) throw error;
    });
  }

  request(request: WatchRequest): void {
    this.requested = request;
    this.interrupt();
  }

  setGoFlags(goFlags: string[]): void {
    this.options = { ...this.options, goFlags };
  }

  async suspend(work: () => Promise<void>): Promise<void> {
    const working = Promise.allSettled([this.runs?.stop()]).then(work);
    this.suspended = working.catch(() => {});
    this.wake();
    await working;
  }

  private interrupt(): void {
    this.runs?.stop();
    this.wake();
  }

  private async watch(): Promise<void> {
    const repository = await repositoryOf(this.options);
    const stopWatching = await watchFiles(repository, {
      onSettled: (files) => this.notice(files, repository.root),
      onError: (error) => {
        this.fault ??= error;
        this.interrupt();
      },
    });
    try {
      const runs = await WatchRuns.open(repository, {
        options: () => this.options,
        touched: this.touched,
        mustStop: () => Boolean(this.requested || this.suspended || this.fault || this.options.signal?.aborted),
      });
      this.runs = runs;
      if (!this.fault) await runs.first();
      for (let cause = await this.nextCause(); cause; cause = await this.nextCause()) await runs.next(cause);
    } finally {
      await stopWatching();
    }
  }

  private notice(files: string[], root: string): void {
    const { cwd = '.', junit, recording } = this.options;
    // The recording has temporary files beside it.
    const own = [junit, recording].flatMap((file) => (file && relativeTo(root, path.resolve(cwd, file))) || []);
    for (const file of files) if (!own.some((ours) => `${file}.`.startsWith(`${ours}.`))) this.touched.add(file);
    this.runs?.review();
    this.wake();
  }

  /** Waits for a reason to run. Nothing, once it is time to stop. */
  private async nextCause(): Promise<WatchRequest | 'save' | undefined> {
    for (;;) {
      if (this.fault) throw this.fault;
      if (this.options.signal?.aborted) return undefined;
      const { suspended, requested } = this;
      if (suspended) {
        await suspended;
        if (this.suspended === suspended) this.suspended = undefined;
      } else if (requested || this.touched.size > 0) {
        this.requested = undefined;
        return requested ?? 'save';
      } else {
        await new Promise<void>((wake) => {
          this.wake = wake;
        });
      }
    }
  }
}
