import path from 'node:path';
import type * as vscode from 'vscode';
import type { ListedCase } from '../index.ts';
import { ensure, groupBy } from '../support/collections.ts';
import { childrenOf, PackageItems } from './package-items.ts';
import type { CaseListing } from './protocol.ts';
import { folders, isInWorkspace } from './workspace.ts';

/** The packages in the Testing view, by folder. */
export class TestTree {
  readonly packages = new Map<string, PackageItems>();
  private readonly controller: vscode.TestController;

  constructor(controller: vscode.TestController) {
    this.controller = controller;
  }

  /** Without those of libraries whose test files happen to be open. With no folder open, those are all there is. */
  get ownPackages(): PackageItems[] {
    return [...this.packages.values()].filter(({ dir }) => isInWorkspace(dir) || folders().length === 0);
  }

  packageAt(dir: string, root: string, importPath: string): PackageItems {
    return ensure(this.packages, dir, () => {
      const pkg = new PackageItems(this.controller, dir, root, importPath);
      this.controller.items.add(pkg.item);
      return pkg;
    });
  }

  /** Takes the tests around one file. While a file does not parse, the tests with cases in it stay as they were. */
  updateFile(file: string, listing: CaseListing): void {
    const dir = path.dirname(file);
    const pkg = this.packageOf(listing.cases) ?? this.packages.get(dir);
    if (pkg) this.update(pkg, listing.cases, pkg.testsIn(file), listing);
  }

  /** Takes all tests of the folders that `isCovered` accepts. */
  updatePackages(listing: CaseListing, isCovered: (dir: string) => boolean): void {
    const byDir = groupBy(listing.cases, ({ absoluteDir }) => absoluteDir);
    for (const cases of byDir.values()) this.packageOf(cases);
    for (const pkg of [...this.packages.values()].filter(({ dir }) => byDir.has(dir) || isCovered(dir))) {
      pkg.isComplete = true;
      this.update(pkg, byDir.get(pkg.dir) ?? [], childrenOf(pkg.item), listing);
    }
  }

  remove(dir: string): void {
    this.packages.delete(dir);
    this.controller.items.delete(dir);
  }

  private update(pkg: PackageItems, cases: ListedCase[], covered: vscode.TestItem[], { warnings }: CaseListing): void {
    const frozen = warnings.flatMap(({ absoluteFile }) => (absoluteFile ? pkg.testsIn(absoluteFile) : []));
    pkg.update(cases, covered, frozen);
    if (pkg.item.children.size === 0) this.remove(pkg.dir);
  }

  private packageOf([first]: ListedCase[]): PackageItems | undefined {
    if (!first) return undefined;
    const root = path.resolve(first.absoluteFile.slice(0, -first.file.length));
    return this.packageAt(first.absoluteDir, root, first.package);
  }
}
