import type { Decl, Package } from '../program/program.ts';
import { ensure } from '../support/collections.ts';
import { type CaseTree, caseTreeOf, type Outline, outlineOf } from './tree.ts';

const KEPT_PACKAGES = 4;

/** The case trees of the last few packages that were asked about. They are large, and quick to make again. */
export class Trees {
  private readonly byDir = new Map<string, { packages: Set<Package>; trees: Map<Decl, CaseTree> }>();

  of(test: Decl): CaseTree {
    return ensure(this.treesBeside(test), test, () => caseTreeOf(test));
  }

  /** For a caller that needs only names and places. It is not kept. */
  outlineOf(test: Decl): Outline[] {
    this.treesBeside(test);
    return outlineOf(test);
  }

  private treesBeside({ file: { program, dir } }: Decl): Map<Decl, CaseTree> {
    const own = ensure(this.byDir, dir, () => ({ packages: new Set<Package>(), trees: new Map() }));
    own.packages.add(program.packageAt(dir));
    const [oldest] = this.byDir;
    if (oldest && this.byDir.size > KEPT_PACKAGES && oldest[1] !== own) {
      this.byDir.delete(oldest[0]);
      for (const { testFiles } of oldest[1].packages) for (const file of testFiles) file.forgetSyntax();
    }
    return own.trees;
  }
}
