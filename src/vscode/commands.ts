import path from 'node:path';
import * as vscode from 'vscode';
import type { CaseName, Cursor } from '../index.ts';
import { ToolError } from '../support/errors.ts';
import type { Discovery } from './discovery.ts';
import { hasFolderOutsideModules, jobsForCases, repositories, requestedCases, watchesFor } from './jobs.ts';
import type { RunMode } from './protocol.ts';
import type { Runner } from './runner.ts';
import type { StatusBar } from './status-bar.ts';
import type { TestTree } from './test-tree.ts';
import { isGoFile, realPathOf, setupFor } from './workspace.ts';

export interface CommandsOptions {
  tree: TestTree;
  discovery: Discovery;
  runner: Runner;
  statusBar: StatusBar;
}

/** What the keys, the commands and the buttons of the Testing view do. */
export class Commands {
  private readonly options: CommandsOptions;
  private last?: { mode: RunMode; repeat(mode: RunMode): Promise<unknown> };

  constructor(options: CommandsOptions) {
    this.options = options;
  }

  async runAtCursor(mode: RunMode): Promise<void> {
    const editor = vscode.window.activeTextEditor;
    if (!editor || !isGoFile(editor.document.uri)) throw new ToolError('Put the cursor in a Go file first.');
    // Formatting may move the cursor.
    await editor.document.save();
    const { line, character } = editor.selection.active;
    await this.runAt({ file: realPathOf(editor.document.uri), line: line + 1, column: character + 1 }, mode);
  }

  async runAt(cursor: Cursor, mode: RunMode): Promise<void> {
    await save();
    const jobs = [{ setup: setupFor(path.dirname(cursor.file)), target: { kind: 'cursor', cursor } as const }];
    // Lines move, so the run is repeated by name.
    await this.options.runner.run({ jobs, mode, onPlanned: (cases) => this.remember(cases, mode) });
  }

  async runRequest(request: vscode.TestRunRequest, mode: RunMode, token: vscode.CancellationToken): Promise<void> {
    const { tree, discovery, runner } = this.options;
    if (request.continuous) {
      const stopper = new AbortController();
      token.onCancellationRequested(() => stopper.abort());
      await this.findRepositories();
      await Promise.all(watchesFor(request, tree).map((params) => runner.watch(params, stopper.signal)));
      return;
    }
    if (!request.include) await discovery.listAll();
    if (token.isCancellationRequested) return;
    const cases = requestedCases(request, tree);
    this.remember(cases, mode);
    const jobs = jobsForCases(cases, tree);
    await runner.run({ jobs: mode === 'debug' ? jobs.slice(0, 1) : jobs, mode, request, token });
  }

  async runAffected(mode: RunMode): Promise<void> {
    const { tree, runner, statusBar } = this.options;
    this.last = { mode, repeat: (again) => this.runAffected(again) };
    await save();
    await statusBar.during(async (stopper) => {
      await this.findRepositories();
      const jobs = repositories(tree).map(({ setup, since }) => ({
        setup,
        target: { kind: 'affected', since } as const,
      }));
      return runner.run({ jobs, mode, stopper });
    });
  }

  async record(): Promise<void> {
    const { tree, runner } = this.options;
    await Promise.all([save(), this.findRepositories()]);
    const jobs = repositories(tree).map(({ setup }) => ({ setup, target: { kind: 'record' } as const }));
    await runner.run({ jobs, mode: 'run' });
  }

  async repeatLast(mode?: RunMode): Promise<void> {
    if (!this.last) throw new ToolError('There is no run to repeat. Run a case first.');
    await this.last.repeat(mode ?? this.last.mode);
  }

  private remember(cases: CaseName[], mode: RunMode): void {
    const { tree, runner } = this.options;
    const repeat = async (again: RunMode): Promise<unknown> => {
      await save();
      return runner.run({ jobs: jobsForCases(cases, tree), mode: again });
    };
    this.last = { mode, repeat };
  }

  /** Below a folder that is in no module, only a listing finds them. */
  private async findRepositories(): Promise<void> {
    if (hasFolderOutsideModules()) await this.options.discovery.listAll();
  }
}

/** Go reads files from disk. The editor saves by itself only before the runs that it starts. */
async function save(): Promise<void> {
  if (vscode.workspace.getConfiguration('testing').get('saveBeforeTest', true)) await vscode.workspace.saveAll(false);
}
