import * as vscode from 'vscode';
import type { CaseName } from '../index.ts';
import { testNameOf } from '../model/cases.ts';
import { type Attachment, attach, detach } from './debugger.ts';
import type { Discovery } from './discovery.ts';
import { dataOf } from './package-items.ts';
import type { Params, RunMode, RunTarget, RunUpdate, Setup } from './protocol.ts';
import { blockedBy, forgetReasons, plannedItems, RunView } from './run-view.ts';
import type { TestTree } from './test-tree.ts';
import { messageOf, showError } from './text.ts';
import type { WorkerProcess } from './worker-process.ts';

export type Summary = NonNullable<(RunUpdate & { type: 'finished' })['summary']>;

/** The part of a run that lies in one project. */
export interface ProjectRun {
  setup: Setup;
  target: RunTarget;
}

export interface RunRequest {
  jobs: ProjectRun[];
  mode: RunMode;
  /** The editor's own request, if it made one. Otherwise one is made from what the first job selects. */
  request?: vscode.TestRunRequest;
  token?: vscode.CancellationToken;
  stopper?: AbortController;
  onPlanned?: (cases: CaseName[]) => void;
}

export interface RunnerOptions {
  controller: vscode.TestController;
  tree: TestTree;
  discovery: Discovery;
  profileOf(mode: RunMode): vscode.TestRunProfile;
  newWorker(): WorkerProcess;
  /** A run has ended, and may have changed the recording. */
  onEnded(): void;
}

/** Gives each run a worker, and shows what that reports. */
export class Runner implements vscode.Disposable {
  private readonly options: RunnerOptions;
  private readonly workers = new Set<WorkerProcess>();
  private debugging?: { stopper: AbortController; ended: Promise<unknown> };

  constructor(options: RunnerOptions) {
    this.options = options;
  }

  /** Gives the summary of each job, or nothing if the run was cancelled or could not be made. */
  run(asked: RunRequest): Promise<Summary[] | undefined> {
    if (asked.mode !== 'debug') return this.runJobs(asked);
    // Two sessions would stop at the same breakpoints, so the open one gives way.
    const open = this.debugging;
    open?.stopper.abort();
    const stopper = new AbortController();
    const ended = Promise.resolve(open?.ended).then(() => this.runJobs(asked, stopper.signal));
    this.debugging = { stopper, ended };
    return ended;
  }

  private async runJobs(
    { jobs, mode, request, token, stopper = new AbortController(), onPlanned }: RunRequest,
    replaced?: AbortSignal,
  ): Promise<Summary[] | undefined> {
    let attachment: Attachment | undefined;
    const cancel = (): void => (attachment ? detach(attachment) : stopper.abort());
    token?.onCancellationRequested(cancel);
    replaced?.addEventListener('abort', cancel);
    if (replaced?.aborted) cancel();
    const open = (asked: vscode.TestRunRequest): RunView => this.openView(asked, cancel);
    let view = request && open(request);
    let first: vscode.TestItem | undefined;
    const summaries: Summary[] = [];
    const selecting = vscode.window.setStatusBarMessage('$(loading~spin) Selecting tests');
    const show = async (update: RunUpdate): Promise<void> => {
      if (update.type === 'planned') {
        const items = await this.itemsOf(update);
        selecting.dispose();
        first = items[0];
        // The results open as they do for the editor's own buttons, except over the debugger.
        view ??= open(
          new vscode.TestRunRequest(items, undefined, this.options.profileOf(mode), false, mode === 'debug'),
        );
        onPlanned?.(items.map(dataOf).map(({ dir, name }) => ({ dir, name })));
      }
      view?.show(update);
      if (update.type === 'finished' && update.summary) summaries.push(update.summary);
      if (mode !== 'debug' || !view || !first) return;
      if (update.type === 'output' && attachment) vscode.debug.activeDebugConsole.append(update.text);
      if (update.type === 'listening') {
        const { dir, name } = dataOf(first);
        attachment = { port: update.port, dir, name: name || first.label, testRun: view.run, stopper };
        attach(attachment).catch(showError);
      }
    };
    try {
      if (jobs.some(({ target }) => target.kind === 'affected')) forgetReasons();
      for (const job of jobs) await this.inWorker('run', { ...job, mode }, stopper.signal, show);
      return summaries;
    } catch (error) {
      if (stopper.signal.aborted) return undefined;
      view?.print(`${messageOf(error)}\n`);
      showError(error);
      return undefined;
    } finally {
      replaced?.removeEventListener('abort', cancel);
      selecting.dispose();
      view?.run.end();
      this.options.onEnded();
    }
  }

