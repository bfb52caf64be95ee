import { ensure } from '../support/collections.ts';
import { checkpoint } from '../support/interruption.ts';
import type { Uses } from '../syntax/uses.ts';
import { type Decl, isExported, type SourceFile } from './program.ts';

/** What a name leads to. */
export interface Resolved {
  decls: Decl[];
  /** The library that it may come from, and its name there. */
  library?: { path: string; member: string };
  /** In `v.f`, where v is no import, the `f`. */
  selector?: string;
}

/** Everything that a piece of code leads to. */
export interface Links {
  decls: Decl[];
  selectors: string[];
  libraries: { path: string; member: string }[];
}

const linksByUses = new WeakMap<Uses, Links>();

export function linksOf(uses: Uses, file: SourceFile): Links {
  return ensure(linksByUses, uses, () => {
    const resolved = uses.names.map((name) => resolve(name, file));
    return {
      decls: [...new Set(resolved.flatMap(({ decls }) => decls))],
      selectors: [...uses.selectors, ...resolved.flatMap(({ selector }) => selector ?? [])],
      libraries: resolved.flatMap(({ library }) => library ?? []),
    };
  });
}

/** Whether the code may select a field or a method of this name, from a local or from something at package level. */
export function selects({ selectors, names }: Uses, member: string): boolean {
  return selectors.includes(member) || names.some((name) => name.endsWith(`.${member}`));
}

/** Resolves one entry of `Uses.names`. */
export function resolve(name: string, file: SourceFile): Resolved {
  checkpoint();
  if (name.startsWith(':')) {
    // Only a constant or a variable can be the key of a map or an array.
    return { decls: unqualified(name.slice(1), file).decls.filter(({ kind }) => kind === 'const' || kind === 'var') };
  }
  const dot = name.indexOf('.');
  if (dot < 0) return unqualified(name, file);
  const [qualifier, member] = [name.slice(0, dot), name.slice(dot + 1)];
  const importPath = file.importNamed(qualifier);
  return importPath === undefined
    ? { ...unqualified(qualifier, file), selector: member }
    : inImport(importPath, member, file);
}

function unqualified(name: string, file: SourceFile): Resolved {
  // Nothing can refer to `init`.
  const decls = name === 'init' ? [] : file.program.packageAt(file.dir).lookup(name, file.view);
  if (decls.length > 0 || !isExported(name)) return { decls };
  const imported = file.dotImports.map((importPath) => inImport(importPath, name, file));
  const own = imported.flatMap((found) => found.decls);
  if (own.length > 0) return { decls: own };
  // We do not read libraries' names. Ginkgo is nearly always dot-imported beside others, and is the one that matters.
  const libraries = imported.flatMap(({ library }) => library ?? []);
  return { decls, library: libraries.find(({ path }) => /\/ginkgo\b/.test(path)) ?? libraries[0] };
}

function inImport(importPath: string, member: string, file: SourceFile): Resolved {
  const pkg = file.program.imported(importPath);
  if (!pkg) return { decls: [], library: { path: importPath, member } };
  return { decls: pkg.lookup(member, file.isTest && pkg.dir === file.dir ? 'test' : 'source') };
}
