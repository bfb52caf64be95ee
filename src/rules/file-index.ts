import { existsSync } from 'node:fs';
import path from 'node:path';
import { NOT_DATA } from '../known/files.ts';
import { addTo, ensure } from '../support/collections.ts';
import { isWithin, upFrom } from '../support/paths.ts';
import { escapeRegExp } from '../support/text.ts';
import { ANY, isOnlyDots } from '../syntax/file-paths.ts';
import type { FileAbility } from './file-access.ts';

/** Where a path is written, and where the test that uses it runs. */
export interface Viewpoint {
  packageDir: string;
  codeDir: string;
  /** The code is a test, or is written for tests. */
  inTest: boolean;
}

/** A file that a string may name, and what a case must be able to do for that to count. */
export interface Naming {
  file: string;
  needs: Extract<FileAbility, 'opens' | 'findsRoot' | 'readsGo'>;
}

export interface ChangedFiles {
  files: string[];
  /** Go files in packages, and the files of modules. */
  code: string[];
  /** Those of `files` that stand for all that is beneath them: submodules, and links to folders. */
  folders: string[];
  ownerOf: (file: string) => string | undefined;
}

/** What a string says of itself. */
interface Look {
  /** It fits something in the package's folder, and most likely means that. */
  isSettled: boolean;
  /** It is more than a bare word. */
  isPath: boolean;
}

