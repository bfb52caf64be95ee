import { existsSync } from 'node:fs';
import path from 'node:path';
import { ensure, groupBy } from '../support/collections.ts';
import { isWithin, upFrom } from '../support/paths.ts';
import { escapeRegExp } from '../support/text.ts';
import { ANY } from '../syntax/file-paths.ts';

/** Where a path is written, and where the test that uses it runs. */
export interface Viewpoint {
  packageDir: string;
  codeDir: string;
  /** The code is a test, or is written for tests. */
  inTest: boolean;
  /** Whether it has some way to find the folders above its own. */
  findsRoot: () => boolean;
}

const PROSE =
  /(^|\/)((LICEN[CS]E|COPYING|NOTICE|AUTHORS|CODEOWNERS|CHANGELOG|README)[^/]*|\.git\w+|\.editorconfig|\.affected-tests\.json|[^/]*\.(md|markdown|rst|adoc))$|^\.github\//;
const HAS_WILDCARD = /[\0*?[]/;
const HAS_EXTENSION = /[^/]\.\w+$/;

/** Changed files, indexed to tell which of them a path in the code may name. */
export class FileIndex {
  readonly files: string[];
  private readonly root: string;
  /** Each file and each folder above it, with the files at or beneath it. */
  private readonly beneath = new Map<string, string[]>();
  private readonly byName: Map<string, string[]>;
  private readonly folders: Set<string>;
  private readonly segments = new Set<string>();
  private readonly existing = new Map<string, boolean>();

  /** Of Go files in packages, a folder's name says nothing: code names such folders all the time without reading them. */
  constructor(root: string, data: string[], goFiles: string[], changedFolders: string[]) {
    this.root = root;
    this.files = [...data, ...goFiles];
    this.folders = new Set(changedFolders);
    this.byName = groupBy(data, (file) => path.posix.basename(file));
    for (const file of data) for (const above of upFrom(file)) ensure(this.beneath, above, () => []).push(file);
    for (const file of goFiles) this.beneath.set(file, [file]);
    for (const known of this.beneath.keys()) this.segments.add(path.posix.basename(known));
  }

  /** A quick test that is the same from every viewpoint. */
  mayName(pattern: string): boolean {
    const last = path.posix.basename(pattern.replaceAll('\\', '/'));
    if (this.byName.size === 0) return this.segments.has(last) || (last.endsWith('.go') && HAS_WILDCARD.test(last));
    return this.folders.size > 0 || HAS_WILDCARD.test(last) || this.segments.has(last) || /^\.\.?$/.test(last);
  }

  /** The changed files that a path is, or is a folder of. */
  namedBy(written: string, from: Viewpoint): string[] {
    const pattern = written.replaceAll('\\', '/');
    // A folder made for the test, and a check that a path does not climb out of its folder.
    if (pattern.startsWith(`/${ANY}`) || (!from.inTest && /^\.\.\/?$/.test(pattern))) return [];
    const floats = /^\0?\//.test(pattern);
    const rest = pattern.replace(/^\0?\//, '');
    const near = floats ? [from.packageDir, from.codeDir] : [from.packageDir];
    const at = (dirs: string[]): string[] =>
      [...new Set(dirs)].flatMap((dir) => this.at(path.posix.join(dir, rest).replace(/(?<=.)\/$/, '')));
    const beside = at([...near, ...(rest.startsWith('..') && from.inTest ? [from.codeDir] : [])]);
    if (this.isSettled(rest, near) || !(floats || rest.includes('/') || HAS_EXTENSION.test(rest))) return beside;

    // What is not beside the test may be taken from a folder above, such as the repository's root.
    const above = at([...upFrom(from.packageDir), ...upFrom(from.codeDir)]);
    const guesses = above.length > 0 ? above : this.namesakesOf(rest, from);
    // Code says "README.md" or "docs" all the time, of other folders than the repository's.
    const isMeant = (file: string): boolean => (from.inTest || `/${file}`.endsWith(`/${rest}`)) && from.findsRoot();
    return guesses.filter((file) => !isProse(file) || isWithin(from.packageDir, file) || isMeant(file));
  }

  /** Whether it is plain which folder a path starts from. */
  private isSettled(pattern: string, near: string[]): boolean {
    if (pattern.startsWith('..') || pattern.startsWith(ANY)) return true;
    if (HAS_WILDCARD.test(pattern.split('/')[0] ?? '')) return false;
    const fixedPart = pattern.replace(/\/?[^/]*[\0*?[].*/s, '');
    return near.some((dir) => this.exists(path.posix.join(dir, fixedPart)));
  }

  /** A file's own name is enough where its folder is put together out of our sight. */
  private namesakesOf(ending: string, from: Viewpoint): string[] {
    const namesakes = HAS_EXTENSION.test(ending) ? (this.byName.get(path.posix.basename(ending)) ?? []) : [];
    return namesakes.filter(
      (file) => `/${file}`.endsWith(`/${ending}`) && (from.inTest || isWithin(from.packageDir, file)),
    );
  }

  private at(target: string): string[] {
    const exact = this.beneath.get(target) ?? upFrom(target).filter((above) => this.folders.has(above));
    if (exact.length > 0 || !HAS_WILDCARD.test(target)) return exact;
    const matches = new RegExp(`^${globSource(target)}(/|$)`, 's');
    const fixedPart = path.posix.dirname(target.replace(/[\0*?[].*/s, 'x'));
    const candidates = target.endsWith('.go') ? this.files : (this.beneath.get(fixedPart) ?? []);
    return candidates.filter((file) => matches.test(file));
  }

  private exists(file: string): boolean {
    return this.beneath.has(file) || ensure(this.existing, file, () => existsSync(path.join(this.root, file)));
  }
}

/** A file for people or for other tools. A test that reads one names it. */
export function isProse(file: string): boolean {
  return PROSE.test(file) && !/(^|\/)testdata\//.test(file);
}

/** A glob, in which ANY may cross folders, as the source of a regular expression. It errs on the wide side. */
export function globSource(glob: string): string {
  const parts = glob.split(/(\0+|\*+|\?|\[[^\]]*\])/);
  return parts
    .map((part, index) =>
      index % 2 === 0 ? escapeRegExp(part) : part.startsWith(ANY) || part === '**' ? '.*' : '[^/]*',
    )
    .join('');
}
