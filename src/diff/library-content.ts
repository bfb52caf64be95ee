// What a library's package is built from, named so that two versions can be compared.
//
// That is the Go files of this build without comments and layout, the meaning that the module's `go` line gives them,
// embedded files, and assembly with its headers. C can include any file, so with cgo the whole module counts, but for
// its Go files and paperwork. Imported packages do not: each has a name of its own.
//
// Imprecision. Line numbers, and the version in the paths of a stack trace, are left out.

import { hash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { LANGUAGE_CHANGES, NEWEST_CHECKED_GO, PAPERWORK, READS_OWN_FOLDER } from '../known/libraries.ts';
import { ensure } from '../support/collections.ts';
import { entriesIn, fileNamesIn, readText } from '../support/paths.ts';
import { digest, escapeRegExp } from '../support/text.ts';
import { isForAnotherPlatform, languageVersionOf } from '../toolchain/constraints.ts';
import type { GoPackage } from '../toolchain/list.ts';
import { NATIVE_FILE } from '../toolchain/native.ts';
import type { GoEnvironment } from '../toolchain/types.ts';
import type { Workspace } from '../toolchain/workspace.ts';

const LITERAL = /"[^"\\\n]*(?:\\.[^"\\\n]*)*"|'[^'\\\n]*(?:\\.[^'\\\n]*)*'|`[^`]*`/;
const DIRECTIVE = /\/\/(?:go:(?!generate|build|fix)|export |line )[^\n]*|\/\*line [\s\S]*?\*\//;
const GAP = /(?:[ \t\r\n]+|\/\/[^\n]*|\/\*[\s\S]*?\*\/)/;
const TOKENS = new RegExp(`(${LITERAL.source}|${DIRECTIVE.source})|(?:(?!${DIRECTIVE.source})${GAP.source})+`, 'g');
/** A longer file is generated data, whose strings could overflow the stack of a regular expression. */
const MOST_CHARACTERS = 2_000_000;

const contents = new WeakMap<GoPackage, string>();

/** The same for two versions of a library's package only if they build to the same behaviour. */
export function contentOfLibrary(pkg: GoPackage, { go, cache }: Pick<Workspace, 'go' | 'cache'>): string {
  return ensure(contents, pkg, () => {
    const key = JSON.stringify(['content', pkg.absoluteDir, pkg.sourceFiles, pkg.language, go.goos, go.goarch]);
    const known = pkg.fixed ? cache.small.get<string>(key) : undefined;
    if (known !== undefined) return known;
    const texts = pkg.sourceFiles.map((name) => readText(path.join(pkg.absoluteDir, name)));
    // What cannot be read is like nothing else.
    if (pkg.broken || texts.includes(undefined)) return `unread ${pkg.absoluteDir}`;
    const sources = texts.map((text) => text ?? '');
    const code = sources.map(codeOf).flatMap((text, index) => (text === '' ? [] : [pkg.sourceFiles[index], text]));
    const others = otherInputsOf(pkg, sources, go).map((file) => [
      file,
      digestOfFile(path.join(pkg.absoluteDir, file)),
    ]);
    const content = digest(JSON.stringify([pkg.name, dialectOf(pkg.language), code, others]));
    if (pkg.fixed) cache.small.set(key, content);
    return content;
  });
}

/** A Go file without its comments and layout. Empty, if it only documents the package. */
export function codeOf(text: string): string {
  // With cgo, a comment is C.
  if (text.length > MOST_CHARACTERS || /^\s*(import\b.*)?["`]C["`]/m.test(text)) return text;
  // A line break can end a statement.
  const code = text.replace(TOKENS, (gap, kept?: string) => kept ?? (gap.includes('\n') ? '\n' : ' ')).trim();
  return /^package \w+$/.test(code) ? '' : `${languageVersionOf(text) ?? ''}\n${code}`;
}

/** Whether code that built under one `go` line may mean something else, or fail to build, under another. */
export function languageDiffers(old: string | undefined, now: string | undefined): boolean {
  return dialectOf(old) !== dialectOf(now) || minorOf(now) < minorOf(old);
}

/** Whether a file is among those that a package embeds or opens. `file` starts at the package's folder. */
export function dataFilterOf(sources: string[]): ((file: string) => boolean) | undefined {
  const patterns = sources
    .flatMap((text) => (text.includes('//go:embed') ? (text.match(/(?<=\/\/go:embed[ \t]).*/g) ?? []) : []))
    .flatMap((line) => line.match(/"(?:[^"\\]|\\.)*"|`[^`]*`|\S+/g) ?? []);
  const embedded = patterns.length > 0 ? new RegExp(`^(${patterns.map(embedSource).join('|')})(/|$)`, 's') : undefined;
  const readsFolder = sources.some((text) => READS_OWN_FOLDER.every((sign) => sign.test(text)));
  if (!embedded && !readsFolder) return undefined;
  return (file) => embedded?.test(file) === true || (readsFolder && isMaterial(file));
}

/** Neither Go code nor paperwork. */
export function isMaterial(file: string): boolean {
  return !file.endsWith('.go') && !PAPERWORK.test(file);
}

/** Whether its C or assembly may include files from anywhere in its module. */
export function includesFromAfar(pkg: GoPackage, go: GoEnvironment): boolean {
  const own = nativeFilesOf(pkg, go);
  const includedBy = (name: string): string[] =>
    name.endsWith('.syso')
      ? []
      : (readText(path.join(pkg.absoluteDir, name))?.match(/(?<=#\s*include\s*")[^"]+/g) ?? []);
  const isAfar = (name: string): boolean => !own.includes(name) && fs.existsSync(path.join(pkg.absoluteDir, name));
  return pkg.imports.includes('C') || own.some((name) => /\.swig/.test(name) || includedBy(name).some(isAfar));
}

/** The files besides Go's own, from the package's folder. */
function otherInputsOf(pkg: GoPackage, sources: string[], go: GoEnvironment): string[] {
  const isData = dataFilterOf(sources);
  const data = isData ? filesBeneath(pkg.absoluteDir).filter(isData) : [];
  if (!includesFromAfar(pkg, go)) return [...data, ...nativeFilesOf(pkg, go)];
  const up = pkg.importPath.slice(pkg.provider?.length ?? pkg.importPath.length).replace(/\/[^/]+/g, '../');
  const inModule = filesBeneath(path.join(pkg.absoluteDir, up)).filter(isMaterial);
  return [...data, ...inModule.map((file) => up + file)];
}

function nativeFilesOf({ absoluteDir }: GoPackage, go: GoEnvironment): string[] {
  return fileNamesIn(absoluteDir).filter((name) => NATIVE_FILE.test(name) && !isForAnotherPlatform(name, go));
}

/** A class of characters, or an escape, is taken to match anything. */
function embedSource(word: string): string {
  const pattern = word.replace(/^["`]|["`]$/g, '').replace(/^all:/, '');
  if (pattern.includes('\\')) return '.*';
  return pattern
    .split(/\*|\?|\[[^\]]*\]/)
    .map(escapeRegExp)
    .join('[^/]*');
}

function filesBeneath(folder: string): string[] {
  return entriesIn(folder)
    .filter(({ name }) => name !== '.git')
    .flatMap((entry) =>
      entry.isDirectory()
        ? filesBeneath(path.join(folder, entry.name)).map((inner) => `${entry.name}/${inner}`)
        : entry.name,
    )
    .sort();
}

function digestOfFile(file: string): string {
  try {
    return hash('sha1', fs.readFileSync(file), 'base64url');
  } catch {
    return `unread ${file}`;
  }
}

/** The last version of Go, up to this one, that changed what code means. */
function dialectOf(language: string | undefined): number {
  const minor = minorOf(language);
  return minor > NEWEST_CHECKED_GO ? minor : (LANGUAGE_CHANGES.findLast((since) => since <= minor) ?? 0);
}

/** Go takes a module without a `go` line to be written for 1.16. */
function minorOf(language = '1.16'): number {
  return Number(/^1\.(\d+)/.exec(language)?.[1]);
}
