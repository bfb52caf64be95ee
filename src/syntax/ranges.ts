import type { Node } from './node.ts';

type Range = Pick<Node, 'start' | 'end'>;

/** Gives a function that tells whether one of the ranges holds a node. An edit of a table can have thousands. */
export function withinAny(ranges: Range[]): (node: Range) => boolean {
  const sorted = ranges.toSorted((a, b) => a.start - b.start);
  let furthest = -1;
  const furthestEnds = sorted.map(({ end }) => {
    furthest = Math.max(furthest, end);
    return furthest;
  });
  return ({ start, end }) => {
    let [low, high] = [0, sorted.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if ((sorted[middle]?.start ?? 0) <= start) low = middle + 1;
      else high = middle;
    }
    return (furthestEnds[low - 1] ?? -1) >= end;
  };
}
