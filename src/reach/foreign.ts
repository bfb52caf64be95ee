import path from 'node:path';
import type { Decl } from '../program/program.ts';
import { memoize, once } from '../support/collections.ts';
import { fileNamesIn, readText } from '../support/paths.ts';
import type { Analysis } from './analysis.ts';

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
