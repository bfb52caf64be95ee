// When the tree is listed, and how much of it:
//
//   a file        as it is opened, and after each keystroke
//   its package   once one of its test files has been opened, and when a file changes on disk
//   everything    when the Testing view first opens, on Refresh, and when the build changes

import { readdir } from 'node:fs/promises';
import path from 'node:path';
import * as vscode from 'vscode';
import { groupBy } from '../support/collections.ts';
import { fileNamesIn, nearestHolding, relativeTo } from '../support/paths.ts';
import { isHiddenFromGo } from '../toolchain/modules.ts';
import { dataOf } from './package-items.ts';
import type { CaseListing } from './protocol.ts';
import type { TestTree } from './test-tree.ts';
import { messageOf } from './text.ts';
import type { WorkerProcess } from './worker-process.ts';
import { folders, isGoFile, isInWorkspace, realPathOf, setupFor, unsavedBuffers } from './workspace.ts';

/** A checkout or a formatter changes many files, one after the other. */
const PAUSE_MS = 1000;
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
  /** The modules in which a listing of everything found no tests, such as the work trees that git ignores. */
  private readonly emptyModules = new Set<string | undefined>();
  private lastWarnings = '';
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
    const anything = workspace.createFileSystemWatcher('**', false, true, false);
    this.subscriptions = [
      this.forTyping,
      this.forPackages,
      workspace.onDidOpenTextDocument((document) => this.follow(document)),
      workspace.onDidChangeTextDocument(({ document, contentChanges }) => contentChanges[0] && this.follow(document)),
      // A buffer that is closed unsaved takes its rows with it.
      workspace.onDidCloseTextDocument(({ uri }) => isTestFile(uri) && this.onFile(uri)),
      workspace.onDidChangeWorkspaceFolders(() => this.onBuild()),
      workspace.onDidChangeConfiguration((event) => event.affectsConfiguration('go') && this.onBuild()),
      ...watching('**/*.go', (uri) => this.onFile(uri)),
      ...watching(BUILD_FILES, () => this.onBuild()),
      anything,
      anything.onDidCreate((uri) => this.onCreated(uri)),
      anything.onDidDelete((uri) => this.onDeleted(uri)),
    ];
    for (const document of workspace.textDocuments) this.follow(document);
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
        const first = own[0] as string;
        await this.list(this.forPackages, first, paths, (dir) => own.includes(dir)).catch((error: unknown) =>
          this.report(error, first),
        );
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

  private onFile(uri: vscode.Uri): void {
    const dir = path.dirname(realPathOf(uri));
    if (this.tree.packages.has(dir) || (this.everything && isTestFile(uri) && isInWorkspace(dir)))
      this.refreshSoon(dir);
  }

  /** A folder that comes or goes may have one event, and its files none. */
  private async onCreated(uri: vscode.Uri): Promise<void> {
    const place = vscode.workspace.asRelativePath(uri, false);
    if (!this.everything || isHiddenFromGo(place) || place.includes('node_modules')) return;
    const names = await readdir(uri.fsPath, { recursive: true }).catch(() => []);
    for (const name of names) if (name.endsWith('_test.go')) this.onFile(vscode.Uri.file(path.join(uri.fsPath, name)));
  }

  private onDeleted(uri: vscode.Uri): void {
    const gone = realPathOf(uri);
    const dirs = [...this.tree.packages.keys()].filter((dir) => relativeTo(gone, dir) !== undefined);
    if (dirs.length > 0) this.onBuild();
  }

  private onBuild(): void {
    this.isBuildStale = true;
    this.refreshSoon();
  }

  private refreshSoon(dir?: string): void {
    if (dir !== undefined) this.stalePackages.add(dir);
    clearTimeout(this.pause);
    this.pause = setTimeout(() => this.refresh(), PAUSE_MS);
  }

  private async refresh(): Promise<void> {
    const { packages } = this.tree;
    const isShown = (dir: string): boolean => isInWorkspace(dir) || openTestFiles().some((one) => dirOf(one) === dir);
    for (const dir of packages.keys()) if (!isShown(dir)) this.tree.remove(dir);
    const { isBuildStale } = this;
    const stale = [...(isBuildStale ? packages.keys() : this.stalePackages)].filter(isShown);
    this.stalePackages.clear();
    this.isBuildStale = false;
    if (isBuildStale) {
      this.emptyModules.clear();
      for (const document of openTestFiles()) this.follow(document);
    }

    // Only a listing of everything knows whether another module belongs in the tree.
    const known = new Set([...packages.keys()].map(moduleOf));
    const unknown = stale.map(moduleOf).filter((module) => !known.has(module) && !this.emptyModules.has(module));
    for (const module of unknown) this.emptyModules.add(module);
    if (this.everything && (isBuildStale || unknown.length > 0)) await this.listAll({ again: true });
    else await this.listPackages(stale.filter((dir) => known.has(moduleOf(dir))));
  }

  /** One listing at a time. The keystrokes that come meanwhile make one more. */
  private follow(document: vscode.TextDocument): void {
    if (!isTestFile(document.uri)) return;
    this.typedIn.add(document);
    const drain = async (): Promise<void> => {
      for (const next of this.typedIn) {
        this.typedIn.delete(next);
        await this.listFile(next).catch((error: unknown) => this.report(error, dirOf(next)));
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
    const listing = await this.forTyping.call('casesIn', params);
    this.warnOf(listing);
    this.tree.updateFile(file, listing);
    if (this.tree.packages.get(dir)?.isComplete === false && !this.stalePackages.has(dir)) this.refreshSoon(dir);
  }

  private async listFolders(): Promise<void> {
    // A worker of its own gives back the memory that a large repository takes.
    const worker = this.options.newWorker();
    try {
      for (const { real } of folders().toReversed()) {
        const isThere = (dir: string): boolean => relativeTo(real, dir) !== undefined;
        await this.list(worker, real, [real], isThere).catch((error: unknown) => this.report(error, real));
      }
    } finally {
      worker.dispose();
    }
  }

  private async list(worker: WorkerProcess, dir: string, paths: string[], isCovered: (dir: string) => boolean) {
    const versions = new Map(openTestFiles().map((document) => [document, document.version]));
    const listing: CaseListing =
      paths.length === 0
        ? { cases: [], warnings: [] }
        : await worker.call('list', { setup: setupFor(dir), paths, buffers: unsavedBuffers() });
    this.warnOf(listing);
    this.tree.updatePackages(listing, isCovered);
    // What was typed meanwhile is newer than this listing, which also leaves out the folders that git ignores.
    for (const document of openTestFiles()) {
      const isListed = this.tree.packages.has(dirOf(document));
      if (!isListed || versions.get(document) !== document.version) this.follow(document);
    }
  }

  private warnOf({ warnings }: CaseListing): void {
    const text = warnings.map((warning) => warning.text).join('\n');
    if (text !== '' && text !== this.lastWarnings) this.options.log(text);
    this.lastWarnings = text;
  }

  /** A workspace may have folders in other languages, and a library's test file may be open. */
  private report(error: unknown, dir: string): void {
    const isOurs = isInWorkspace(dir) && !messageOf(error).startsWith('There is no go.mod');
    if (isOurs) this.options.onError(error);
    else this.options.log(messageOf(error));
  }
}

function isTestFile(uri: vscode.Uri): boolean {
  return isGoFile(uri) && uri.path.endsWith('_test.go');
}

function openTestFiles(): vscode.TextDocument[] {
  return vscode.workspace.textDocuments.filter(({ uri }) => isTestFile(uri));
}

function dirOf({ uri }: vscode.TextDocument): string {
  return path.dirname(realPathOf(uri));
}

function moduleOf(dir: string): string | undefined {
  return nearestHolding(dir, 'go.mod');
}

function testFilesIn(dir: string): string[] {
  return fileNamesIn(dir).flatMap((name) => (name.endsWith('_test.go') ? path.join(dir, name) : []));
}

function watching(glob: string, listener: (uri: vscode.Uri) => void): vscode.Disposable[] {
  const watcher = vscode.workspace.createFileSystemWatcher(glob);
  return [watcher, watcher.onDidCreate(listener), watcher.onDidChange(listener), watcher.onDidDelete(listener)];
}
