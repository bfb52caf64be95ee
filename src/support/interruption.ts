// Synchronous analysis can take seconds, during which no signal's handler runs. So it asks, now and then.

import { ToolError } from './errors.ts';

let isPending = (): boolean => false;

/** For the front end that owns the process. Once `check` has given true, it must go on doing so. */
export function interruptWhen(check: () => boolean): void {
  isPending = check;
}

export function isInterrupted(): boolean {
  return isPending();
}

/** Throws if the process has been told to end. */
export function checkpoint(): void {
  if (isPending()) throw new ToolError('The analysis was interrupted.');
}
