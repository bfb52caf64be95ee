import path from 'node:path';
import type { Cache } from '../../support/cache.ts';
import { ensure, memoize } from '../../support/collections.ts';
import { cleanText, readText } from '../../support/paths.ts';
import { GoText, TextStore } from '../../syntax/go-text.ts';
import type { Workspace } from '../../toolchain/workspace.ts';
import { SourceFile } from './file.ts';
import { Package } from './package.ts';

/** How another version of the tree differs: by folder, each changed file's text, or nothing if it was not in the build. */
export type Overlay = Map<string, Map<string, string | undefined>>;

/** The repository's Go code, at one version, loaded on demand. */
export class Program {
  readonly workspace: Workspace;
  /** Files that were asked for and gave no facts. Whoever follows references must allow for them. */
  readonly unreadable = new Set<SourceFile>();
  private readonly overlay: Overlay;
  private readonly onDisk: (file: string) => GoText;
  private readonly packages = new Map<string, Package>();
  private readonly files = new Map<string, SourceFile>();

  /** The work tree. `loadParser` must have finished. */
  static open(workspace: Workspace, cache: Cache): Program {
    const store = new TextStore(cache);
    const onDisk = (file: string): GoText => new GoText(readText(path.resolve(workspace.root, file)) ?? '', store);
    return new Program(workspace, memoize(onDisk), new Map());
  }

  private constructor(workspace: Workspace, onDisk: (file: string) => GoText, overlay: Overlay) {
    this.workspace = workspace;
    this.onDisk = onDisk;
    this.overlay = overlay;
  }

  /** Another version of the same code. */
  with(overlay: Overlay): Program {
    return new Program(this.workspace, this.onDisk, overlay);
  }

  packageAt(dir: string): Package {
    return ensure(this.packages, dir, () => {
      const paths = new Set(this.workspace.goFilesIn(dir).map((name) => path.posix.join(dir, name)));
      for (const [file, text] of this.overlay.get(dir) ?? []) {
        if (text === undefined) paths.delete(file);
        else paths.add(file);
      }
      return new Package(
        dir,
        [...paths].sort().map((file) => this.fileAt(file)),
      );
    });
  }

  fileAt(file: string): SourceFile {
    return ensure(this.files, file, () => new SourceFile(this, file));
  }

  /** The repository's package behind an import path. Nothing for a library. */
  readonly imported: (importPath: string) => Package | undefined = memoize((importPath) => {
    const { dir } = this.workspace.locate(importPath);
    return dir === undefined ? undefined : this.packageAt(dir);
  });

  /** The name of the package behind an import path, where it is known. */
  readonly nameOf: (importPath: string) => string | undefined = memoize((importPath) => {
    const { dir, name } = this.workspace.locate(importPath);
    return name ?? (dir === undefined ? undefined : this.nameAt(dir));
  });

  nameAt(dir: string): string | undefined {
    const listed = this.workspace.packageAt(dir);
    if (listed) return listed.sourceFiles.length > 0 ? listed.name : undefined;
    for (const file of this.packageAt(dir).sourceFiles) {
      const name = /^package\s+([\w\x80-\uffff]+)/m.exec(file.text)?.[1];
      // A generator under `//go:build ignore` may share the folder.
      if (name !== undefined && name !== 'main') return name;
    }
    return undefined;
  }

  /** `file` starts at the root, or is the absolute path of a library's file. */
  textOf(file: string): GoText {
    const replaced = this.overlay.get(path.posix.dirname(file))?.get(file);
    return replaced === undefined ? this.onDisk(file) : this.onDisk(file).otherVersion(cleanText(replaced));
  }
}
