import type { Audit, AuditOptions } from './types.ts';
/** Runs the selection, then everything that it left out, and tells which failures it would have missed. */
export declare function auditSelection(options?: AuditOptions): Promise<Audit>;