const HAS_WILDCARD = /[\0*?[]/;
const HAS_EXTENSION = /[^/]\.\w+$/;

/** Changed files, indexed to tell which of them a string may name. file.ts defines the terms. */
export class FileIndex {
  private readonly root: string;
  private readonly changed: ChangedFiles;
  private readonly code: Set<string>;
  /** Each file, with and without its extension, and each folder above it, with the files at or beneath it. */
  private readonly beneath = new Map<string, string[]>();
  /** The same by last name, and each extension. */
  private readonly byWord = new Map<string, string[]>();
  private readonly existing = new Map<string, boolean>();
  private readonly matchers = new Map<string, RegExp>();

  constructor(root: string, changed: ChangedFiles) {
    this.root = root;
    this.changed = changed;
    this.code = new Set(changed.code);
    for (const file of [...changed.files, ...changed.code]) {
      const isCode = this.code.has(file);
      const places = new Set([...upFrom(file), ...(isCode ? [] : stemsOf(file))]);
      for (const place of places) addTo(this.beneath, place, file);
      const words = [...places].map((place) => path.posix.basename(place));
      for (const word of new Set([...words, path.posix.extname(file)])) addTo(this.byWord, word, file);
    }
  }

  /** A quick test that is the same from every viewpoint. */
  mayName(pattern: string): boolean {
    const last = path.posix.basename(pattern.replaceAll('\\', '/'));
    return this.changed.folders.length > 0 || HAS_WILDCARD.test(last) || this.byWord.has(last) || /^\.+$/.test(last);
  }

  namedBy(written: string, from: Viewpoint): Naming[] {
    const pattern = written.replaceAll('\\', '/');
    // A folder made for the test. Code that ships mostly has dots to check that a path stays in its folder.
    if (pattern.startsWith(`/${ANY}`) || (!from.inTest && isOnlyDots(pattern))) return [];
    const hasUnknownStart = /^\0?\//.test(pattern);
    // Go's `./...` is the folder and all beneath it.
    const rest = pattern.replace(/^\0?\//, '').replace(/\/\.\.\.$/, '');
    const mayStartAtCode = hasUnknownStart || (rest.startsWith('..') && from.inTest);
    const near = mayStartAtCode ? [from.packageDir, from.codeDir] : [from.packageDir];
    const direct = this.from(near, rest).flatMap((file): Naming | [] => {
      if (this.code.has(file)) return ofCode(file, rest, from, 'opens');
      // `name + ".yml"` fits too much to be meant for the settings of a tool, and `dir + "/.."` may be any folder.
      const fitsTools = !isData(file) && startsWithWildcard(rest) && !isWithin(from.codeDir, file);
      return { file, needs: !from.inTest && (fitsTools || isOnlyDots(rest)) ? 'findsRoot' : 'opens' };
    });
    if (rest.startsWith('..') || isOnlyDots(rest)) return direct;
    const isSettled = startsWithWildcard(rest) || this.isThere(rest, near);
    const isPath = hasUnknownStart || rest.includes('/') || HAS_EXTENSION.test(rest);
    return [...direct, ...this.namedInPart(path.posix.normalize(rest).replace(/\/$/, ''), from, { isSettled, isPath })];
  }

  /** The files that a string may name if it starts in another folder than the package's. */
  private namedInPart(part: string, from: Viewpoint, { isSettled, isPath }: Look): Naming[] {
    const above = new Set(this.from([...upFrom(from.packageDir), ...upFrom(from.codeDir)], part));
    return [...new Set([...above, ...this.holding(part)])].flatMap((file): Naming | [] => {
      if (this.code.has(file))
        return isPath && above.has(file) ? ofCode(file, part, from, isSettled ? 'findsRoot' : 'opens') : [];
      const named = (isLikely: boolean): Naming => ({
        file,
        needs: isLikely && !isSettled && isData(file) ? 'opens' : 'findsRoot',
      });
      const isEnding = `/${file}`.endsWith(`/${part}`);
      if (above.has(file) && !startsWithWildcard(part)) return named(isPath || isEnding);
      if (!isInTestdata(file)) {
        const isExtension = part.replace(/^[\0*]/, '') === path.posix.extname(file);
        return from.inTest || isExtension || (isEnding && isData(file)) ? named(isEnding) : [];
      }
      // Every package has a testdata of its own, with files of the same names. One word of the path says nothing.
      const isTelling = from.inTest && (isEnding || part.includes('/'));
      return isTelling ? named(this.changed.ownerOf(file) === from.packageDir) : [];
    });
  }

  /** Whether the part of a path before any wildcard exists in one of the folders. */
  private isThere(pattern: string, dirs: string[]): boolean {
    const fixedPart = pattern.replace(/\/?[^/]*[\0*?[].*/s, '');
    const exists = (file: string): boolean => ensure(this.existing, file, () => existsSync(path.join(this.root, file)));
    return fixedPart !== '' && dirs.some((dir) => exists(path.posix.join(dir, fixedPart)));
  }

  /** The files whose path holds these names in a row, or ends in this extension. */
  private holding(names: string): string[] {
    const last = path.posix.basename(names);
    const candidates = HAS_WILDCARD.test(last) ? this.changed.files : (this.byWord.get(last) ?? []);
    if (candidates.length === 0 || (names === last && !HAS_WILDCARD.test(last))) return candidates;
    const matches = this.matcher(`(^|/)${globSource(names)}([/.]|$)`);
    return /\w/.test(names) ? candidates.filter((file) => matches.test(file)) : [];
  }

  /** The files that a path is, or is a folder of, from any of the folders. */
  private from(dirs: string[], pattern: string): string[] {
    const targets = new Set(dirs.map((dir) => path.posix.join(dir, pattern).replace(/(?<=.)\/$/, '')));
    return [...new Set([...targets].flatMap((target) => this.at(target)))];
  }

  private at(target: string): string[] {
    const exact = this.beneath.get(target) ?? upFrom(target).filter((above) => this.changed.folders.includes(above));
    if (exact.length > 0 || !HAS_WILDCARD.test(target)) return exact;
    const candidates = this.beneath.get(path.posix.dirname(target.replace(/[\0*?[].*/s, 'x'))) ?? [];
    return candidates.filter((file) => this.matcher(`^${globSource(target)}(/|$)`).test(file));
  }

  private matcher(source: string): RegExp {
    return ensure(this.matchers, source, () => new RegExp(source, 's'));
  }
}

/** Code names the folders of packages all the time without reading them. */
function ofCode(file: string, pattern: string, { inTest }: Viewpoint, byName: Naming['needs']): Naming | [] {
  if (inTest && path.posix.extname(pattern) === path.posix.extname(file)) return { file, needs: byName };
  return file.endsWith('.go') && (inTest || (pattern.startsWith('..') && !isOnlyDots(pattern)))
    ? { file, needs: 'readsGo' }
    : [];
}

function startsWithWildcard(pattern: string): boolean {
  return HAS_WILDCARD.test(pattern.charAt(0));
}

/** Any file but a document or the settings of a tool. In `testdata`, those are data too. */
export function isData(file: string): boolean {
  return !NOT_DATA.test(file) || isInTestdata(file);
}

export function isInTestdata(file: string): boolean {
  return /(^|\/)testdata\//.test(file);
}

/** `db/1.up.sql` gives `db/1.up` and `db/1`. */
export function stemsOf(file: string): string[] {
  const extension = path.posix.extname(file);
  const stem = file.slice(0, file.length - extension.length);
  return extension === '' ? [] : [stem, ...stemsOf(stem)];
}

/** A glob, in which ANY may cross folders, as the source of a regular expression. It errs on the wide side. */
export function globSource(glob: string): string {
  const parts = glob.split(/(\0+|\*+|\?|\[[^\]]*\])/);
  return parts
    .map((part, index) =>
      index % 2 === 0
        ? escapeRegExp(part)
        : part.startsWith(ANY) || part === '**'
          ? '.*'
          : part.startsWith('*')
            ? '[^/]*'
            : '[^/]',
    )
    .join('');
}
