import type { AffectedOptions, Outcome } from './types.ts';
/** Selects the cases that the changes since a base affect, and runs them. */
export declare function runAffected(options?: AffectedOptions): Promise<Outcome>;
