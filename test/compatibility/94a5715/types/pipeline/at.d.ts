import type { Cursor } from '../resolver/types.ts';
import type { Outcome, RunOptions } from './types.ts';
/** Runs the innermost case at a position. It needs no git repository. */
export declare function runAt(cursor: Cursor, options?: RunOptions): Promise<Outcome>;