  /** Watch mode, until `signal` aborts. Each of its runs is one of the editor's. */
  async watch(params: Params<'watch'>, signal: AbortSignal): Promise<void> {
    const { tree, profileOf } = this.options;
    let view: RunView | undefined;
    let blocked: vscode.TestItem[] = [];
    const end = (): void => {
      view?.run.end();
      view = undefined;
      this.options.onEnded();
    };
    const show = async (update: RunUpdate, worker: WorkerProcess): Promise<void> => {
      // The editor adds all runs of one request to the same result.
      const open = (items: vscode.TestItem[]): RunView =>
        this.openView(new vscode.TestRunRequest([...items, ...blocked], undefined, profileOf('run'), true), () =>
          worker.call('interrupt', undefined).catch(() => {}),
        );
      if (update.type === 'planned') {
        const items = await this.itemsOf(update);
        forgetReasons();
        view ??= open(items);
      }
      view?.show(update);
      if (update.type === 'problem') {
        const packages = blockedBy(update, params.setup.cwd, tree);
        view ??= open(packages);
        view.showProblem(update, packages);
        blocked = [...new Set([...blocked, ...packages])];
      }
      if (update.type === 'finished' && update.summary) view?.clear(blocked.splice(0));
      if (update.type === 'problem' || update.type === 'finished') end();
    };
    try {
      await this.inWorker('watch', params, signal, show);
    } catch (error) {
      if (!signal.aborted) showError(error);
    } finally {
      end();
    }
  }

  dispose(): void {
    for (const worker of this.workers) worker.dispose();
  }

  private openView(request: vscode.TestRunRequest, onCancel: () => unknown): RunView {
    const run = this.options.controller.createTestRun(request);
    run.token.onCancellationRequested(onCancel);
    return new RunView(run, this.options.tree);
  }

  /** The selected items, once the tree has been told of their packages. */
  private async itemsOf(planned: RunUpdate & { type: 'planned' }): Promise<vscode.TestItem[]> {
    const { tree, discovery } = this.options;
    await discovery.settled();
    const unknown = planned.packages.filter(({ dir, importPath, cases }) => {
      const pkg = cases[0] && tree.packageAt(dir, planned.root, importPath);
      return cases.some(({ name }) => (name === '' ? !pkg?.isComplete : !pkg?.find(testNameOf(name))));
    });
    if (unknown.length > 0) await discovery.listPackages(unknown.map(({ dir }) => dir));
    return plannedItems(planned, tree);
  }

  /** Updates are shown in order, though one may have to wait for the tree. */
  private async inWorker<Name extends 'run' | 'watch'>(
    method: Name,
    params: Params<Name>,
    signal: AbortSignal,
    show: (update: RunUpdate, worker: WorkerProcess) => Promise<void>,
  ): Promise<void> {
    const worker = this.options.newWorker();
    this.workers.add(worker);
    let shown = Promise.resolve();
    const onUpdate = (update: RunUpdate): void => {
      shown = shown.then(() => show(update, worker)).catch(showError);
    };
    try {
      await worker.call(method, params, { signal, onUpdate });
    } finally {
      worker.dispose();
      this.workers.delete(worker);
      await shown;
    }
  }
}
