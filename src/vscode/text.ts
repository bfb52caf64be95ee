// The editor gives meaning to some characters. Test names and output must stay text.

import * as vscode from 'vscode';
import { printable } from '../report/text.ts';

/** In a label, `$(name)` would be an icon. */
export function plainLabel(text: string): string {
  return printable(text).replace(/\$\([\w~-]+\)/g, '\\$&');
}

/** In a notification, `[text](target)` would be a link. */
export function showError(error: unknown): void {
  vscode.window.showErrorMessage(messageOf(error).replaceAll('](', ']\u200b('));
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
