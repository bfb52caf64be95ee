import fs from 'node:fs';
import path from 'node:path';
import { entriesIn, relativeTo } from '../support/paths.ts';
import { link } from './files.ts';

/**
 * A copy of the folders that lead to a work tree: `/src/app` is checked out at `TOP/src/app`. A path that climbs out
 * of the checkout, such as `../lib`, then stays under TOP, where a link can lead it to the real `/src/lib`.
 */
export class Mirror {
  /** The user's work tree. */
  readonly original: string;
  readonly checkout: string;
  private readonly top: string;

  constructor(top: string, original: string) {
    this.top = top;
    this.original = original;
    this.checkout = this.imageOf(original);
  }

  imageOf(real: string): string {
    return path.join(this.top, real.slice(path.parse(real).root.length));
  }

  /** Removes all but the checkout: earlier links, and checkouts from before the work tree was moved. */
  reset(): void {
    // From the top down: after a move, a folder on the way may be an old link, which must go before we look inside.
    for (const folder of this.foldersAbove().reverse()) {
      for (const entry of entriesIn(this.imageOf(folder))) {
        const real = path.join(folder, entry.name);
        if (!this.isAbove(real) || !entry.isDirectory())
          fs.rmSync(this.imageOf(real), { recursive: true, force: true });
      }
    }
    fs.mkdirSync(this.checkout, { recursive: true });
  }

  /** Makes a path outside the work tree reachable from the checkout. */
  expose(real: string): void {
    if (this.holds(real) || path.parse(real).root !== path.parse(this.original).root) return;
    if (this.isAbove(real)) {
      for (const { name } of entriesIn(real)) {
        // The user's own .git would lead git out of the mirror, and go.work is translated.
        const child = path.join(real, name);
        if (!this.isAbove(child) && !/^(\.git|go\.work(\.sum)?)$/.test(name)) this.expose(child);
      }
    } else if (this.isAbove(path.dirname(real))) link(real, this.imageOf(real));
    else this.expose(path.dirname(real));
  }

  holds(real: string): boolean {
    return relativeTo(this.original, real) !== undefined;
  }

  /** The real folders that hold the work tree, nearest first. */
  foldersAbove(dir: string = this.original): string[] {
    const parent = path.dirname(dir);
    return parent === dir ? [] : [parent, ...this.foldersAbove(parent)];
  }

  /** Whether a folder is the work tree or leads to it. Only those are real folders in the mirror. */
  private isAbove(real: string): boolean {
    return relativeTo(real, this.original) !== undefined;
  }
}
