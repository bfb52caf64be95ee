// Adds what one process ran to a binary's record. Both refer to the same code: carry.ts has seen to that.
//
// A case that ran with all its children replaces the old one and all beneath it. A parent that ran with only some
// keeps its other children if its own old record still held, since it then makes the same children in the same way.
// Otherwise they go, and it stays `partial`.

import { unionOfBlocks } from './bits.ts';
import { byName, type CasesByName, type NamedCase, numbered } from './named-cases.ts';
import type { RecordedBinary } from './types.ts';

/** `tests` are the package's, in Go's order. */
export function mergedBinary(old: RecordedBinary | undefined, fresh: RecordedBinary, tests: string[]): RecordedBinary {
  if (!old || !fresh.cases[0]?.narrowed) return fresh;
  const [before, now] = [byName(old.cases), byName(fresh.cases)];
  const holding = new Set<string>();
  for (const { name, parent, unsure } of before.values())
    if (!unsure && (name === '' || holding.has(parent))) holding.add(name);
  const keepsChildren = (name: string): boolean =>
    name === '' || !now.has(name) || (now.get(name)?.partial === true && holding.has(name));

  const cases: CasesByName = new Map([...before].filter(([, { parent }]) => keepsChildren(parent)));
  for (const [name, one] of now) {
    const earlier = before.get(name);
    cases.set(name, !earlier ? one : keepsChildren(name) ? asOneParent(earlier, one) : withCompanyOf(earlier, one));
  }
  return {
    ...fresh,
    borrowed: old.borrowed,
    cases: numbered(cases, tests),
    fingerprints: {
      ...Object.fromEntries(Object.entries(old.fingerprints).filter(([test]) => !now.has(test))),
      ...fresh.fingerprints,
    },
  };
}

function asOneParent(earlier: NamedCase, fresh: NamedCase): NamedCase {
  return {
    ...withCompanyOf(earlier, fresh),
    seconds: Math.max(earlier.seconds, fresh.seconds),
    inputs: { ...earlier.inputs, ...fresh.inputs },
    scratch: unionIfAny(earlier.scratch, fresh.scratch),
    partial: earlier.partial,
  };
}

/** A narrowed run cannot show what a case does with the results of those that it left out. The old record can. */
function withCompanyOf(earlier: NamedCase, fresh: NamedCase): NamedCase {
  return {
    ...fresh,
    blocks: unionOfBlocks([earlier.blocks, fresh.blocks]),
    narrowed: earlier.narrowed || earlier.unsure !== fresh.unsure || undefined,
    sharedFiles: unionIfAny(earlier.sharedFiles, fresh.sharedFiles),
  };
}

/** An empty list stays out of the file. */
function unionIfAny(earlier: string[] = [], fresh: string[] = []): string[] | undefined {
  const all = [...new Set([...earlier, ...fresh])];
  return all.length > 0 ? all : undefined;
}
