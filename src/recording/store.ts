// The file holds a recording for each setting, the one written last first:
//
//     affected-tests recording 3
//     [{"setting":{...},"bytes":1234},...]
//     the gzipped JSON of each, one after the other
//
// Format 1 had one recording, and no second line. older-formats.ts tells what else differed.

import { randomUUID } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { gunzipSync, gzipSync } from 'node:zlib';
import { ToolError } from '../support/errors.ts';
import { fileNamesIn, makeFolder } from '../support/paths.ts';
import { fromOlderFormat, settingOfOlderFormat } from './older-formats.ts';
import { isFiltered, mismatchOf } from './setting.ts';
import type { Recording } from './types.ts';

const MAGIC = 'affected-tests recording';
const FORMAT_VERSION = 3;
const MOST_RECORDINGS = 8;
/** No write takes this long, so an older temporary file was left by a killed run. */
const ABANDONED_MS = 600_000;
const DAMAGED = 'is damaged';

type Setting = Recording['setting'];

interface Entry {
  setting: Setting;
  gzipped: Buffer;
  /** It is of format 1 or 2, though `setting` is as the present one has it. */
  isOlder?: boolean;
}

/** Neither, if there is no file. `problem` completes "The recording ...". */
export interface Found {
  recording?: Recording;
  problem?: string;
  /** The file is sound, and only lacks this setting. */
  isElsewhere?: boolean;
  /** It comes from a newer release, which would lose it if we wrote. */
  isNewer?: boolean;
}

export function defaultRecordingFile(commonDir: string): string {
  return path.join(commonDir, 'affected-tests', 'recording');
}

/** One setting's recording in a file. */
export class RecordingFile {
  readonly path: string;
  readonly setting: Setting;
  private last?: { gzipped: Buffer; recording: Recording | undefined };

  constructor(file: string, setting: Setting) {
    this.path = file;
    this.setting = setting;
  }

  /** Gives the same object for as long as nobody has replaced it. */
  read(): Found {
    return this.load().found;
  }

  /** Fails before the tests run, not after. */
  checkWritable(): void {
    this.writing((temporary) => {
      if (fs.existsSync(this.path) && !fs.statSync(this.path).isFile())
        throw Object.assign(new Error(), { code: 'it is not a file' });
      fs.writeFileSync(temporary, '');
    });
  }

  /**
   * Replaces the file in one step, so that a killed run leaves the last good one. If another run wrote meanwhile,
   * `merge` is asked again. One that writes in the instant before the rename is lost, which only costs time: every
   * version is right by itself. So there is no lock that a killed run could leave behind.
   */
  update(merge: (old: Recording | undefined) => Recording): Recording {
    for (;;) {
      const version = versionOf(this.path);
      const { found, others } = this.load();
      const recording = merge(found.recording);
      const own = { setting: this.setting, gzipped: pack(recording) };
      const isWritten = this.writing((temporary) => {
        fs.writeFileSync(temporary, bytesOf([own, ...worthKeeping(others).flatMap(inPresentFormat)]), { flush: true });
        if (versionOf(this.path) !== version) return false;
        fs.renameSync(temporary, this.path);
        removeAbandoned(this.path);
        return true;
      });
      if (!isWritten) continue;
      this.last = { gzipped: own.gzipped, recording };
      return recording;
    }
  }

  private load(): { found: Found; others: Entry[] } {
    const { entries, ...trouble } = entriesIn(this.path);
    const own = entries.find(({ setting }) => !mismatchOf(setting, this.setting));
    const others = entries.filter((entry) => entry !== own);
    if (!own) {
      const problem = entries[0] && mismatchOf(entries[0].setting, this.setting);
      return { found: problem ? { problem, isElsewhere: true } : trouble, others };
    }
    if (!this.last?.gzipped.equals(own.gzipped)) this.last = { gzipped: own.gzipped, recording: recordingOf(own) };
    const { recording } = this.last;
    // The line that lists the settings has no checksum.
    const isSound = recording && !mismatchOf(recording.setting, this.setting);
    return { found: isSound ? { recording } : { problem: DAMAGED }, others };
  }

