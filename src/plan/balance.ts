/** Guesses, in seconds, for what no recording has measured. */
export const COST = { binary: 0.5, leaf: 0.25, check: 0.1 };
/** A package dominates when it outweighs an even share by this factor. */
const DOMINANCE = 1.25;

/** Work that goes to one shard. */
export interface ShardWork {
  /** The test binary that it needs. A shard pays for each once. */
  binary?: string;
  seconds: number;
}

export function totalOf(packages: ShardWork[]): number {
  return packages.reduce((sum, { seconds }) => sum + seconds + COST.binary, 0);
}

/** Tells which of these packages are too heavy to stay whole among `count` shards. */
export function dominanceAmong(packages: ShardWork[], count: number): (pkg: ShardWork) => boolean {
  const share = totalOf(packages) / count;
  return ({ seconds }) => seconds + COST.binary > share * DOMINANCE;
}

/** The shard of each piece, counted from 1. The longest goes first, to the shard with the least work. */
export function balance<Item extends ShardWork>(pieces: Item[], count: number): Map<Item, number> {
  // Shards past the number of pieces stay empty.
  const shards = Array.from({ length: Math.min(count, pieces.length) }, (_, at) => ({
    index: at + 1,
    seconds: 0,
    binaries: new Set<string | undefined>([undefined]),
  }));
  const places = new Map<Item, number>();
  for (const piece of pieces.toSorted((a, b) => b.seconds - a.seconds)) {
    const lightest = shards.reduce((best, shard) => (shard.seconds < best.seconds ? shard : best));
    lightest.seconds += piece.seconds + (lightest.binaries.has(piece.binary) ? 0 : COST.binary);
    lightest.binaries.add(piece.binary);
    places.set(piece, lightest.index);
  }
  return places;
}
