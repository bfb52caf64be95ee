interface MapLike<K, V> {
  has(key: K): boolean;
  get(key: K): V | undefined;
  set(key: K, value: V): unknown;
}

/** The value under `key`, made and stored on first use. */
export function ensure<K, V>(table: MapLike<K, V>, key: K, make: () => NoInfer<V>): V {
  const known = table.get(key);
  if (known !== undefined || table.has(key)) return known as V;
  const value = make();
  table.set(key, value);
  return value;
}

export function addTo<K, V>(table: Map<K, V[]>, key: K, value: V): void {
  ensure(table, key, () => []).push(value);
}

/** Remembers the answers of a function of one argument. */
export function memoize<K, V>(compute: (key: K) => V): (key: K) => V {
  const answers = new Map<K, V>();
  return (key) => {
    const known = answers.get(key);
    if (known !== undefined || answers.has(key)) return known as V;
    const value = compute(key);
    answers.set(key, value);
    return value;
  };
}

export function once<V>(compute: () => V): () => V {
  // There are several of these for each row of a table, so it holds no more than it must.
  let pending: (() => V) | undefined = compute;
  let value: V;
  return () => {
    if (pending) value = pending();
    pending = undefined;
    return value;
  };
}

/** Everything that `next` leads to from `starts`, and `starts` themselves. */
export function closureOf<T>(starts: Iterable<T>, next: (item: T) => Iterable<T>): Set<T> {
  const reached = new Set(starts);
  for (const item of reached) for (const following of next(item)) reached.add(following);
  return reached;
}

/** Orders by code unit, which is the same on every machine. */
export function compareText(a: string, b: string): number {
  return a < b ? -1 : a > b ? 1 : 0;
}

/** `Map.groupBy`, which Node 20 lacks. */
export function groupBy<T, K>(items: T[], keyOf: (item: T, index: number) => K): Map<K, T[]> {
  const groups = new Map<K, T[]>();
  for (const [index, item] of items.entries()) addTo(groups, keyOf(item, index), item);
  return groups;
}

/** Items in groups that can only be joined. One that was never joined is a group of its own. */
export class Partition<T> {
  private readonly leaders = new Map<T, T>();

  join(items: T[]): void {
    const [first] = items.map((item) => this.leaderOf(item));
    if (first !== undefined) for (const item of items) this.leaders.set(this.leaderOf(item), first).set(item, first);
  }

  wasJoined(item: T): boolean {
    return this.leaders.has(item);
  }

  /** The same item for all of a group. */
  leaderOf(item: T): T {
    let leader = item;
    for (let next = this.leaders.get(leader); next !== undefined && next !== leader; next = this.leaders.get(leader))
      leader = next;
    if (leader !== item) this.leaders.set(item, leader);
    return leader;
  }
}
