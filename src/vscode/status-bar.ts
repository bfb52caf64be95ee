import * as vscode from 'vscode';
import type { Summary } from './runner.ts';

const TITLE = 'Affected tests';

/** The button that runs the affected tests, stops them, and says how they ended. */
export class StatusBar implements vscode.Disposable {
  private readonly item = vscode.window.createStatusBarItem('affectedTests.status', vscode.StatusBarAlignment.Left);
  private stopper?: AbortController;

  constructor() {
    this.item.name = TITLE;
    this.showResult(undefined);
    this.item.show();
  }

  /** A run that is still going gives way to the new one. */
  async during(run: (stopper: AbortController) => Promise<Summary[] | undefined>): Promise<void> {
    this.cancel();
    const stopper = new AbortController();
    this.stopper = stopper;
    const text = `$(loading~spin) ${TITLE}`;
    Object.assign(this.item, { text, tooltip: 'Stop the run', command: 'affectedTests.cancelAffected' });
    let summaries: Summary[] | undefined;
    try {
      summaries = await run(stopper);
    } finally {
      if (this.stopper === stopper) this.showResult(summaries);
    }
  }

  cancel(): void {
    this.stopper?.abort();
  }

  dispose(): void {
    this.item.dispose();
  }

  private showResult(summaries: Summary[] | undefined): void {
    const icon = !summaries ? 'beaker' : summaries.every(({ passed }) => passed) ? 'pass' : 'error';
    const result = summaries ? `: ${summaries.map(({ text }) => text).join('; ')}` : '';
    const tooltip = 'Run the test cases that your changes affect';
    Object.assign(this.item, { text: `$(${icon}) ${TITLE}${result}`, tooltip, command: 'affectedTests.runAffected' });
  }
}
