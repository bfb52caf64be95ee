// The VS Code extension. This process only shows things: all analysis is done by workers, on the public API.

import * as vscode from 'vscode';
import type { Cursor } from '../index.ts';
import { Commands } from './commands.ts';
import { registerDebugger } from './debugger.ts';
import { Discovery } from './discovery.ts';
import { Lenses } from './lenses.ts';
import type { RunMode } from './protocol.ts';
import { detailsOf } from './run-view.ts';
import { Runner } from './runner.ts';
import { StatusBar } from './status-bar.ts';
import { TestTree } from './test-tree.ts';
import { messageOf, showError } from './text.ts';
import { WorkerProcess } from './worker-process.ts';

const NAME = 'Affected Tests';

export function activate(context: vscode.ExtensionContext): void {
  // The manifest keeps the extension off in an untrusted workspace, but a user's setting can overrule it.
  if (vscode.workspace.isTrusted) start(context);
  else context.subscriptions.push(vscode.workspace.onDidGrantWorkspaceTrust(() => start(context)));
}

function start(context: vscode.ExtensionContext): void {
  const channel = vscode.window.createOutputChannel(NAME, { log: true });
  const log = (text: string): void => channel.warn(text.trimEnd());
  const newWorker = (): WorkerProcess => new WorkerProcess(context.asAbsolutePath('dist/worker.mjs'), log);

  const controller = vscode.tests.createTestController('affectedTests', NAME);
  const tree = new TestTree(controller);
  const discovery = new Discovery(tree, { newWorker, log, onError: eachErrorOnce(log) });
  controller.resolveHandler = (item) => (item ? undefined : discovery.listAll());
  controller.refreshHandler = () => discovery.listAll({ again: true });

  const [statusBar, lenses] = [new StatusBar(), new Lenses(newWorker(), log)];
  const profileOf = (mode: RunMode): vscode.TestRunProfile => profiles[mode];
  const runner = new Runner({ controller, tree, discovery, profileOf, newWorker, onEnded: () => lenses.refresh() });
  const commands = new Commands({ tree, discovery, runner, statusBar });
  const profiles = createProfiles(controller, commands);
  context.subscriptions.push(channel, controller, discovery, statusBar, lenses, runner, registerDebugger());

  const handlers: Record<string, (cursor: Cursor) => Promise<void>> = {
    runAtCursor: () => commands.runAtCursor('run'),
    debugAtCursor: () => commands.runAtCursor('debug'),
    runAt: (cursor) => commands.runAt(cursor, 'run'),
    repeatLast: () => commands.repeatLast(),
    confirmLast: () => commands.repeatLast('confirm'),
    runAffected: () => commands.runAffected('run'),
    coverAffected: () => commands.runAffected('coverage'),
    cancelAffected: async () => statusBar.cancel(),
    record: () => commands.record(),
  };
  for (const [name, handler] of Object.entries(handlers)) {
    const guarded = (cursor: Cursor): Promise<void> => handler(cursor).catch(showError);
    context.subscriptions.push(vscode.commands.registerCommand(`affectedTests.${name}`, guarded));
  }
}

function createProfiles(controller: vscode.TestController, commands: Commands): Record<RunMode, vscode.TestRunProfile> {
  const { Run, Debug, Coverage } = vscode.TestRunProfileKind;
  const profile = (mode: RunMode, label: string, kind: vscode.TestRunProfileKind): vscode.TestRunProfile =>
    controller.createRunProfile(
      label,
      kind,
      (request, token) => commands.runRequest(request, mode, token).catch(showError),
      mode !== 'confirm',
      undefined,
      mode === 'run',
    );
  const coverage = profile('coverage', 'Coverage', Coverage);
  coverage.loadDetailedCoverage = (_, file) => detailsOf(file);
  return {
    run: profile('run', 'Run', Run),
    confirm: profile('confirm', 'Run and Confirm Failures', Run),
    debug: profile('debug', 'Debug', Debug),
    coverage,
  };
}

/** A listing that nobody asked for fails at every keystroke for one cause, such as a missing Go. */
function eachErrorOnce(log: (text: string) => void): (error: unknown) => void {
  const shown = new Set<string>();
  return (error) => {
    const message = messageOf(error);
    if (shown.has(message)) return;
    shown.add(message);
    log(message);
    showError(error);
  };
}
