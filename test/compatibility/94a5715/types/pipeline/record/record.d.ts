import type { Outcome, RecordOptions } from '../types.ts';
/** Runs the packages that were disturbed since the last recording, and stores what each case executed and opened. */
export declare function recordSuite(options?: RecordOptions): Promise<Outcome>;
