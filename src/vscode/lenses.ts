import path from 'node:path';
import * as vscode from 'vscode';
import type { Cursor, ExecutedFunction } from '../index.ts';
import { plural } from '../support/text.ts';
import { messageOf } from './text.ts';
import type { WorkerProcess } from './worker-process.ts';
import { ownSetting, realPathOf, setupFor, unsavedBuffers } from './workspace.ts';

/** Above each function, how many cases executed it when they were recorded. */
export class Lenses implements vscode.CodeLensProvider, vscode.Disposable {
  private readonly changed = new vscode.EventEmitter<void>();
  readonly onDidChangeCodeLenses = this.changed.event;
  private readonly worker: WorkerProcess;
  private readonly log: (text: string) => void;
  private readonly subscriptions: vscode.Disposable[];
  private counting: Promise<unknown> = Promise.resolve();

  constructor(worker: WorkerProcess, log: (text: string) => void) {
    this.worker = worker;
    this.log = log;
    this.subscriptions = [
      worker,
      this.changed,
      vscode.languages.registerCodeLensProvider({ scheme: 'file', pattern: '**/*.go' }, this),
      vscode.workspace.onDidChangeConfiguration(() => this.refresh()),
      // The command line may have recorded meanwhile.
      vscode.window.onDidEndTerminalShellExecution(() => this.refresh()),
      vscode.window.onDidChangeWindowState(({ focused }) => focused && this.refresh()),
    ];
  }

  refresh(): void {
    this.changed.fire();
  }

  async provideCodeLenses({ uri }: vscode.TextDocument, token: vscode.CancellationToken): Promise<vscode.CodeLens[]> {
    const file = realPathOf(uri);
    if (file.endsWith('_test.go') || !ownSetting('codeLens', file)) return [];
    // One at a time, so that a request that typing has overtaken is never sent.
    const counted = this.counting.then(async () =>
      token.isCancellationRequested
        ? []
        : this.worker.call('count', { setup: setupFor(path.dirname(file)), file, buffers: unsavedBuffers() }),
    );
    const functions = counted.catch((error: unknown): ExecutedFunction[] => {
      this.log(messageOf(error));
      return [];
    });
    this.counting = functions;
    return (await functions).map((executed) => lensFor(executed, file));
  }

  dispose(): void {
    for (const subscription of this.subscriptions) subscription.dispose();
  }
}

function lensFor({ line, cases, outsideTests }: ExecutedFunction, file: string): vscode.CodeLens {
  const range = new vscode.Range(line - 1, 0, line - 1, 0);
  if (cases === 0 && !outsideTests) return new vscode.CodeLens(range, { title: 'no recorded case', command: '' });
  const title = cases > 0 ? `run ${plural(cases, 'recorded case')}` : 'executed only at start-up';
  const cursor: Cursor = { file, line };
  const tooltip = 'Run the cases that execute this function';
  return new vscode.CodeLens(range, { title, tooltip, command: 'affectedTests.runAt', arguments: [cursor] });
}
