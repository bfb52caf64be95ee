import { existsSync } from 'node:fs';
import path from 'node:path';
import { relativeTo } from '../support/paths.ts';

/** As in `./sum.go:12:3: undefined: x`, with the indented lines that follow. */
const DIAGNOSTIC = /^(?:vet: )?(\S.{0,500}?\.\w{1,4}):(\d+)(?::\d+)?: (.*(?:\n\t.*)*)/gm;

export interface Diagnostic {
  message: string;
  /** From the root. */
  file: string;
  line: number;
}

/** What the compiler or vet rejects. Go writes paths from the folder in which it ran, and vet sometimes from the package's. */
export function diagnosticsIn(output: string, root: string, dirs: string[]): Diagnostic[] {
  return [...output.matchAll(DIAGNOSTIC)].flatMap(([, name = '', line, message = '']) => {
    const found = dirs.map((start) => path.resolve(root, start, name)).find(existsSync);
    const file = found && relativeTo(root, found);
    return file ? [{ message, file, line: Number(line) }] : [];
  });
}
