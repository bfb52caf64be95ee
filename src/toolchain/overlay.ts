// The files that -overlay makes Go build. Relative paths, to the file and inside it, start at the current folder, or at
// the root if the flag is in the settings. Go runs in each module's real folder, so an overlay with relative paths or
// symbolic links is passed on as a copy with absolute ones.

import fs from 'node:fs';
import path from 'node:path';
import type { Cache } from '../support/cache.ts';
import { ToolError } from '../support/errors.ts';
import { entriesIn, fileNamesIn, readText, withRealFolder } from '../support/paths.ts';
import type { GoFlags } from './types.ts';

/** The files as Go builds them under `-overlay`. Without that flag, they are those on disk. All paths are absolute. */
export class BuildOverlay {
  /** For each file that is overlaid, the one that Go reads in its place, or `''` if it counts as deleted. */
  readonly replacements: ReadonlyMap<string, string>;
  /** The overlay's own file, if it means the same in whichever real folder Go starts. */
  private readonly file: string | undefined;

  /** Reads the file that `-overlay` names. Relative paths, its own and those in it, start at `cwd`. */
  static read(written: string, cwd: string): BuildOverlay {
    const file = path.resolve(cwd, written);
    const entries = entriesOf(file);
    const replacements = new Map<string, string>();
    for (const [from, to] of entries) {
      const spelled = path.resolve(cwd, from);
      const places = [spelled, withRealFolder(spelled)];
      for (const place of to === '' ? [...places, ...places.flatMap(filesBeneath)] : places)
        if (to !== '' || !replacements.has(place)) replacements.set(place, to && path.resolve(cwd, to));
    }
    const isPlain = ([from, to]: [string, string]): boolean =>
      path.isAbsolute(from) && withRealFolder(from) === from && (to === '' || path.isAbsolute(to));
    return new BuildOverlay(replacements, entries.every(isPlain) ? file : undefined);
  }

  constructor(replacements: ReadonlyMap<string, string> = new Map(), file?: string) {
    this.replacements = replacements;
    this.file = file;
  }

  /** The flags with an `-overlay` that holds in every module, since each has its commands run in its own folder. */
  inFlags(flags: GoFlags, cache: Cache): GoFlags {
    const text = JSON.stringify({ Replace: Object.fromEntries(this.replacements) });
    const overlay = this.file ?? path.join(cache.folderWith({ 'overlay.json': text }), 'overlay.json');
    const replaced = (words: string[]) => [
      ...words.filter((word) => !word.startsWith('-overlay=')),
      `-overlay=${overlay}`,
    ];
    return { ...flags, test: replaced(flags.test), build: replaced(flags.build), values: { ...flags.values, overlay } };
  }

  textOf(file: string): string | undefined {
    return readText(this.replacements.get(file) ?? file);
  }

  /** Whether there is such a file or folder. */
  has(place: string): boolean {
    const replacement = this.replacements.get(place);
    if (replacement !== undefined) return replacement !== '';
    return fs.existsSync(place) || [...this.replacements].some(([file, to]) => to && file.startsWith(place + path.sep));
  }

  /** The names in a folder that are not folders, in order. */
  fileNamesIn(folder: string): string[] {
    const added = [...this.replacements.keys()].flatMap((file) =>
      path.dirname(file) === folder ? path.basename(file) : [],
    );
    const names = [...new Set([...fileNamesIn(folder), ...added])].sort();
    return names.filter((name) => this.replacements.get(path.join(folder, name)) !== '');
  }
}

function entriesOf(file: string): [string, string][] {
  const refuse = (why: string): never => {
    throw new ToolError(`The file ${file} of -overlay ${why}. It must hold {"Replace": {"FILE": "REPLACEMENT"}}.`);
  };
  const text = readText(file) ?? refuse('cannot be read');
  let parsed: unknown;
  try {
    parsed = JSON.parse(text);
  } catch {
    refuse('is not JSON');
  }
  const fieldsOf = (value: unknown): [string, unknown][] =>
    typeof value === 'object' && !Array.isArray(value) ? Object.entries(value ?? {}) : refuse('has another shape');
  // Go's decoder takes a field's name in any case, and null for an empty string.
  return fieldsOf(parsed)
    .flatMap(([name, value]) => (name.toLowerCase() === 'replace' ? fieldsOf(value) : []))
    .map(([from, to]) =>
      from && (to === null || typeof to === 'string') ? [from, to ?? ''] : refuse('has another shape'),
    );
}

function filesBeneath(folder: string): string[] {
  return entriesIn(folder).flatMap((entry) => {
    const inner = path.join(folder, entry.name);
    return entry.isDirectory() ? filesBeneath(inner) : inner;
  });
}
