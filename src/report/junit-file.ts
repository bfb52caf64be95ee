import fs from 'node:fs';
import path from 'node:path';
import type { Results } from '../run/types.ts';
import { ToolError } from '../support/errors.ts';
import { makeFolder } from '../support/paths.ts';

const CAUSES: Record<string, string> = {
  EACCES: 'permission is denied',
  EPERM: 'permission is denied',
  EEXIST: 'part of the path is a file',
  ENOTDIR: 'part of the path is a file',
  EISDIR: 'it is a folder',
  ENOENT: 'its folder cannot be made',
  ENOSPC: 'the disk is full',
  EROFS: 'the file system is read-only',
};

/** Makes the report's folder, and fails before any test runs if the report could not be written. */
export function checkReportPath(file: string): void {
  explainingFailure(file, () => {
    makeFolder(path.dirname(file));
    const existing = fs.statSync(file, { throwIfNoEntry: false });
    if (existing?.isDirectory()) throw Object.assign(new Error(), { code: 'EISDIR' });
    if (existing) return fs.accessSync(file, fs.constants.W_OK);
    // Only a real attempt is sure. The file must not stay: it would count as a change.
    fs.writeFileSync(file, '');
    fs.rmSync(fs.realpathSync(file));
  });
}

/** Writes the JUnit report. Await it: the XML builder is loaded only now. */
export async function writeReport(file: string, results: Results): Promise<void> {
  const { junitReport } = await import('./junit.ts');
  const report = junitReport(results);
  explainingFailure(file, () => {
    makeFolder(path.dirname(file));
    fs.writeFileSync(file, report);
  });
}

function explainingFailure(file: string, work: () => void): void {
  try {
    work();
  } catch (error) {
    const { code = '', message } = error as NodeJS.ErrnoException;
    const cause = CAUSES[code] ?? message;
    throw new ToolError(`The JUnit report cannot be written to ${file}: ${cause}. Give --junit another path.`);
  }
}
