import type { Dependencies, Draft, Uncertainty } from './types.ts';

export const CERTAIN: Uncertainty = Object.freeze({});

/** Whether the code of `draft` runs only after the function of `ancestor` has ended. */
export function isParallelBelow(draft: Draft | undefined, ancestor: Draft): boolean {
  return draft !== undefined && draft !== ancestor && (draft.parallel || isParallelBelow(draft.parent, ancestor));
}

export function newDraft(
  { label, source, spec }: Pick<Draft, 'label' | 'source' | 'spec'>,
  body: Dependencies,
  parent?: Draft,
): Draft {
  return {
    label,
    source,
    spec,
    body,
    parent,
    children: [],
    claims: [],
    uncertainty: CERTAIN,
    pass: undefined,
    open: false,
  };
}

/** Most regions add nothing, and every row of a table keeps what this gives. */
export function joined(outer: Uncertainty, inner: Uncertainty): Uncertainty {
  const adds =
    (inner.conditional && !outer.conditional) || (inner.unordered && !outer.unordered) || (inner.many && !outer.many);
  return adds ? { ...outer, ...inner } : outer;
}
