import type { Cache } from '../support/cache.ts';
import { GoText, TextStore } from '../syntax/go-text.ts';

/** The texts of the files that were read last. One that outlives a program spares the next most of its parsing. */
export class Texts {
  private readonly store: TextStore;
  private readonly last = new Map<string, GoText>();

  constructor(cache: Cache) {
    this.store = new TextStore(cache);
  }

  /** A file's text as it is now. If it has changed, only the difference is parsed. */
  of(file: string, text: string): GoText {
    const known = this.last.get(file);
    if (known?.text === text) return known;
    const now = known ? known.otherVersion(text) : new GoText(text, this.store);
    // A text that does not parse is no start for the next one.
    if (!known || !now.facts.problem) this.last.set(file, now);
    return now;
  }
}