  private writing<Result>(work: (temporary: string) => Result): Result {
    const temporary = `${this.path}.${randomUUID()}.tmp`;
    try {
      makeFolder(path.dirname(this.path));
      return work(temporary);
    } catch (error) {
      const { code } = error as NodeJS.ErrnoException;
      throw new ToolError(
        `Cannot write the recording ${this.path} (${code}). Give --recording a file in a writable folder.`,
      );
    } finally {
      if (fs.existsSync(temporary)) fs.rmSync(temporary);
    }
  }
}

function entriesIn(file: string): { entries: Entry[] } & Pick<Found, 'problem' | 'isNewer'> {
  let bytes: Buffer;
  try {
    bytes = fs.readFileSync(file);
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    return code === 'ENOENT' ? { entries: [] } : { entries: [], problem: `cannot be read (${code})` };
  }
  const [header = '', version] = new RegExp(`^${MAGIC} (\\d+)\n`).exec(bytes.toString('latin1', 0, 64)) ?? [];
  if (Number(version) > FORMAT_VERSION)
    return { entries: [], problem: `has format ${version}, from a newer release of this tool`, isNewer: true };
  const body = bytes.subarray(header.length);
  const listed = version === '1' ? onlyEntry(body) : Number(version) > 1 ? listedEntries(body) : [];
  const entries =
    Number(version) === FORMAT_VERSION
      ? listed
      : listed.map(({ setting, gzipped }) => ({ setting: settingOfOlderFormat(setting), gzipped, isOlder: true }));
  return entries.length > 0 ? { entries } : { entries, problem: DAMAGED };
}

function onlyEntry(gzipped: Buffer): Entry[] {
  const recording = unpack(gzipped);
  return recording ? [{ setting: recording.setting, gzipped }] : [];
}

function listedEntries(body: Buffer): Entry[] {
  let end = body.indexOf('\n') + 1;
  try {
    const listed: { setting: Setting; bytes: number }[] = JSON.parse(body.toString('utf8', 0, end));
    return listed.map(({ setting, bytes }) => {
      end += bytes;
      return { setting: { ...setting }, gzipped: body.subarray(end - bytes, end) };
    });
  } catch {
    return [];
  }
}

function recordingOf({ gzipped, isOlder }: Entry): Recording | undefined {
  const recording = unpack(gzipped);
  return recording && isOlder ? fromOlderFormat(recording) : recording;
}

function inPresentFormat(entry: Entry): Entry | [] {
  if (!entry.isOlder) return entry;
  const recording = recordingOf(entry);
  return recording ? { setting: entry.setting, gzipped: pack(recording) } : [];
}

function pack(recording: Recording): Buffer {
  return gzipSync(JSON.stringify(recording), { level: 3 });
}

function unpack(gzipped: Buffer): Recording | undefined {
  try {
    // The checksum of gzip catches damage.
    const recording: Recording = JSON.parse(gunzipSync(gzipped).toString());
    return recording.setting && recording.packages && recording.binaries ? recording : undefined;
  } catch {
    return undefined;
  }
}

function bytesOf(entries: Entry[]): Buffer {
  const listed = entries.map(({ setting, gzipped }) => ({ setting, bytes: gzipped.length }));
  const head = Buffer.from(`${MAGIC} ${FORMAT_VERSION}\n${JSON.stringify(listed)}\n`);
  return Buffer.concat([head, ...entries.map(({ gzipped }) => gzipped)]);
}

/** A -run is mostly typed once, so those recordings go before the oldest of the others. */
function worthKeeping(others: Entry[]): Entry[] {
  const rankOf = ({ setting }: Entry): number => Number(isFiltered(setting));
  return others.toSorted((a, b) => rankOf(a) - rankOf(b)).slice(0, MOST_RECORDINGS - 1);
}

function versionOf(file: string): string {
  try {
    const { ino, size, mtimeMs } = fs.statSync(file);
    return `${ino} ${size} ${mtimeMs}`;
  } catch {
    return '';
  }
}

function removeAbandoned(file: string): void {
  const [folder, name] = [path.dirname(file), path.basename(file)];
  const isOurs = (other: string): boolean =>
    other.startsWith(name) && /^\.[\da-f-]+\.tmp$/.test(other.slice(name.length));
  for (const left of fileNamesIn(folder)
    .filter(isOurs)
    .map((other) => path.join(folder, other))) {
    const stats = fs.statSync(left, { throwIfNoEntry: false });
    if (stats && Date.now() - stats.mtimeMs > ABANDONED_MS) fs.rmSync(left, { force: true });
  }
}
