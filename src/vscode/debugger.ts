import * as vscode from 'vscode';
import { folders, uriOf } from './workspace.ts';

/** As vscode/package.json declares it. */
const TYPE = 'affected-tests';
/** What the test printed last is still on its way when the session ends. */
const LAST_WORDS_MS = 500;
const MOST_TO_DETACH_MS = 3000;

/** Delve speaks the editor's protocol itself, so the Go extension is not needed. */
export function registerDebugger(): vscode.Disposable {
  return vscode.debug.registerDebugAdapterDescriptorFactory(TYPE, {
    createDebugAdapterDescriptor: ({ configuration }) => new vscode.DebugAdapterServer(configuration.port, '127.0.0.1'),
  });
}

export interface Attachment {
  port: number;
  /** The folder of the package. */
  dir: string;
  name: string;
  testRun: vscode.TestRun;
  /** Ends Delve. */
  stopper: AbortController;
}

/** Attaches to a Delve that is listening. It is ended when the session is. */
export async function attach({ port, dir, name, testRun, stopper }: Attachment): Promise<void> {
  const listener = vscode.debug.onDidTerminateDebugSession(({ type, configuration }) => {
    if (type === TYPE && configuration.port === port) setTimeout(() => stopper.abort(), LAST_WORDS_MS);
  });
  stopper.signal.addEventListener('abort', () => listener.dispose());
  // The binary names its files by their real paths, and the breakpoints by the editor's.
  const linked = folders().filter(({ folder, real }) => folder.uri.fsPath.toLowerCase() !== real.toLowerCase());
  const substitutePath = linked.map(({ folder, real }) => ({ from: folder.uri.fsPath, to: real }));
  const configuration = {
    type: TYPE,
    name,
    request: 'attach',
    mode: 'remote',
    port,
    substitutePath,
    hideSystemGoroutines: true,
  };
  const folder = vscode.workspace.getWorkspaceFolder(uriOf(dir));
  if (!(await vscode.debug.startDebugging(folder, configuration, { testRun }))) stopper.abort();
}

/** The editor ends a session with its test run. It must do that first, or it waits for a Delve that is gone. */
export function detach({ testRun, stopper }: Attachment): void {
  testRun.end();
  setTimeout(() => stopper.abort(), MOST_TO_DETACH_MS);
}
