import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { memoize } from '../support/collections.ts';
import { relativeTo } from '../support/paths.ts';

/** Some file systems keep times only to the second or two. */
export const SLACK_MS = 2000;

/** Gives a function that tells whether a file may have been written by a test since `start`. */
export function temporaryFiles(start: number, env: NodeJS.ProcessEnv): (file: string) => boolean {
  const folders = [os.tmpdir(), env.TMPDIR, env.GOTMPDIR].flatMap((folder) => (folder ? path.resolve(folder) : []));
  // A file that was made and removed again has changed the nearest folder that is left.
  const changedAt: (file: string) => number = memoize((file) => {
    try {
      return fs.statSync(file).ctimeMs;
    } catch {
      return file === path.dirname(file) ? 0 : changedAt(path.dirname(file));
    }
  });
  return memoize((file) => {
    // Whoever makes or removes a temporary folder opens the one around it.
    const isAround = [...folders, '/tmp'].some((folder) => relativeTo(file, folder) !== undefined);
    if (isAround || /^\/(proc|sys|dev(?!\/shm))\//.test(file)) return false;
    return changedAt(file) >= start - SLACK_MS;
  });
}
