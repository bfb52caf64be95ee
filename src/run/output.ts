// What a report keeps of long output: the first 64 KB and at least the last 64 KB. Once a run holds 16 MB, each further
// case keeps about 1 KB.

/** Characters kept from each end of one text. */
const END = 64 * 1024;
/** The same, once a run holds `TOTAL` characters. */
const SHORT_END = 512;
const TOTAL = 16 * 1024 * 1024;

/** How many characters the texts of one run hold together. */
export interface OutputBudget {
  used: number;
}

/** The start and the end of a text of any length. */
export class CappedText {
  private readonly budget: OutputBudget;
  private head = '';
  private tail = '';
  private cut = 0;

  constructor(budget: OutputBudget = { used: 0 }) {
    this.budget = budget;
  }

  append(text: string): void {
    const before = this.size;
    const end = this.budget.used > TOTAL ? SHORT_END : END;
    if (this.tail === '' && this.head.length + text.length <= end) this.head += text;
    else this.tail += text;
    // Trimming only at twice the size keeps the work linear.
    if (this.tail.length > 2 * end) {
      const spare = Math.max(0, end - this.head.length);
      if (this.cut === 0) this.head += copy(this.tail.slice(0, spare));
      this.cut += this.tail.length - end - (this.cut === 0 ? spare : 0);
      this.tail = copy(this.tail.slice(-end));
    }
    this.budget.used += this.size - before;
  }

  clear(): void {
    this.budget.used -= this.size;
    this.head = '';
    this.tail = '';
    this.cut = 0;
  }

  toString(): string {
    const note = this.cut === 0 ? '' : `\n[... ${this.cut} characters of output cut ...]\n`;
    return `${this.head}${note}${this.tail}`.toWellFormed();
  }

  private get size(): number {
    return this.head.length + this.tail.length;
  }
}

/** A slice keeps the whole of its source alive. */
function copy(text: string): string {
  return Buffer.from(text, 'utf16le').toString('utf16le');
}
