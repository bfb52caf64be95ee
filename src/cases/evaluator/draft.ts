import type { Draft } from './types.ts';

/** Whether the code of `draft` runs only after the function of `ancestor` has ended. */
export function isParallelBelow(draft: Draft | undefined, ancestor: Draft): boolean {
  return draft !== undefined && draft !== ancestor && (draft.parallel || isParallelBelow(draft.parent, ancestor));
}

export function newDraft(facts: Pick<Draft, 'label' | 'source' | 'body'> & Partial<Draft>): Draft {
  return { children: [], claims: [], uncertainty: {}, pass: undefined, open: false, ...facts };
}
