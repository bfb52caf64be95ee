import { ensure } from '../support/collections.ts';
import { languageVersionOf } from '../toolchain/constraints.ts';
import type { SourceFile } from './program.ts';

const answers = new WeakMap<SourceFile, number>();

/** 22 for a file that is written in Go 1.22. Its own constraint outranks its module's `go` line. */
export function languageOf(file: SourceFile): number {
  return ensure(answers, file, () => {
    const { modules } = file.program.workspace;
    const module = modules.holding(file.dir);
    const version = languageVersionOf(file.text) ?? (module && modules.lines(module, 'go')[0]?.[0]);
    return Number(/1\.(\d+)/.exec(version ?? '')?.[1] ?? 0);
  });
}

/** Before Go 1.22, all the passes of a loop share its variables. */
export function sharesLoopVariables(file: SourceFile): boolean {
  return languageOf(file) < 22;
}
