import type { Decl, SourceFile } from '../program/program.ts';
import { ensure } from '../support/collections.ts';
import { type CaseTree, caseTreeOf } from './tree.ts';

const KEPT_PACKAGES = 4;

/** The case trees of the last few packages that were asked about. They are large, and quick to make again. */
export class Trees {
  private readonly byDir = new Map<string, Map<Decl, CaseTree>>();

  of(test: Decl): CaseTree {
    const trees = ensure(this.byDir, test.file.dir, () => new Map());
    const [oldest] = this.byDir;
    if (oldest && this.byDir.size > KEPT_PACKAGES && oldest[1] !== trees) {
      this.byDir.delete(oldest[0]);
      const files = new Set<SourceFile>(
        [...oldest[1].keys()].flatMap(({ file }) => file.program.packageAt(file.dir).testFiles),
      );
      for (const file of files) file.forgetSyntax();
    }
    return ensure(trees, test, () => caseTreeOf(test));
  }
}
