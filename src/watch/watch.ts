// Watch mode. One loop makes one run at a time:
//
//   a save                  what differs from the tree as it was last tested, and whatever still fails
//   a save during a run     the same, once the run has ended or been stopped, with what that did not get to
//   another branch          all that differs from the base
//   a request               see `WatchRequest`

import path from 'node:path';
import type { NamedCases } from '../model/selection.ts';
import { runSelected } from '../pipeline/affected.ts';
import {
  type Checkout,
  type Comparison,
  compare,
  failedBefore,
  type Selected,
  selectIn,
} from '../pipeline/comparison.ts';
import { repositoryOf } from '../pipeline/project.ts';
import { distortedFlag } from '../pipeline/record/flags.ts';
import type { AffectedOptions } from '../pipeline/types.ts';
import type { AskedFor } from '../select/named.ts';
import { ToolError } from '../support/errors.ts';
import { readText, relativeTo } from '../support/paths.ts';
import { listed } from '../support/text.ts';
import { Checkouts } from './checkouts.ts';
import { watchFiles } from './files.ts';
import { namesOf, RunInProgress } from './run-in-progress.ts';
import { syntaxErrorsIn } from './syntax-errors.ts';
import { TestOutput } from './test-output.ts';
import { type Save, TestedTree } from './tested-tree.ts';
import type { WatchEvent, Watcher, WatchOptions, WatchRequest } from './types.ts';

type Cause = (WatchEvent & { type: 'run-started' })['cause'];

/** Runs what has changed since the base, and then what each save affects, until `signal` aborts. */
export function watchAffected(options: WatchOptions = {}): Watcher {
  return new WatchLoop(options);
}

