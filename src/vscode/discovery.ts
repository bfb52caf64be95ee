// When the tree is listed, and how much of it:
//
//   a file        as it is opened, and after each keystroke
//   its package   once it has been opened, after a pause in typing, and when a file changes on disk
//   everything    when the Testing view first opens, on Refresh, and when the build changes

import path from 'node:path';
import * as vscode from 'vscode';
import { groupBy } from '../support/collections.ts';
import { fileNamesIn, relativeTo } from '../support/paths.ts';
import { dataOf } from './package-items.ts';
import type { Listing } from './protocol.ts';
import type { TestTree } from './test-tree.ts';
import { messageOf } from './text.ts';
import type { WorkerProcess } from './worker-process.ts';
import { folders, isGoFile, realPathOf, setupFor, unsavedBuffers } from './workspace.ts';

const PAUSE_MS = 1500;
const BUILD_FILES = '**/{go.mod,go.work,.affected-tests.json}';

export interface DiscoveryOptions {
  newWorker(): WorkerProcess;
  /** For what the user need not act on. */
  log(text: string): void;
  /** For what keeps a folder or file from being listed. */
  onError(error: unknown): void;
}

/** Keeps the tree in step with the buffers and the disk. */
export class Discovery implements vscode.Disposable {
  private readonly tree: TestTree;
  private readonly options: DiscoveryOptions;
  /** A keystroke never waits behind a whole package. */
  private readonly forTyping: WorkerProcess;
  private readonly forPackages: WorkerProcess;
  private readonly subscriptions: vscode.Disposable[];
  private readonly typedIn = new Set<vscode.TextDocument>();
  private typing?: Promise<void>;
  private readonly stalePackages = new Set<string>();
  private isBuildStale = false;
  private pause?: NodeJS.Timeout;
  private everything?: Promise<void>;
  private listings: Promise<unknown> = Promise.resolve();

  constructor(tree: TestTree, options: DiscoveryOptions) {
    this.tree = tree;
    this.options = options;
    this.forTyping = options.newWorker();
    this.forPackages = options.newWorker();
    const { workspace } = vscode;
    this.subscriptions = [
      this.forTyping,
      this.forPackages,
      workspace.onDidOpenTextDocument((document) => this.onText(document)),
      workspace.onDidChangeTextDocument(({ document, contentChanges }) => contentChanges[0] && this.onText(document)),
      // A buffer that is closed unsaved takes its rows with it.
      workspace.onDidCloseTextDocument(({ uri }) => this.onFile(uri)),
      workspace.onDidChangeWorkspaceFolders(() => this.onBuild()),
      workspace.onDidChangeConfiguration((event) => event.affectsConfiguration('go') && this.onBuild()),
      ...watching('**/*.go', (uri) => this.onFile(uri)),
      ...watching(BUILD_FILES, () => this.onBuild()),
      ...watchingDeletions((uri) => this.onDeleted(uri)),
    ];
    for (const document of workspace.textDocuments) this.onText(document);
  }

  /** Lists every workspace folder, unless that has been done. */
  async listAll({ again = false } = {}): Promise<void> {
    if (again || !this.everything) this.everything = this.listFolders();
    await this.everything;
  }

  /** Lists all tests of some packages, one call after the other. */
  listPackages(dirs: string[]): Promise<void> {
    const listed = this.listings.then(async () => {
      const byProject = groupBy(dirs, (dir) => `${this.tree.packages.get(dir)?.root ?? dir} ${setupFor(dir).cwd}`);
      for (const own of byProject.values()) {
        const paths = own.flatMap(testFilesIn);
        await this.list(this.forPackages, own[0] as string, paths, (dir) => own.includes(dir));
      }
    });
    this.listings = listed.catch((error: unknown) => this.options.onError(error));
    return this.listings.then(() => {});
  }

  /** Resolves once the tree shows what has been typed. */
  async settled(): Promise<void> {
    await this.typing;
  }

  dispose(): void {
    clearTimeout(this.pause);
    for (const subscription of this.subscriptions) subscription.dispose();
  }

  private onText(document: vscode.TextDocument): void {
    if (!isGoFile(document.uri)) return;
    if (document.uri.path.endsWith('_test.go')) this.follow(document);
    this.onFile(document.uri);
  }

  private onFile(uri: vscode.Uri): void {
    if (!isGoFile(uri)) return;
    const dir = path.dirname(realPathOf(uri));
    if (this.tree.packages.has(dir) || uri.path.endsWith('_test.go')) this.stalePackages.add(dir);
    this.afterPause();
  }

