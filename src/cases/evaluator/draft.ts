import type { Spec } from '../../model/cases.ts';
import type { Ledger, Part } from './ledger.ts';

/** A case as the walk finds it, before it has its name. */
export interface Draft {
  /** The name given to `Run`, if known. */
  label: string | undefined;
  spec?: Spec;
  source: Part;
  parent?: Draft;
  children: Draft[];
  body: Ledger;
  /** The statements and loop passes that made it, innermost first. */
  claims: Claim[];
  /** It runs only on some runs; in an order that varies; any number of times. */
  doubts: Doubts;
  /** The pass of the innermost loop that made it. */
  pass: Pass | undefined;
  /** Opaque code was given its `t`, and may have made subtests. */
  open: boolean;
  /** It has called `t.Parallel()`. */
  parallel?: boolean;
  /** Its children must run together. */
  ordered?: boolean;
}

export interface Claim {
  ledger: Ledger;
  /** How many cases it made. */
  cases: number;
  /** A statement, or a row. */
  source?: Part;
  isPass: boolean;
}

export interface Pass {
  row?: Part;
}

export interface Doubts {
  conditional?: boolean;
  unordered?: boolean;
  many?: boolean;
}

/** Whether the code of `draft` runs only after the function of `ancestor` has ended. */
export function isParallelBelow(draft: Draft | undefined, ancestor: Draft): boolean {
  return draft !== undefined && draft !== ancestor && (draft.parallel || isParallelBelow(draft.parent, ancestor));
}

export function newDraft(facts: Pick<Draft, 'label' | 'source' | 'body'> & Partial<Draft>): Draft {
  return { children: [], claims: [], doubts: {}, pass: undefined, open: false, ...facts };
}
