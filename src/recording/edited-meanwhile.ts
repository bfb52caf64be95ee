// The digests of data files are taken after the tests have run, and Go reads some sources from the disk whenever it
// builds. A file that changed in between may not be what a case passed with.

import fs from 'node:fs';
import path from 'node:path';
import type { Package } from '../program/program.ts';
import { isWithin, upFrom } from '../support/paths.ts';
import { NATIVE_FILE } from '../toolchain/native.ts';
import { type Input, isOfFile, partsOfInput, UNSETTLED } from './inputs.ts';
import { fixedPartOf } from './snapshot.ts';
import { SLACK_MS } from './temporary.ts';
import type { RecordedCase } from './types.ts';

/** By path, something that changes with every write to the file, even one that is undone. */
export type Stamps = Map<string, string>;

/** A file that says it is older than `start` has only had its times or its mode set, as some tests do. */
export function stampsOf(root: string, files: string[], start: number): Stamps {
  return new Map(
    files.flatMap((file): [string, string][] => {
      try {
        const { ino, size, mtimeMs } = fs.statSync(path.join(root, file));
        return [[file, `${ino} ${size} ${Math.max(mtimeMs, start - SLACK_MS)}`]];
      } catch {
        return [];
      }
    }),
  );
}

/** Those of the paths that were written since `start`. */
export function writtenSince(root: string, paths: string[], start: number): string[] {
  const timeOf = (file: string): number => fs.lstatSync(path.join(root, file), { throwIfNoEntry: false })?.mtimeMs ?? 0;
  return paths.filter((file) => timeOf(file) >= start);
}

/** The files that were written, added or removed between two looks at the work tree. */
export class EditedMeanwhile {
  private readonly files: string[];
  private readonly beneath: Set<string>;
  /** Folders beneath which a name came or went. */
  private readonly relisted: Set<string>;
  private readonly scratch: string[];

  /** The stamps leave out what git ignores. `scratch` is the part of that which was written meanwhile. */
  constructor(before: Stamps, after: Stamps, scratch: string[]) {
    this.scratch = scratch;
    this.files = [...new Set([...before.keys(), ...after.keys()])].filter(
      (file) => before.get(file) !== after.get(file),
    );
    this.beneath = new Set(this.files.flatMap(upFrom));
    const foldersOf = (stamps: Stamps): Set<string> =>
      new Set(this.files.length > 0 ? [...stamps.keys()].flatMap(upFrom) : []);
    const [was, is] = [foldersOf(before), foldersOf(after)];
    const cameOrWent = [...this.beneath].filter((place) => was.has(place) !== is.has(place));
    this.relisted = new Set(cameOrWent.flatMap((place) => [place, path.posix.dirname(place)]));
  }

  get isEmpty(): boolean {
    return this.files.length === 0;
  }

  /** The case with no trust in the inputs that changed. */
  applyTo(one: RecordedCase): RecordedCase {
    if (this.files.length + this.scratch.length === 0) return one;
    const inputs = Object.entries(one.inputs).map(([input, digest]) => [
      input,
      this.touches(input) ? UNSETTLED : digest,
    ]);
    const scratch = Object.keys(one.inputs).filter((input) => this.holdsScratch(input) && !this.touches(input));
    return { ...one, inputs: Object.fromEntries(inputs), scratch: scratch.length > 0 ? scratch : undefined };
  }

  /** Whether Go may have built the package from something else than its snapshot names. Its own Go files were overlaid. */
  touchesBuildOf({ dir, files }: Package): boolean {
    const isOverlaid = (file: string): boolean => files.some((own) => own.path === file);
    const embeds = (file: string): boolean =>
      files.some(
        (own) =>
          own.text.includes('//go:embed') &&
          own.decls.some(({ embeds = [] }) =>
            embeds.some((pattern) => isWithin(path.posix.join(dir, fixedPartOf(pattern)), file)),
          ),
      );
    return this.files.some(
      (file) =>
        /(^|\/)(go\.mod$|go\.work$|vendor\/)/.test(file) ||
        (isWithin(dir, file) &&
          !isOverlaid(file) &&
          (NATIVE_FILE.test(file) || embeds(file) || (file.endsWith('.go') && path.posix.dirname(file) === dir))),
    );
  }

  private holdsScratch(input: Input): boolean {
    const { kind, name } = partsOfInput(input);
    const isSeen = (place: string): boolean =>
      isWithin(place, name) ||
      (kind === 'tree' ? isWithin(name, place) : kind === 'open' && path.posix.dirname(place) === name);
    return isOfFile(input) && this.scratch.some(isSeen);
  }

  private touches(input: Input): boolean {
    const { kind, name } = partsOfInput(input);
    if (!isOfFile(input)) return false;
    if (kind === 'tree') return this.beneath.has(name);
    return this.relisted.has(name) || (kind !== 'stat' && this.files.includes(name));
  }
}