  /** A folder that is deleted or renamed has one event, and its files none. */
  private onDeleted(uri: vscode.Uri): void {
    const gone = realPathOf(uri);
    const dirs = [...this.tree.packages.keys()].filter((dir) => relativeTo(gone, dir) !== undefined);
    if (dirs.length > 0) this.onBuild();
  }

  private onBuild(): void {
    this.isBuildStale = true;
    this.afterPause();
  }

  private afterPause(): void {
    clearTimeout(this.pause);
    this.pause = setTimeout(async () => {
      const { isBuildStale } = this;
      const stale = [...this.stalePackages];
      this.stalePackages.clear();
      this.isBuildStale = false;
      const isKnown = (dir: string): boolean => this.tree.packages.has(dir);
      if (isBuildStale) for (const document of openTestFiles()) this.follow(document);
      // Only a listing of everything knows which new folders belong in the tree, and which git ignores.
      if (this.everything && (isBuildStale || !stale.every(isKnown))) await this.listAll({ again: true });
      await this.listPackages(
        isBuildStale && !this.everything ? [...this.tree.packages.keys()] : stale.filter(isKnown),
      );
    }, PAUSE_MS);
  }

  /** One listing at a time. The keystrokes that come meanwhile make one more. */
  private follow(document: vscode.TextDocument): void {
    this.typedIn.add(document);
    const drain = async (): Promise<void> => {
      for (const next of this.typedIn) {
        this.typedIn.delete(next);
        await this.listFile(next).catch((error: unknown) => this.options.onError(error));
      }
    };
    this.typing ??= drain().finally(() => {
      this.typing = undefined;
    });
  }

  private async listFile({ uri }: vscode.TextDocument): Promise<void> {
    const file = realPathOf(uri);
    const dir = path.dirname(file);
    if (!testFilesIn(dir).includes(file)) return;
    const tests = (this.tree.packages.get(dir)?.testsIn(file) ?? []).map((test) => dataOf(test).name);
    const params = { setup: setupFor(dir), file, buffers: unsavedBuffers(), tests };
    this.tree.updateFile(file, await this.forTyping.call('casesIn', params));
  }

  private async listFolders(): Promise<void> {
    const isShown = (dir: string): boolean =>
      folders().some(({ real }) => relativeTo(real, dir) !== undefined) ||
      openTestFiles().some(({ uri }) => path.dirname(realPathOf(uri)) === dir);
    for (const dir of this.tree.packages.keys()) if (!isShown(dir)) this.tree.remove(dir);
    // A worker of its own gives back the memory that a large repository takes.
    const worker = this.options.newWorker();
    try {
      for (const { folder, real } of folders().toReversed()) {
        const isThere = (dir: string): boolean => relativeTo(real, dir) !== undefined;
        await this.list(worker, real, [real], isThere).catch((error: unknown) => {
          // A workspace may have folders in other languages.
          if (/^There is no go\.mod/.test(messageOf(error))) this.options.log(`${folder.name}: ${messageOf(error)}`);
          else this.options.onError(error);
        });
      }
    } finally {
      worker.dispose();
    }
  }

  private async list(worker: WorkerProcess, dir: string, paths: string[], isCovered: (dir: string) => boolean) {
    const versions = new Map(openTestFiles().map((document) => [document, document.version]));
    const listing: Listing =
      paths.length === 0
        ? { cases: [], warnings: [] }
        : await worker.call('list', { setup: setupFor(dir), paths, buffers: unsavedBuffers() });
    for (const { text } of listing.warnings) this.options.log(text);
    this.tree.updatePackages(listing, isCovered);
    // What was typed meanwhile is newer than this listing, which also leaves out the folders that git ignores.
    for (const document of openTestFiles()) {
      const isListed = this.tree.packages.has(path.dirname(realPathOf(document.uri)));
      if (!isListed || versions.get(document) !== document.version) this.follow(document);
    }
  }
}

function openTestFiles(): vscode.TextDocument[] {
  return vscode.workspace.textDocuments.filter(({ uri }) => isGoFile(uri) && uri.path.endsWith('_test.go'));
}

function testFilesIn(dir: string): string[] {
  return fileNamesIn(dir).flatMap((name) => (name.endsWith('_test.go') ? path.join(dir, name) : []));
}

function watching(glob: string, listener: (uri: vscode.Uri) => void): vscode.Disposable[] {
  const watcher = vscode.workspace.createFileSystemWatcher(glob);
  return [watcher, watcher.onDidCreate(listener), watcher.onDidChange(listener), watcher.onDidDelete(listener)];
}

function watchingDeletions(listener: (uri: vscode.Uri) => void): vscode.Disposable[] {
  const watcher = vscode.workspace.createFileSystemWatcher('**', true, true, false);
  return [watcher, watcher.onDidDelete(listener)];
}
