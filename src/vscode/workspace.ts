// The editor keeps the symbolic links by which a folder was opened, and the workers deal in real paths.

import path from 'node:path';
import * as vscode from 'vscode';
import { realPath, relativeTo } from '../support/paths.ts';
import { setupFrom } from './go-settings.ts';
import type { Setup } from './protocol.ts';

const realFolders = new WeakMap<vscode.WorkspaceFolder, string>();

export function realPathOf(uri: vscode.Uri): string {
  return realPath(uri.fsPath);
}

/** The workspace folders with their real paths, the innermost first. */
export function folders(): { folder: vscode.WorkspaceFolder; real: string }[] {
  const local = (vscode.workspace.workspaceFolders ?? []).filter(({ uri }) => uri.scheme === 'file');
  return local
    .map((folder) => {
      if (!realFolders.has(folder)) realFolders.set(folder, realPathOf(folder.uri));
      return { folder, real: realFolders.get(folder) as string };
    })
    .sort((a, b) => b.real.length - a.real.length);
}

export function isInWorkspace(file: string): boolean {
  return folders().some(({ real }) => relativeTo(real, file) !== undefined);
}

/** A real path as the editor knows it. */
export function uriOf(file: string): vscode.Uri {
  for (const { folder, real } of folders()) {
    const inside = relativeTo(real, file);
    if (inside !== undefined) return vscode.Uri.joinPath(folder.uri, inside);
  }
  return vscode.Uri.file(file);
}

/** What the settings come to for a folder, by its real path. */
export function setupFor(dir: string): Setup {
  const uri = uriOf(dir);
  const settings = vscode.workspace.getConfiguration('go', uri);
  const folder = vscode.workspace.getWorkspaceFolder(uri);
  return setupFrom((name) => settings.get(name), folder ? realPathOf(folder.uri) : dir, process.env);
}

export function ownSetting<T>(name: string, dir: string): T | undefined {
  return vscode.workspace.getConfiguration('affectedTests', uriOf(dir)).get<T>(name);
}

export function isGoFile({ scheme, path: file }: vscode.Uri): boolean {
  return scheme === 'file' && path.posix.extname(file) === '.go';
}

/** The text of each Go file that is not saved, by real path. */
export function unsavedBuffers(): Record<string, string> {
  const unsaved = vscode.workspace.textDocuments.filter(({ isDirty, uri }) => isDirty && isGoFile(uri));
  return Object.fromEntries(unsaved.map((document) => [realPathOf(document.uri), document.getText()]));
}
