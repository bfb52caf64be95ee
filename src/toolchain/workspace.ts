import { availableParallelism } from 'node:os';
import path from 'node:path';
import type { Cache } from '../support/cache.ts';
import { addTo, ensure, once } from '../support/collections.ts';
import { ToolError } from '../support/errors.ts';
import { relativeTo } from '../support/paths.ts';
import { digest } from '../support/text.ts';
import { parseGoFlags } from './flags.ts';
import { type FormerTexts, listFormer } from './former.ts';
import type { GoOptions } from './go.ts';
import { Graph, isTarget, type Target } from './graph.ts';
import { libraryFolderIn } from './library-folders.ts';
import { type GoPackage, type Listing, listPackages } from './list.ts';
import { isHiddenFromGo, Modules } from './modules.ts';
import { BuildOverlay } from './overlay.ts';
import { rememberedListings } from './remembered.ts';
import type { Toolchains } from './toolchains.ts';
import type { GoEnvironment, GoFlags, Module } from './types.ts';

export interface WorkspaceOptions extends GoOptions {
  root: string;
  /** The toolchain at the root. */
  go: GoEnvironment;
  toolchains: Toolchains;
  goFlags: string[];
  /** Where the relative paths of `-overlay` start. */
  overlayFrom: string;
  cache: Cache;
  /** The paths of the go.mod files under the root. */
  moduleFiles: () => Promise<string[]>;
}

/** Past this many folders, one listing of everything is as quick, and stays within the argument limit. */
const MOST_FOLDERS = 100;

/** The modules and packages under a root. Go is asked only for what the caller needs. */
export class Workspace {
  readonly root: string;
  readonly go: GoEnvironment;
  readonly flags: GoFlags;
  readonly overlay: BuildOverlay;
  readonly modules: Modules;
  readonly cache: Cache;
  private readonly options: WorkspaceOptions;
  private readonly byDir = new Map<string, GoPackage>();
  private readonly byImportPath = new Map<string, GoPackage>();
  private readonly libraryAnswers = new Map<string, string>();
  private complete = false;

  constructor(options: WorkspaceOptions) {
    this.root = options.root;
    this.options = options;
    this.go = options.go;
    this.cache = options.cache;
    const from = relativeTo(options.root, options.cwd);
    const flags = { ...parseGoFlags(options.goFlags, options.go.goflags, options.cwd), from };
    const { overlay } = parseGoFlags(options.goFlags, options.go.goflags).values;
    this.overlay = overlay ? BuildOverlay.read(overlay, options.overlayFrom) : new BuildOverlay();
    this.flags = overlay ? this.overlay.inFlags(flags, options.cache) : flags;
    this.modules = new Modules(options.root, options.env, this.overlay);
  }

  /** Whether every package has been listed. */
  get isComplete(): boolean {
    return this.complete;
  }

  /** Every module that a user would test, which leaves out fixtures in testdata. */
  readonly allModules: () => Promise<Module[]> = once(async () => {
    const overlaid = [...this.overlay.replacements.keys()].flatMap((file) => relativeTo(this.root, file) ?? []);
    const files = [...(await this.options.moduleFiles()), ...overlaid.filter((file) => /(^|\/)go\.mod$/.test(file))];
    const dirs = files.map((file) => path.posix.dirname(file));
    const visible = ['.', ...dirs.filter((dir) => !isHiddenFromGo(dir)).sort()];
    const modules = [...new Set(visible.flatMap((dir) => this.modules.holding(dir) ?? []))];
    if (modules.length > 0) return modules;
    throw new ToolError(
      `There is no go.mod in ${this.root}. Run this in a Go module, or make one with \`go mod init\`.`,
    );
  });

  /** Lists everything, with imports. */
  readonly graph: () => Promise<Graph> = once(async () => {
    const modules = await this.allModules();
    const list = () => this.listEach(modules.map((module) => [module, ['-deps', '-test', './...']]));
    const graph = new Graph(await this.remembered(modules, list));
    this.complete = true;
    return graph;
  });

  /** Lists some targets and what their tests link, which is all that an edit to their tests can bear on. */
  async graphAround(targets: Target[]): Promise<Graph> {
    if (this.complete) return this.graph();
    const work = new Map<Module, string[]>();
    for (const { module, dir } of targets) addTo(work, module, `./${path.posix.relative(module.dir, dir)}`);
    return new Graph(
      this.index(await this.listEach([...work].map(([module, folders]) => [module, ['-deps', '-test', ...folders]]))),
    );
  }

  /** Lists the targets in a few folders without their imports, which takes the same time in any repository. */
  async targetsIn(dirs: string[]): Promise<Target[]> {
    const work = new Map<Module, string[]>();
    for (const dir of new Set(dirs)) {
      const module = this.modules.holding(dir);
      const relative = module && (path.posix.relative(module.dir, dir) || '.');
      if (module && relative && !isHiddenFromGo(relative)) addTo(work, module, `./${relative}`);
    }
    const ignoring = [...work.keys()].some((module) => this.modules.lines(module, 'ignore').length > 0);
    if (ignoring || new Set(dirs).size > MOST_FOLDERS) await this.graph();
    if (!this.complete) {
      const list = () => this.listEach([...work].map(([module, folders]) => [module, ['-find', ...folders]]));
      const listings = await this.remembered([...work.keys()], list, [...new Set(dirs)]);
      if ([...listings.values()].some(({ error }) => error !== undefined)) await this.graph();
    }
    return [...new Set(dirs)].map((dir) => this.byDir.get(dir)).filter(isTarget);
  }

