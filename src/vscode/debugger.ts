import * as vscode from 'vscode';
import { folders, uriOf } from './workspace.ts';

/** As vscode/package.json declares it. */
const TYPE = 'affected-tests';
/** What the test printed last is still on its way when the session ends. */
const LAST_WORDS_MS = 500;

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

/** Attaches to a Delve that is listening. When either ends, so does the other. */
export async function attach({ port, dir, name, testRun, stopper }: Attachment): Promise<void> {
  const isOurs = ({ type, configuration }: vscode.DebugSession): boolean =>
    type === TYPE && configuration.port === port;
  const listeners = [
    vscode.debug.onDidStartDebugSession((session) => {
      if (isOurs(session)) stopper.signal.addEventListener('abort', () => vscode.debug.stopDebugging(session));
    }),
    vscode.debug.onDidTerminateDebugSession((session) => {
      if (!isOurs(session)) return;
      setTimeout(() => stopper.abort(), LAST_WORDS_MS);
      for (const listener of listeners) listener.dispose();
    }),
  ];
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
  if (await vscode.debug.startDebugging(folder, configuration, { testRun })) return;
  stopper.abort();
  for (const listener of listeners) listener.dispose();
}
