// Tests may write into the work tree, and a run for each such write would never end. No system says who wrote a file,
// so one that changed during a run is *doubtful*, unless it is hand-written Go. It gets one more run, in case the user
// saved it. Whatever doubtful file changes during that run too is taken for *output*, until it is saved between runs.

import { isHiddenFromGo } from '../toolchain/modules.ts';
import type { Save, TestedTree } from './tested-tree.ts';

const GENERATED = /^\/\/ Code generated .* DO NOT EDIT\.\r?$/m;
/** File systems stamp a write with a clock that lags a little. */
const SLACK_MS = 10;

export class TestOutput {
  private readonly known = new Set<string>();
  /** Go files that first appeared during a run. */
  private readonly made = new Set<string>();
  private lastRun = { start: Infinity, end: Infinity, wasForDoubtful: false };

  runStarted(wasForDoubtful: boolean): void {
    this.lastRun = { start: Date.now(), end: Infinity, wasForDoubtful };
  }

  runEnded(): void {
    this.lastRun.end = Date.now();
  }

  isDoubtful(save: Save, tree: TestedTree): boolean {
    const { path, now, old } = save;
    if (!now) return this.known.has(path);
    if (now.writtenAt < this.lastRun.start - SLACK_MS || now.writtenAt > this.lastRun.end) return false;
    const isSource = now.text !== undefined && old !== undefined && !this.made.has(path) && !isHiddenFromGo(path);
    return !isSource || GENERATED.test(now.text ?? '') || tree.isNamedByTest(path);
  }

  /** Sorts the saves that wait after a run. `discovered` is the output that was not known before. */
  sort(saves: Save[], tree: TestedTree): Record<'certain' | 'doubtful' | 'output' | 'discovered', Save[]> {
    const doubted = new Set(saves.filter((save) => this.isDoubtful(save, tree)));
    const certain = saves.filter((save) => !doubted.has(save));
    const output = [...doubted].filter(({ path }) => this.known.has(path) || this.lastRun.wasForDoubtful);
    const discovered = output.filter(({ path }) => !this.known.has(path));
    for (const { path } of certain) for (const paths of [this.known, this.made]) paths.delete(path);
    for (const { path } of output) this.known.add(path);
    for (const { path, old } of doubted) if (!old && path.endsWith('.go')) this.made.add(path);
    return { certain, doubtful: [...doubted].filter(({ path }) => !this.known.has(path)), output, discovered };
  }
}
