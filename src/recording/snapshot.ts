import path from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { REGISTERS_ITSELF } from '../known/start-up.ts';
import type { Decl, NameVisibility, Package, Program, SourceFile } from '../program/program.ts';
import { ensure } from '../support/collections.ts';
import { fileNamesIn, readText, relativeTo } from '../support/paths.ts';
import { digest } from '../support/text.ts';
import type { GoPackage } from '../toolchain/list.ts';
import { NATIVE_FILE } from '../toolchain/native.ts';
import { type BlockOutline, blocksOf } from './blocks.ts';
import { digestOfTree } from './inputs.ts';
import type { DeclName, RecordedDecl, RecordedPackage } from './types.ts';

/** Survives edits and moves: `source T.Method`, or `test init a_test.go 0`. */
export function keyOf(decl: Decl): string {
  const { file } = decl;
  const name = `${file.view} ${decl.receiver === undefined ? '' : `${decl.receiver}.`}${decl.name}`;
  if (decl.name !== '_' && decl.name !== 'init') return name;
  const count = file.decls.filter((other) => other.name === decl.name).indexOf(decl);
  return `${name} ${path.posix.basename(file.path)} ${count}`;
}

/** What a key says of a declaration that may no longer be there. */
export function partsOfKey(key: string): { view: NameVisibility; receiver?: string; name: string } {
  const [view, qualified = ''] = key.split(' ');
  const [name = '', receiver] = qualified.split('.').reverse();
  return { view: view as NameVisibility, receiver, name };
}

export function nameOf(decl: Decl): DeclName {
  return { dir: decl.file.dir, key: keyOf(decl) };
}

export function keyedDecls(file: SourceFile): Map<string, Decl> {
  return new Map(file.decls.map((decl) => [keyOf(decl), decl]));
}

export function hashOfDecl(decl: Decl): string {
  return digest(decl.hash + decl.file.importsBehind(decl.names));
}

export function outlineOfDecl(decl: Decl): BlockOutline {
  const hasBodies =
    decl.kind !== 'type' && decl.kind !== 'const' && decl.file.text.slice(decl.start, decl.end).includes('func');
  const syntax = hasBodies ? decl.file.syntaxOf(decl) : undefined;
  // In `var a, b = func() {...}, 1`, the first name takes the blocks.
  const isShared = decl.kind === 'var' && syntax?.children[0]?.text !== decl.name;
  return syntax && !isShared
    ? blocksOf(syntax, decl.file.text, decl.file.importsBehind([]))
    : { outline: hashOfDecl(decl), blocks: [] };
}

export function digestsOfFiles(pkg: Package): Record<string, string> {
  return Object.fromEntries(pkg.files.map((file) => [path.posix.basename(file.path), digest(file.text)]));
}

/** Whether the snapshot is of the package as it is now. */
export function isCurrent(recorded: RecordedPackage | undefined, pkg: Package, program: Program): boolean {
  if (!recorded?.refined || !isDeepStrictEqual(recorded.files, digestsOfFiles(pkg))) return false;
  const isEmbeddedAlike = ({ file, key, embedded }: RecordedDecl): boolean => {
    if (embedded === undefined) return true;
    const decl = keyedDecls(program.fileAt(path.posix.join(pkg.dir, file))).get(key);
    return decl !== undefined && digestOfEmbedded(decl) === embedded;
  };
  return recorded.extras === extrasOf(pkg, program) && recorded.decls.every(isEmbeddedAlike);
}

/** What comes before the first glob in a pattern of `//go:embed`. */
export function fixedPartOf(pattern: string): string {
  return pattern.replace(/\/?[^/]*[*?[].*/, '');
}

/** Names the files that a variable embeds, and those beside them that a glob could come to match. */
export function digestOfEmbedded({ embeds = [], file }: Decl): string {
  const folder = path.join(file.program.workspace.root, file.dir);
  const digests = embeds.map((pattern) => {
    const fixed = fixedPartOf(pattern);
    return digestOfTree(
      path.join(folder, fixed),
      (name) => name !== '.git' && (!name.endsWith('.go') || fixed !== '' || /(\*|\.go)$/.test(pattern)),
    );
  });
  return digest(digests.join());
}

export function extrasOf({ dir, files }: Package, { workspace }: Program): string {
  const folder = path.join(workspace.root, dir);
  const usesNative =
    workspace.packageAt(dir)?.imports.includes('C') || fileNamesIn(folder).some((name) => NATIVE_FILE.test(name));
  const native = usesNative ? digestOfTree(folder, (name) => NATIVE_FILE.test(name) || !name.includes('.')) : '';
  const module = workspace.modules.holding(dir);
  const lines = module ? ['go', 'godebug'].map((verb) => workspace.modules.lines(module, verb)) : [];
  const opaque = files
    .filter(({ text }) => /\/\/go:|"C"/.test(text))
    .filter(({ text }) => /^\/\/go:(linkname|debug)|^\s*(import\s*)?"C"/m.test(text))
    .map(({ facts }) => facts.directives);
  return digest(JSON.stringify([native, lines, opaque]));
}

/** The digests of libraries that may be edited in place, as vendored ones can. */
const contents = new WeakMap<GoPackage, string>();

/** Names the libraries of a binary. Of the standard library, whose version is fixed, only those that register something. */
export function digestOfLibraries(linked: GoPackage[], registers: (pkg: GoPackage) => boolean, root: string): string {
  const libraries = linked.filter((pkg) => pkg.dir === undefined && (!pkg.standard || registers(pkg)));
  const versionOf = (pkg: GoPackage): string => {
    if (pkg.fixed) return /[^/\\]*@[^/\\]*(?=[^@]*$)/.exec(pkg.absoluteDir)?.[0] ?? '';
    const read = (): string =>
      digest(pkg.sourceFiles.map((name) => readText(path.join(pkg.absoluteDir, name))).join('\n'));
    return `${relativeTo(root, pkg.absoluteDir)} ${ensure(contents, pkg, read)}`;
  };
  return digest(
    libraries
      .map((pkg) => `${pkg.importPath} ${pkg.standard ? '' : versionOf(pkg)}`)
      .sort()
      .join('\n'),
  );
}

const librariesImported = new WeakMap<Package, Record<'source' | 'all', string[]>>();

/** Names the libraries of the binary in `own` in a way that holds on every platform. `dirs` are its packages. */
export function requirementsOf(own: string, dirs: string[], program: Program): string {
  const { root, modules } = program.workspace;
  const isTelling = (importPath: string): boolean =>
    REGISTERS_ITSELF.test(importPath) || (/^[^/]*\./.test(importPath) && modules.dirOf(importPath) === undefined);
  const importsIn = (dir: string): Record<'source' | 'all', string[]> => {
    const files = fileNamesIn(path.join(root, dir))
      .filter((name) => /^[^._].*\.go$/.test(name))
      .map((name) => program.fileAt(path.posix.join(dir, name)));
    const importsOf = (some: SourceFile[]): string[] =>
      some.flatMap(({ facts }) => facts.imports.map((one) => one.path)).filter(isTelling);
    return { source: importsOf(files.filter(({ isTest }) => !isTest)), all: importsOf(files) };
  };
  const imports = dirs.flatMap(
    (dir) => ensure(librariesImported, program.packageAt(dir), () => importsIn(dir))[dir === own ? 'all' : 'source'],
  );
  const module = modules.holding(own);
  const lines = module ? ['require', 'replace', 'toolchain'].map((verb) => modules.lines(module, verb)) : [];
  return digest(JSON.stringify([[...new Set(imports)].sort(), lines]));
}