  /** Lists more packages into the graph, such as those that only the base imported. */
  async extendGraph(graph: Graph, module: Module, importPaths: string[]): Promise<void> {
    const missing = importPaths.filter((importPath) => /^\w/.test(importPath) && !graph.find(module, importPath));
    if (missing.length === 0) return;
    const args = [...this.readOnlyFlags(), '-deps', ...missing];
    const { packages } = await listPackages(this.root, module, args, this.options);
    graph.add(packages.map((pkg) => ({ ...pkg, target: false })));
  }

  /** What a module's code and tests would link with other module files. It stays out of the graph. */
  async listWith(module: Module, texts: FormerTexts): Promise<Listing> {
    const [, taken] = /(?:^|[\s'"])--?(overlay|modfile)\b/.exec(this.buildFlagsInForce()) ?? [];
    if (taken) return { packages: [], error: `-${taken} is in use` };
    const workFile = this.modules.workFileOf(module);
    // The go.work in force may be our copy of the one that changed.
    const isWorkFile = (file: string): boolean => path.posix.basename(file) === 'go.work';
    if (workFile && relativeTo(this.root, workFile) === undefined && [...texts.keys()].some(isWorkFile))
      return { packages: [], error: 'GOWORK leads outside the repository' };
    return listFormer({ root: this.root, module, texts, workFile, flags: this.readOnlyFlags() }, this.options);
  }

  /** The package in a folder, if it has been listed. */
  packageAt(dir: string): GoPackage | undefined {
    return this.byDir.get(dir);
  }

  /** The Go files that build in a folder. For a folder that has not been listed, all that might. */
  goFilesIn(dir: string): string[] {
    const pkg = this.byDir.get(dir);
    if (pkg) return [...pkg.sourceFiles, ...pkg.testFiles].sort();
    return this.complete
      ? []
      : this.overlay.fileNamesIn(path.join(this.root, dir)).filter((name) => /^[^._].*\.go$/.test(name));
  }

  /** Where an import path leads, and its package's name, as far as these are known. */
  locate(importPath: string): { dir?: string; name?: string } {
    const pkg = this.byImportPath.get(importPath);
    return pkg ? { dir: pkg.dir, name: pkg.name || undefined } : { dir: this.modules.dirOf(importPath) };
  }

  /** The absolute path of a library's package. */
  libraryFolder(importPath: string): string | undefined {
    const listed = this.byImportPath.get(importPath)?.absoluteDir;
    return listed || this.modules.known.map((module) => libraryFolderIn(module, importPath, this)).find(Boolean);
  }

  /** An answer about a library's source. It is kept between runs if that lies in the module cache, and never changes. */
  rememberOfLibrary<T extends string>(importPath: string, question: string, answer: () => T): T {
    return ensure(this.libraryAnswers, `${importPath} ${question}`, () => {
      const folder = this.libraryFolder(importPath);
      const { moduleCache } = this.go;
      if (!folder || !moduleCache || !folder.startsWith(moduleCache + path.sep)) return answer();
      // The library calls others, whose versions the requirements decide.
      const key = `library ${folder} ${question} ${this.requirements()}`;
      const known = this.cache.small.get<T>(key);
      if (known !== undefined) return known;
      const found = answer();
      this.cache.small.set(key, found);
      return found;
    }) as T;
  }

  private readonly requirements: () => string = once(() =>
    digest(JSON.stringify(this.modules.known.map((module) => this.modules.lines(module, 'require')))),
  );

  private buildFlagsInForce(): string {
    return [this.go.goflags, ...this.flags.build].join(' ');
  }

  /** With -mod=mod, Go would write a missing requirement into go.mod. */
  private readOnlyFlags(): string[] {
    return [...this.flags.build, ...(/-mod=mod\b/.test(this.buildFlagsInForce()) ? ['-mod=readonly'] : [])];
  }

  private async remembered(
    modules: Module[],
    list: () => Promise<Map<Module, Listing>>,
    dirs?: string[],
  ): Promise<Map<Module, Listing>> {
    await Promise.all(modules.map((module) => this.readToolchain(module)));
    return this.index(await rememberedListings(modules, { ...this.options, flags: this.flags }, list, dirs));
  }

  private async readToolchain(module: Module): Promise<void> {
    const go = await this.options.toolchains.at(path.join(this.root, module.dir), module.env);
    if (go.version !== this.go.version) module.go = go;
  }

  private async listEach(work: [Module, string[]][]): Promise<Map<Module, Listing>> {
    const listings = new Map<Module, Listing>(work.map(([module]) => [module, { packages: [] }]));
    const queue = work.values();
    const drain = async (): Promise<void> => {
      for (const [module, args] of queue) {
        listings.set(module, await listPackages(this.root, module, [...this.flags.build, ...args], this.options));
      }
    };
    await Promise.all(Array.from({ length: availableParallelism() }, drain));
    return listings;
  }

  private index(listings: Map<Module, Listing>): Map<Module, Listing> {
    for (const { packages } of listings.values()) for (const pkg of packages) this.indexPackage(pkg);
    return listings;
  }

  private indexPackage(pkg: GoPackage): void {
    if (pkg.dir !== undefined && (pkg.target || !this.byDir.has(pkg.dir))) this.byDir.set(pkg.dir, pkg);
    if (pkg.dir !== undefined || !this.byImportPath.has(pkg.importPath)) this.byImportPath.set(pkg.importPath, pkg);
  }
}
