// What each run of watch mode holds:
//
//   the first, or another branch   all that differs from the base
//   a save                         what differs from the tree as it was last tested, and whatever still fails
//   a request                      see `WatchRequest`
//
// A run that was stopped *owes* the cases that it did not get to, and the next one takes them over.

import path from 'node:path';
import type { Repository } from '../git/repository.ts';
import type { NamedCases } from '../model/selection.ts';
import {
  type Checkout,
  type Comparison,
  compare,
  failedBefore,
  type Selected,
  selectIn,
} from '../pipeline/comparison.ts';
import { NotedDurations } from '../pipeline/durations.ts';
import { distortedFlag } from '../pipeline/record/flags.ts';
import { runSelected } from '../pipeline/run-selected.ts';
import type { AffectedOptions } from '../pipeline/types.ts';
import { type Durations, expectedSeconds } from '../plan/schedule.ts';
import { type BuildAhead, buildAhead } from '../run/ahead.ts';
import type { AskedFor } from '../select/named.ts';
import { ToolError } from '../support/errors.ts';
import { readText } from '../support/paths.ts';
import { listed } from '../support/text.ts';
import { Checkouts } from './checkouts.ts';
import { namesOf, RunInProgress } from './run-in-progress.ts';
import { syntaxErrorsIn } from './syntax-errors.ts';
import { TestOutput } from './test-output.ts';
import { type Save, TestedTree } from './tested-tree.ts';
import type { WatchEvent, WatchOptions, WatchRequest } from './types.ts';

const SECONDS_WORTH_RECORDING = 5;

/** What the loop around the runs knows. */
export interface WatchState {
  options(): WatchOptions;
  /** The files with new events. A run takes them out. */
  touched: Set<string>;
  /** Something came up while the run was planned. */
  mustStop(): boolean;
}

interface Occasion {
  cause: (WatchEvent & { type: 'run-started' })['cause'];
  saves: Save[];
  /** The tests may have made all of the saves. */
  isDoubtful?: boolean;
}

export class WatchRuns {
  private readonly loop: WatchState;
  private readonly checkouts: Checkouts;
  private readonly output = new TestOutput();
  private tree: TestedTree;
  private branch: string | undefined;
  /** All that differs from the base is still to run. */
  private isBranchNew = false;
  /** Saved files for which no run could be planned, as after a syntax error. */
  private untested: string[] = [];
  private owed: NamedCases[] = [];
  private lastRun: NamedCases[] = [];
  private current: { run: RunInProgress; ended: Promise<unknown> } | undefined;

  static async open(repository: Repository, loop: WatchState): Promise<WatchRuns> {
    return new WatchRuns(repository, loop, await TestedTree.read(repository));
  }

  private constructor(repository: Repository, loop: WatchState, tree: TestedTree) {
    this.loop = loop;
    this.checkouts = new Checkouts(repository, loop.options());
    this.tree = tree;
    this.branch = branchOf(repository);
  }

  first(): Promise<void> {
    return this.test({ cause: 'start', saves: [] });
  }

  /** A mistake in the work tree, such as a broken go.mod, is reported, and left for the next save to mend. */
  async next(cause: WatchRequest | 'save'): Promise<void> {
    try {
      const isSameBranch = !this.isBranchNew && branchOf(this.checkouts.repository) === this.branch;
      const occasion = isSameBranch ? await this.takeSaves(cause) : await this.takeBranch();
      if (occasion) await this.test(occasion);
    } catch (error) {
      if (!(error instanceof ToolError)) throw error;
      this.reportProblem(error.message);
    }
  }

  /** Resolves once the run in progress, if any, has ended. */
  async stop(): Promise<void> {
    this.current?.run.stop();
    await this.current?.ended.catch(() => {});
  }

