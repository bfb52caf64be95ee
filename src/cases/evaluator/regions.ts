import type { Cell, HeapObject, Regions, Value } from './types.ts';
import { unknownFrom } from './values.ts';

/** A stretch that may not run, or not once. What it assigns to older variables is unknown afterwards. */
interface Region {
  startedAt: number;
  before: Map<Cell, Pick<Cell, 'value' | 'writtenAt'>> | undefined;
  /** It made something unknown that was known before it. */
  forgot: boolean;
}

export class RegionStack implements Regions {
  private readonly stack: Region[] = [];
  private readonly tick: () => number;

  constructor(tick: () => number) {
    this.tick = tick;
  }

  open(): void {
    this.stack.push({ startedAt: this.tick(), before: undefined, forgot: false });
  }

  /** Tells whether the region made something unknown that was known before it. */
  close(repeats: boolean): boolean {
    const region = this.stack.pop();
    if (!region?.before) return region?.forgot ?? false;
    for (const [cell, before] of region.before) {
      const after = cell.value;
      region.forgot ||= before.value.kind !== 'unknown';
      Object.assign(cell, before);
      this.store(cell, (repeats ? undefined : grown(before.value, after)) ?? unknownFrom(before.value, after));
      cell.writtenAt = before.writtenAt;
    }
    return region.forgot;
  }

  isCertainFor(object: HeapObject): boolean {
    const region = this.stack.at(-1);
    return !region || region.startedAt < object.born;
  }

  forget(object: HeapObject): void {
    for (const region of this.stack) region.forgot ||= object.born < region.startedAt;
  }

  store(cell: Cell, value: Value): void {
    const region = this.stack.at(-1);
    if (region && !this.isCertainFor(cell) && !region.before?.has(cell)) {
      region.before ??= new Map();
      region.before.set(cell, { value: cell.value, writtenAt: cell.writtenAt });
    }
    cell.value = value;
    cell.writtenAt = this.tick();
  }
}

/** `if cond { rows = append(rows, more) }` leaves the old rows, and others that are optional. */
function grown(before: Value, after: Value): Value | undefined {
  const old = before.kind === 'nil' ? [] : before.kind === 'table' && !before.opaque ? before.rows : undefined;
  if (!old || after.kind !== 'table' || after.isMap || after.opaque) return undefined;
  if (!old.every((row, index) => after.rows[index] === row)) return undefined;
  return {
    ...after,
    whole: undefined,
    rows: after.rows.map((row, index) => (index < old.length ? row : { ...row, optional: true })),
  };
}
