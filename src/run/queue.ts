interface Waiting {
  keys: string[];
  start: () => void;
}

/** Runs a bounded number of tasks at once, and never two that hold the same key. */
export class Queue {
  private readonly held = new Set<string>();
  private waiting: Waiting[] = [];
  private free: number;

  constructor(slots: number) {
    this.free = slots;
  }

  /** A task may give up a key before it ends, with the function that it gets. */
  async run<Value>(keys: string[], task: (release: (key: string) => void) => Promise<Value>): Promise<Value> {
    await new Promise<void>((start) => {
      this.waiting.push({ keys, start });
      this.advance();
    });
    const own = new Set(keys);
    const release = (key: string): void => {
      if (own.delete(key)) this.held.delete(key);
      this.advance();
    };
    try {
      return await task(release);
    } finally {
      this.free++;
      for (const key of own) this.held.delete(key);
      this.advance();
    }
  }

  private advance(): void {
    this.waiting = this.waiting.filter(({ keys, start }) => {
      if (this.free === 0 || keys.some((key) => this.held.has(key))) return true;
      this.free--;
      for (const key of keys) this.held.add(key);
      start();
      return false;
    });
  }
}