  /** Tells the run in progress what the saves since its start affect. The next run reports any trouble with that. */
  review(): void {
    const { run } = this.current ?? {};
    const review = async (): Promise<void> => {
      const saves = await this.tree.savesAmong(this.loop.touched);
      const changes = saves.filter((save) => !this.output.isDoubtful(save, this.tree));
      if (changes.length === 0) return;
      const options = { ...this.options, recording: false as const };
      const { selection } = await selectIn(
        await this.checkouts.open(options, this.tree.moduleFiles),
        { changes },
        options,
      );
      const awaited = run && this.current?.run === run ? run.outdate(selection) : [];
      if (awaited.length > 0)
        this.emit({ type: 'notice', text: `Waiting for ${listed(awaited)}, which the save does not affect.` });
    };
    if (run) review().catch(() => {});
  }

  private get options(): AffectedOptions {
    return { ...this.loop.options(), onEvent: undefined };
  }

  private async takeBranch(): Promise<Occasion> {
    const { repository } = this.checkouts;
    this.loop.touched.clear();
    this.checkouts.forgetToolchain();
    [this.branch, this.isBranchNew, this.owed, this.untested] = [branchOf(repository), true, [], []];
    this.tree = await TestedTree.read(repository);
    return { cause: 'branch', saves: [] };
  }

  /** Nothing, if the events changed no file that counts. */
  private async takeSaves(cause: WatchRequest | 'save'): Promise<Occasion | undefined> {
    const touched = new Set(this.loop.touched);
    this.loop.touched.clear();
    const changed = await this.tree.savesAmong(new Set([...touched, ...this.untested]));
    const { certain, doubtful, output, discovered } = this.output.sort(changed, this.tree);
    this.tree.accept(output);
    if (discovered.length > 0) {
      const names = listed(discovered.map((save) => save.path));
      this.emit({
        type: 'notice',
        text: `The tests seem to write ${names}. Changes there during a run start no other.`,
      });
    }
    const saves = [...certain, ...doubtful];
    const paths = saves.map((save) => save.path);
    // A save that only undoes a syntax error deserves an answer too.
    const isNews = [...paths, ...this.untested].some((file) => touched.has(file));
    this.untested = paths;
    if (paths.some((file) => /(^|\/)go\.(mod|work)$/.test(file))) this.checkouts.forgetToolchain();
    if (cause === 'save' && !isNews && this.owed.length === 0) return undefined;
    return { cause, saves, isDoubtful: cause === 'save' && certain.length === 0 && doubtful.length > 0 };
  }

  private async test(occasion: Occasion): Promise<void> {
    const { cause, saves } = occasion;
    const added = saves.flatMap((save) => (!save.old && path.posix.basename(save.path) === 'go.mod' ? save.path : []));
    const checkout = await this.checkouts.open(this.options, [...this.tree.moduleFiles, ...added]);
    const { project } = checkout;
    const dirs = new Set(saves.map((save) => path.posix.dirname(save.path)));
    const isPlain = cause === 'save' && !(this.options.record ?? project.settings.record);
    // An importer's tests would compete with the saved package's for the cores.
    const ahead = isPlain ? buildAhead(saves, ({ dir }) => dirs.has(dir), project).catch(() => undefined) : undefined;
    try {
      await this.selectAndRun(occasion, checkout, ahead);
    } finally {
      await (await ahead)?.stop();
    }
  }

  private async selectAndRun(
    occasion: Occasion,
    checkout: Checkout,
    ahead?: Promise<BuildAhead | undefined>,
  ): Promise<void> {
    const { cause, saves, isDoubtful = false } = occasion;
    // Loading the recording takes longer than an edited row may.
    const isForTests = cause !== 'base' && saves.length > 0 && saves.every((save) => save.path.endsWith('_test.go'));
    const options = {
      ...this.options,
      failed: cause === 'failed' || cause === 'confirm' || (cause === 'start' && this.options.failed),
      confirm: cause === 'confirm' || (this.options.confirm ?? false),
      recording: isForTests ? false : this.options.recording,
    };
    const selected = await selectIn(checkout, await this.comparisonFor(occasion, checkout), options);
    const errors = cause === 'save' || cause === 'branch' ? await syntaxErrorsIn(selected, checkout.project) : '';
    if (errors) {
      this.reportProblem(errors);
      return;
    }
    this.tree.accept(saves);
    [this.untested, this.isBranchNew] = [[], false];
    const { packages, checks } = selected.selection;
    if (isDoubtful && packages.length + checks.length === 0) return;
    if (packages.length > 0) this.lastRun = packages.map(namesOf);
    this.emit({ type: 'run-started', cause, files: saves.map((save) => save.path) });
    this.output.runStarted(isDoubtful);
    const record = options.record ?? doesRecordingPay(occasion, selected, checkout);
    await this.run(
      selected,
      { ...checkout, project: { ...checkout.project, ahead: await ahead } },
      { ...options, record },
    );
  }

