import path from 'node:path';
import { fileChanged } from '../diff/causes.ts';
import { dirOf } from '../diff/sort.ts';
import type { FileChange } from '../git/types.ts';
import type { Decl } from '../program/program.ts';
import type { Analysis } from '../reach/analysis.ts';
import { memoize, once } from '../support/collections.ts';
import { fileNamesIn, isWithin, readText } from '../support/paths.ts';
import { howToInclude, isForAnotherPlatform } from '../toolchain/constraints.ts';
import type { Graph } from '../toolchain/graph.ts';
import { INCLUDED_FILE, MACHINE_CODE, NATIVE_FILE } from '../toolchain/native.ts';

/** C, assembly and their like count as an edit of the whole package. Gives the changes that it had a use for. */
export function applyNativeFiles(changes: FileChange[], graph: Graph, { choices, workspace }: Analysis): FileChange[] {
  const native = once(() =>
    graph.packages.filter(
      ({ dir, imports }) =>
        dir !== undefined &&
        (imports.includes('C') || fileNamesIn(path.join(workspace.root, dir)).some((name) => name.endsWith('.s'))),
    ),
  );
  return changes.filter((change) => {
    if (!NATIVE_FILE.test(change.path) || /(^|\/)testdata\//.test(change.path)) return false;
    if (MACHINE_CODE.test(change.path) && isForAnotherPlatform(change.path, workspace.go)) {
      const remedy = howToInclude(change.path, '', workspace.go);
      choices.note('warning', `${change.path} is for another platform, and not tested. To include it, use ${remedy}.`);
      return true;
    }
    const own = graph.at(dirOf(change));
    // A header or an archive can be included from any folder, and Go's caches do not look there.
    const packages = MACHINE_CODE.test(change.path) && own.length > 0 ? own : [...own, ...native()];
    const reason = {
      rule: 'native',
      text: `links a package that may be built from ${change.path}`,
      chain: [fileChanged(change.path)],
    };
    const isIncluded = INCLUDED_FILE.test(change.path) || own.length === 0;
    choices.whole(graph.targetsLinking(isIncluded ? packages : own), reason, own.length === 0);
    return packages.length > 0;
  });
}

/** We cannot compare what is inside a submodule, so all of it counts as changed. */
export function applySubmodules(changes: FileChange[], graph: Graph, { choices }: Analysis): void {
  for (const { path: folder } of changes) {
    const inside = graph.packages.filter(({ dir }) => dir !== undefined && isWithin(folder, dir));
    const native = graph.packages.filter(
      ({ dir, imports }) => dir !== undefined && imports.includes('C') && isWithin(dir, folder),
    );
    choices.whole(graph.targetsLinking([...inside, ...native]), {
      rule: 'submodule',
      text: `links code from the submodule ${folder}, which changed`,
      chain: [fileChanged(folder)],
    });
  }
}

/** Tells whether C, assembly or a `//go:linkname` may use a declaration, which no reference in Go would show. */
export function foreignUse({ workspace, graph, program }: Analysis): (decl: Decl) => boolean {
  const assemblyIn = memoize((dir: string) => {
    const folder = path.join(workspace.root, dir);
    return fileNamesIn(folder)
      .flatMap((name) => (name.endsWith('.s') ? (readText(path.join(folder, name)) ?? []) : []))
      .join('\n');
  });
  const linkedNames = once(() => {
    const dirs = (graph?.packages ?? []).flatMap(({ dir, imports, testImports }) =>
      dir !== undefined && [...imports, ...testImports].includes('unsafe') ? dir : [],
    );
    const texts = dirs.flatMap((dir) => program.packageAt(dir).files.map(({ text }) => text));
    return new Set(
      texts.flatMap((text) =>
        [...text.matchAll(/^\/\/go:linkname \S+ (\S+)/gm)].map(([, target = '']) => target.replace(/[(*)]/g, '')),
      ),
    );
  });
  return (decl) => {
    if (decl.file.isTest || decl.bodiless) return false;
    const name = decl.receiver === undefined ? decl.name : `${decl.receiver}.${decl.name}`;
    if (decl.foreign || linkedNames().has(`${workspace.packageAt(decl.file.dir)?.importPath}.${name}`)) return true;
    const assembly = assemblyIn(decl.file.dir);
    return (
      assembly !== '' &&
      [`·${name}`, `const_${name}`, ...(decl.kind === 'type' ? [`${name}_`] : [])].some((symbol) =>
        assembly.includes(symbol),
      )
    );
  };
}
