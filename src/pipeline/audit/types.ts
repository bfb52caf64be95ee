import type { Outcome, PipelineEvent } from '../../run/types.ts';
import type { AffectedOptions } from '../types.ts';

export interface AuditOptions
  extends Omit<AffectedOptions, 'all' | 'base' | 'shard' | 'plan' | 'dryRun' | 'record' | 'junit' | 'onEvent'> {
  onEvent?: (event: AuditEvent) => void;
}

/** The selection's own events, then what the audit goes on to do. */
export type AuditEvent =
  PipelineEvent | { type: 'selection-ended'; outcome: Outcome } | { type: 'audit-step'; text: string };