  private async comparisonFor(
    { cause, saves: changes, isDoubtful }: Occasion,
    checkout: Checkout,
  ): Promise<Comparison> {
    const asked = (cases: NamedCases[], text: string, uncached = false): AskedFor[] =>
      cases.map((own) => ({ ...own, reason: { rule: 'again', text, chain: [] }, uncached }));
    const sinceBase = () => compare(checkout.repository, this.options);
    const [failed, owed] = [failedBefore(checkout.failures), asked(this.owed, 'was still to run')];
    if (cause === 'branch' || (cause === 'start' && !this.options.failed)) return sinceBase();
    if (cause === 'base') return { ...(await sinceBase()), askedFor: [...failed, ...owed] };
    if (cause === 'again') return { changes, askedFor: [...asked(this.lastRun, 'ran last time', true), ...owed] };
    if (cause === 'save') return { changes, askedFor: isDoubtful ? owed : [...failed, ...owed] };
    return { changes, askedFor: failed };
  }

  private async run(selected: Selected, checkout: Checkout, options: AffectedOptions): Promise<void> {
    const run = new RunInProgress(selected.selection);
    const ended = runSelected({ ...checkout, project: { ...checkout.project, signal: run.signal } }, selected, {
      ...options,
      onEvent: (event) => run.follow(event) && this.emit(event),
    });
    this.current = { run, ended };
    if (this.loop.mustStop()) run.stop();
    else if (this.loop.touched.size > 0) this.review();
    const stillOwed = options.failed ? this.owed : [];
    try {
      const outcome = await ended;
      run.signal.throwIfAborted();
      this.owed = stillOwed;
      this.emit({ type: 'run-ended', outcome });
      this.emit({ type: 'waiting', isFailing: outcome.status !== 0 });
    } catch (error) {
      this.owed = [...stillOwed, ...run.owed];
      this.emit({ type: 'run-dropped' });
      if (!run.signal.aborted) throw error;
    } finally {
      this.current = undefined;
      this.output.runEnded();
    }
  }

  private reportProblem(text: string): void {
    this.emit({ type: 'problem', text });
    this.emit({ type: 'waiting', isFailing: true });
  }

  private emit(event: WatchEvent): void {
    this.loop.options().onEvent?.(event);
  }
}

/** Counters delay the first verdict by a second or more, which only slow tests win back at the next save. */
function doesRecordingPay(
  { cause, saves }: Occasion,
  { selection }: Selected,
  { project, repository }: Checkout,
): boolean {
  if (distortedFlag(project.workspace.flags)) return false;
  if (cause !== 'save' || project.settings.record) return true;
  const timed = new NotedDurations(repository).withRecorded(selection.insight);
  // A package that has only run in part has no total, but its tests have their times.
  const durations: Durations = (pkg, name) => timed(pkg, name) ?? (name === '' ? 0 : undefined);
  const saved = selection.packages.filter(({ dir }) => saves.some((save) => path.posix.dirname(save.path) === dir));
  const first = saved.length > 0 ? saved : selection.packages;
  const seconds = first.reduce((sum, pkg) => sum + (expectedSeconds(pkg, pkg.cases, durations) ?? 0), 0);
  return seconds >= SECONDS_WORTH_RECORDING;
}

function branchOf({ gitDir }: Repository): string | undefined {
  return readText(path.join(gitDir, 'HEAD'));
}
