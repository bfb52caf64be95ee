import fs from 'node:fs';
import path from 'node:path';
import * as vscode from 'vscode';
import type { Summary } from './runner.ts';

const TITLE = 'Affected tests';

/** The button that runs the affected tests, stops them, and says how they ended. */
export class StatusBar implements vscode.Disposable {
  private readonly item = vscode.window.createStatusBarItem('affectedTests.status', vscode.StatusBarAlignment.Left);
  private readonly subscriptions: vscode.Disposable[];
  private stopper?: AbortController;
  /** The last run. Its counts are shown only until the code changes. */
  private last?: { startedAt: number; hasEnded: boolean; isOutdated: boolean };

  constructor() {
    const watcher = vscode.workspace.createFileSystemWatcher('**/{*.go,go.mod,go.work}');
    // The event of a save may come after the run that saved has started.
    const onDisk = ({ fsPath }: vscode.Uri): void => this.changedAt(timeOfChange(fsPath));
    this.subscriptions = [
      this.item,
      watcher,
      ...[watcher.onDidCreate, watcher.onDidChange, watcher.onDidDelete].map((on) => on(onDisk)),
      // A document that only follows the disk is not dirty.
      vscode.workspace.onDidChangeTextDocument(({ document }) => {
        if (document.isDirty && document.uri.scheme === 'file') this.changedAt(Date.now());
      }),
    ];
    this.item.name = TITLE;
    this.showResult(undefined);
    this.item.show();
  }

  /** A run that is still going gives way to the new one. */
  async during(run: (stopper: AbortController) => Promise<Summary[] | undefined>): Promise<void> {
    this.cancel();
    const stopper = new AbortController();
    const last = { startedAt: Date.now(), hasEnded: false, isOutdated: false };
    [this.stopper, this.last] = [stopper, last];
    const text = `$(loading~spin) ${TITLE}`;
    Object.assign(this.item, { text, tooltip: 'Stop the run', command: 'affectedTests.cancelAffected' });
    let summaries: Summary[] | undefined;
    try {
      summaries = await run(stopper);
    } finally {
      last.hasEnded = true;
      if (this.last === last) this.showResult(last.isOutdated ? undefined : summaries);
    }
  }

  cancel(): void {
    this.stopper?.abort();
  }

  dispose(): void {
    for (const subscription of this.subscriptions) subscription.dispose();
  }

  private changedAt(time: number): void {
    if (!this.last || time < this.last.startedAt) return;
    this.last.isOutdated = true;
    if (this.last.hasEnded) this.showResult(undefined);
  }

  private showResult(summaries: Summary[] | undefined): void {
    const icon = !summaries ? 'beaker' : summaries.every(({ passed }) => passed) ? 'pass' : 'error';
    const result = summaries ? `: ${summaries.map(({ text }) => text).join('; ')}` : '';
    const tooltip = 'Run the test cases that your changes affect';
    Object.assign(this.item, { text: `$(${icon}) ${TITLE}${result}`, tooltip, command: 'affectedTests.runAffected' });
  }
}

/** A file that has been deleted left that time on its folder. */
function timeOfChange(file: string): number {
  const timeOf = (place: string): number | undefined => fs.statSync(place, { throwIfNoEntry: false })?.mtimeMs;
  return timeOf(file) ?? timeOf(path.dirname(file)) ?? Date.now();
}
