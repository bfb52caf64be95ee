// When the next command starts. Each `go` builds on every core, and two that build the same package both compile it.
// But tests often wait, for a timer or a socket, and then the cores have room for more commands than they number.

import os from 'node:os';

/** A command that builds, beside a test binary of its own, seldom needs more. */
const BYTES_EACH = 512 * 2 ** 20;
const MOST_ON_BUSY_CORES = 4;
const MOST_PER_CORE = 6;
const MOST_AT_ALL = 32;
const SAMPLE_MS = 150;
/** This much of a core must have been idle since the last look. */
const IDLE_ENOUGH = 0.6;

interface Waiting {
  keys: string[];
  urgent: boolean;
  start: () => void;
}

/** What a task tells the queue before it ends. */
export interface TaskProgress {
  release(key: string): void;
  /** It has a test binary running, so what that needed is in Go's cache. */
  built(): void;
}

/** How many commands may run at once, if the cores are idle enough. */
export function mostProcesses(): number {
  const byMemory = Math.floor(freeBytes() / BYTES_EACH);
  return Math.max(1, Math.min(os.availableParallelism() * MOST_PER_CORE, MOST_AT_ALL, byMemory));
}

/** Gives a function that tells how many of our cores have been idle since its last call. */
export function idleMeter(): () => number {
  // Work of a lower priority, such as a backup, gives way to ours.
  const weightOfNiced = Number(os.getPriority() > 0);
  const sample = (): { at: number; busy: number } => ({
    at: performance.now(),
    busy: os
      .cpus()
      .reduce((sum, { times }) => sum + times.user + times.nice * weightOfNiced + times.sys + times.irq, 0),
  });
  let last = sample();
  return () => {
    const [before, now] = [last, sample()];
    last = now;
    return os.availableParallelism() - (now.busy - before.busy) / (now.at - before.at);
  };
}

/** Starts tasks in their order as the machine has room, and never two that hold the same key. */
export class Queue {
  private readonly most: number;
  private readonly held = new Set<string>();
  private waiting: Waiting[] = [];
  private running = 0;
  private building = 0;
  private timer: NodeJS.Timeout | undefined;

  constructor(most: number) {
    this.most = most;
  }

  /** An `urgent` task goes before the others that wait. */
  async run<Value>(keys: string[], task: (progress: TaskProgress) => Promise<Value>, urgent = false): Promise<Value> {
    await new Promise<void>((start) => {
      const place = urgent ? this.waiting.findLastIndex((other) => other.urgent) + 1 : this.waiting.length;
      this.waiting.splice(place, 0, { keys, urgent, start });
      this.advance();
    });
    const own = new Set(keys);
    let isBuilding = true;
    const built = (): void => {
      if (!isBuilding) return;
      isBuilding = false;
      this.building--;
      this.advance();
    };
    const release = (key: string): void => {
      if (own.delete(key)) this.held.delete(key);
      this.advance();
    };
    try {
      return await task({ release, built });
    } finally {
      this.running--;
      for (const key of own) this.held.delete(key);
      built();
      this.advance();
    }
  }

  private advance(): void {
    const usual = Math.min(os.availableParallelism(), MOST_ON_BUSY_CORES, this.most);
    if (this.building === 0 && this.running < usual) this.startNext();
    if (this.waiting.length > 0 && this.running < this.most) {
      this.timer ??= this.watchForRoom();
    } else {
      clearInterval(this.timer);
      this.timer = undefined;
    }
  }

  private watchForRoom(): NodeJS.Timeout {
    const idleCores = idleMeter();
    return setInterval(() => {
      if (idleCores() >= IDLE_ENOUGH && freeBytes() >= 2 * BYTES_EACH) this.startNext();
      this.advance();
    }, SAMPLE_MS);
  }

  private startNext(): void {
    const next = this.waiting.find(({ keys }) => !keys.some((key) => this.held.has(key)));
    if (!next) return;
    this.waiting = this.waiting.filter((other) => other !== next);
    this.running++;
    this.building++;
    for (const key of next.keys) this.held.add(key);
    next.start();
  }
}

/** Within a container's limit, where Node can tell that. */
function freeBytes(): number {
  // macOS counts no cache as free, and so always seems full.
  if (process.platform === 'darwin') return os.totalmem() / 2;
  return process.availableMemory?.() ?? os.freemem();
}