class WatchLoop implements Watcher {
  readonly done: Promise<void>;
  private options: WatchOptions;
  private readonly output = new TestOutput();
  /** The files that may differ from the tested tree. */
  private readonly touched = new Set<string>();
  private hasNews = false;
  /** The last try ended before a run, so even a save that only undoes it deserves an answer. */
  private hasProblem = false;
  private requested: WatchRequest | undefined;
  private suspended: Promise<void> | undefined;
  private fault: ToolError | undefined;
  private wake = (): void => {};
  private current: { run: RunInProgress; review: () => Promise<void>; ended: Promise<unknown> } | undefined;
  private owed: NamedCases[] = [];
  private lastRun: NamedCases[] = [];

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
    const working = Promise.allSettled([this.current?.ended]).then(work);
    this.suspended = working.catch(() => {});
    this.interrupt();
    await working;
  }

  private interrupt(): void {
    this.current?.run.stop();
    this.wake();
  }

  private async watch(): Promise<void> {
    const repository = await repositoryOf(this.options);
    const checkouts = new Checkouts(repository, this.options);
    const stopWatching = await watchFiles(repository, {
      onSettled: (files) => this.notice(files, repository.root),
      onError: (error) => {
        this.fault ??= error;
        this.interrupt();
      },
    });
    try {
      const branch = () => readText(path.join(repository.gitDir, 'HEAD'));
      let [tree, testedBranch] = [await TestedTree.read(repository), branch()];
      if (!this.fault) await this.test('start', [], tree, checkouts);
      for (let cause = await this.next(); cause; cause = await this.next()) {
        if (branch() !== testedBranch) {
          this.touched.clear();
          checkouts.forgetToolchain();
          [tree, testedBranch, this.owed] = [await TestedTree.read(repository), branch(), []];
          await this.tolerating(this.test('branch', [], tree, checkouts));
        } else await this.tolerating(this.testNews(cause, tree, checkouts));
      }
    } finally {
      await stopWatching();
    }
  }

  private notice(files: string[], root: string): void {
    const { cwd = '.', junit, recording } = this.options;
    const own = [junit, recording].flatMap((file) => (file && relativeTo(root, path.resolve(cwd, file))) || []);
    for (const file of files) if (!own.some((ours) => file.startsWith(ours))) this.touched.add(file);
    this.hasNews = true;
    // The next run reports any trouble.
    this.current?.review().catch(() => {});
    this.wake();
  }

  /** Waits for a reason to run. Nothing, once it is time to stop. */
  private async next(): Promise<WatchRequest | 'save' | undefined> {
    for (;;) {
      if (this.fault) throw this.fault;
      if (this.options.signal?.aborted) return undefined;
      const { suspended, requested, hasNews } = this;
      if (suspended) {
        await suspended;
        if (this.suspended === suspended) this.suspended = undefined;
      } else if (requested || hasNews) {
        [this.requested, this.hasNews] = [undefined, false];
        return requested ?? 'save';
      } else {
        await new Promise<void>((wake) => {
          this.wake = wake;
        });
      }
    }
  }

  /** A mistake in the work tree, such as a broken go.mod, is for the next save to mend. */
  private async tolerating(work: Promise<void>): Promise<void> {
    try {
      await work;
    } catch (error) {
      if (!(error instanceof ToolError)) throw error;
      this.emit({ type: 'problem', text: error.message });
      this.emit({ type: 'waiting', isFailing: true });
    }
  }

  private async testNews(cause: WatchRequest | 'save', tree: TestedTree, checkouts: Checkouts): Promise<void> {
    const files = [...this.touched];
    this.touched.clear();
    const { certain, doubtful, output, discovered } = this.output.sort(await tree.savesAmong(files), tree);
    tree.accept(output);
    if (discovered.length > 0) {
      const names = listed(discovered.map((save) => save.path));
      this.emit({
        type: 'notice',
        text: `The tests seem to write ${names}. Changes there during a run start no other.`,
      });
    }
    const saves = [...certain, ...doubtful];
    // They stay untested until a run is planned for them.
    for (const save of saves) this.touched.add(save.path);
    if (saves.some((save) => /(^|\/)go\.(mod|work)$/.test(save.path))) checkouts.forgetToolchain();
    if (cause !== 'save' || saves.length > 0 || this.owed.length > 0 || this.hasProblem)
      await this.test(cause, saves, tree, checkouts, cause === 'save' && certain.length === 0 && doubtful.length > 0);
  }

  private async test(cause: Cause, saves: Save[], tree: TestedTree, checkouts: Checkouts, isForDoubtful = false) {
    this.hasProblem = true;
    const checkout = await checkouts.open(this.options, [...tree.moduleFiles, ...addedModules(saves)]);
    const options = this.optionsFor(cause, saves, checkout);
    const selected = await selectIn(checkout, await this.comparisonFor(cause, saves, checkout, isForDoubtful), options);
    const errors = cause === 'save' ? await syntaxErrorsIn(selected, checkout.project) : '';
    if (errors) {
      this.emit({ type: 'problem', text: errors });
      this.emit({ type: 'waiting', isFailing: true });
      return;
    }
    this.hasProblem = false;
    tree.accept(saves);
    const { packages, checks } = selected.selection;
    if (isForDoubtful && packages.length + checks.length === 0) return;
    if (packages.length > 0) this.lastRun = packages.map(namesOf);
    this.emit({ type: 'run-started', cause, files: saves.map((save) => save.path) });
    this.output.runStarted(isForDoubtful);
    await this.run(selected, checkout, options, () => this.selectForSaves(tree, checkouts));
  }

  private optionsFor(cause: Cause, saves: Save[], { project }: Checkout): AffectedOptions {
    const { onEvent: _, ...options } = this.options;
    // To record, Go must list and instrument all that a test links, which takes longer than an edited row may.
    const isForTests = cause !== 'base' && saves.length > 0 && saves.every((save) => save.path.endsWith('_test.go'));
    return {
      ...options,
      failed: cause === 'failed' || cause === 'confirm' || (cause === 'start' && options.failed),
      confirm: cause === 'confirm' || (options.confirm ?? false),
      record: !isForTests && (options.record ?? !distortedFlag(project.workspace.flags)),
      recording: isForTests ? false : options.recording,
    };
  }

  private async comparisonFor(
    cause: Cause,
    changes: Save[],
    checkout: Checkout,
    isForDoubtful: boolean,
  ): Promise<Comparison> {
    const asked = (cases: NamedCases[], text: string, uncached = false): AskedFor[] =>
      cases.map((own) => ({ ...own, reason: { rule: 'again', text, chain: [] }, uncached }));
    const failed = failedBefore(checkout.failures);
    if (cause === 'start' && this.options.failed) return { changes, askedFor: failed };
    if (cause === 'start' || cause === 'branch') return compare(checkout.repository, this.options);
    const owed = asked(this.owed, 'was still to run');
    if (cause === 'base')
      return { ...(await compare(checkout.repository, this.options)), askedFor: [...failed, ...owed] };
    if (cause === 'again') return { changes, askedFor: [...asked(this.lastRun, 'ran last time', true), ...owed] };
    if (cause === 'save') return { changes, askedFor: isForDoubtful ? owed : [...failed, ...owed] };
    return { changes, askedFor: failed };
  }

  private async run(
    selected: Selected,
    checkout: Checkout,
    options: AffectedOptions,
    selectForSaves: () => Promise<Selected | undefined>,
  ) {
    const run = new RunInProgress(selected.selection);
    const review = async (): Promise<void> => {
      const saved = await selectForSaves();
      const awaited = saved && this.current?.run === run ? run.outdate(saved.selection) : [];
      if (awaited.length > 0)
        this.emit({ type: 'notice', text: `Waiting for ${listed(awaited)}, which the save does not affect.` });
    };
    const ended = runSelected({ ...checkout, project: { ...checkout.project, signal: run.signal } }, selected, {
      ...options,
      onEvent: (event) => run.follow(event) && this.emit(event),
    });
    this.current = { run, review, ended };
    // These may have come while the run was planned.
    if (this.requested || this.suspended || this.fault || this.options.signal?.aborted) run.stop();
    else if (this.hasNews) review().catch(() => {});
    const owedBefore = options.failed ? this.owed : [];
    try {
      const outcome = await ended;
      run.signal.throwIfAborted();
      this.owed = owedBefore;
      this.emit({ type: 'run-ended', outcome });
      this.emit({ type: 'waiting', isFailing: outcome.status !== 0 });
    } catch (error) {
      this.owed = [...owedBefore, ...run.owed];
      this.emit({ type: 'run-dropped' });
      if (!run.signal.aborted) throw error;
    } finally {
      this.current = undefined;
      this.output.runEnded();
    }
  }

  /** What the saves during a run affect, without those that the tests may have made. */
  private async selectForSaves(tree: TestedTree, checkouts: Checkouts): Promise<Selected | undefined> {
    const changes = (await tree.savesAmong(this.touched)).filter((save) => !this.output.isDoubtful(save, tree));
    if (changes.length === 0) return undefined;
    const { onEvent: _, ...options } = this.options;
    return selectIn(await checkouts.open(options, tree.moduleFiles), { changes }, { ...options, recording: false });
  }

  private emit(event: WatchEvent): void {
    this.options.onEvent?.(event);
  }
}

function addedModules(saves: Save[]): string[] {
  return saves.flatMap((save) =>
    save.status === 'added' && path.posix.basename(save.path) === 'go.mod' ? save.path : [],
  );
}
