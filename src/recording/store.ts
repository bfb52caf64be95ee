// The file holds a recording for each setting, the one written last first:
//
//     affected-tests recording 3
//     [{"setting":{...},"bytes":1234},...]
//     the gzipped JSON of each, one after the other
//
// Format 1 had one recording, and no second line. older-formats.ts tells what else differed.
//
// It keeps eight settings. Those with -run are dropped first, then the oldest. It is replaced in one step, so neither a
// kill nor two runs at once can damage it.

import { randomUUID } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { gunzipSync, gzipSync } from 'node:zlib';
import { ToolError } from '../support/errors.ts';
import { fileNamesIn, makeFolder } from '../support/paths.ts';
import { fromOlderFormat, settingOfOlderFormat } from './older-formats.ts';
import { isFiltered, isOfOtherPlatform, mismatchOf } from './setting.ts';
import { isWellFormed } from './shape.ts';
import type { Recording } from './types.ts';

const MAGIC = 'affected-tests recording';
const FORMAT_VERSION = 3;
const MOST_RECORDINGS = 8;
/** No write takes this long, so an older temporary file was left by a killed run. */
const ABANDONED_MS = 600_000;
const DAMAGED = 'is damaged';
/** The bounds of a file from others, and of the JSON in it. */
const MOST_MEGABYTES = { packed: 50, unpacked: 256 };

type Setting = Recording['setting'];

interface StoredRecording {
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

/** All of a file, or else what is wrong with it. */
export type Whole = Pick<Found, 'problem' | 'isNewer'> & { recordings?: Recording[] };

/** One setting's recording in a file. Where the file lacks that, another platform's stands in. */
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
    writing(this.path, (temporary) => {
      if (fs.existsSync(this.path) && !fs.statSync(this.path).isFile())
        throw Object.assign(new Error(), { code: 'it is not a file' });
      fs.writeFileSync(temporary, '');
    });
  }

  /** If another run wrote meanwhile, `merge` is asked again. */
  update(merge: (old: Recording | undefined) => Recording): Recording {
    for (;;) {
      const write = replacer(this.path);
      const { found, others } = this.load();
      const recording = merge(found.recording);
      const own = { setting: this.setting, gzipped: pack(recording) };
      if (!write(bytesOf(own, others.flatMap(inPresentFormat)))) continue;
      this.last = { gzipped: own.gzipped, recording };
      return recording;
    }
  }

  private load(): { found: Found; others: StoredRecording[] } {
    const { entries, ...trouble } = entriesAt(this.path);
    const own = entries.find(({ setting }) => !mismatchOf(setting, this.setting));
    const others = entries.filter((entry) => entry !== own);
    const used = own ?? entries.find(({ setting }) => isOfOtherPlatform(setting, this.setting));
    if (!used) {
      const problem = entries[0] && mismatchOf(entries[0].setting, this.setting);
      return { found: problem ? { problem, isElsewhere: true } : trouble, others };
    }
    if (!this.last?.gzipped.equals(used.gzipped)) this.last = { gzipped: used.gzipped, recording: recordingOf(used) };
    const { recording } = this.last;
    // The line that lists the settings has no checksum.
    const isSound = recording && !mismatchOf(recording.setting, used.setting);
    return { found: isSound ? { recording } : { problem: DAMAGED }, others };
  }
}

/** Reads every recording of a file as input from others, and gives a way to replace them: see `replacer`. */
export function updateFile(file: string): { found: Whole; write(bytes: Buffer): boolean } {
  const write = replacer(file);
  return { found: wholeOf(entriesAt(file)), write };
}

/** The same for the bytes of a file. */
export function recordingsIn(bytes: Buffer): Whole {
  return wholeOf(entriesIn(bytes));
}

export function bytesOfRecordings(recordings: Recording[]): Buffer {
  const [first, ...others] = recordings.map((one) => ({ setting: one.setting, gzipped: pack(one) }));
  return bytesOf(first as StoredRecording, others);
}

/** Completes "The recording ...", for a file that is too large to take from others. */
export function problemOfSize(bytes: number): string | undefined {
  return bytes > MOST_MEGABYTES.packed * 2 ** 20 ? `is larger than ${MOST_MEGABYTES.packed} MB` : undefined;
}

function wholeOf({ entries, ...trouble }: Entries): Whole {
  if (entries.length === 0) return trouble;
  // A gzip ends with the size of its content, which `unpack` holds it to.
  const unpacked = entries.reduce((sum, { gzipped }) => sum + statedSizeOf(gzipped), 0);
  if (unpacked > MOST_MEGABYTES.unpacked * 2 ** 20 || entries.length > MOST_RECORDINGS)
    return { problem: `${DAMAGED}, or holds more than ${MOST_MEGABYTES.unpacked} MB when unpacked` };
  const recordings = entries.map(recordingOf);
  return recordings.every(isWellFormed)
    ? { recordings }
    : { problem: `${DAMAGED}, or names a path outside the repository` };
}

/**
 * Gives a function that replaces a file in one step, so that a killed run leaves the last good one. It gives false if
 * another run has written since this call. One that writes in the instant before the rename is lost, which only costs
 * time: every version is right by itself. So there is no lock that a killed run could leave behind.
 */
function replacer(file: string): (bytes: Buffer) => boolean {
  const version = versionOf(file);
  return (bytes) =>
    writing(file, (temporary) => {
      fs.writeFileSync(temporary, bytes, { flush: true });
      if (versionOf(file) !== version) return false;
      fs.renameSync(temporary, file);
      removeAbandoned(file);
      return true;
    });
}

function writing<Result>(file: string, work: (temporary: string) => Result): Result {
  const temporary = `${file}.${randomUUID()}.tmp`;
  try {
    makeFolder(path.dirname(file));
    return work(temporary);
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    throw new ToolError(`Cannot write the recording ${file} (${code}). Give --recording a file in a writable folder.`);
  } finally {
    if (fs.existsSync(temporary)) fs.rmSync(temporary);
  }
}

type Entries = { entries: StoredRecording[] } & Pick<Found, 'problem' | 'isNewer'>;

function entriesAt(file: string): Entries {
  try {
    return entriesIn(fs.readFileSync(file));
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    return code === 'ENOENT' ? { entries: [] } : { entries: [], problem: `cannot be read (${code})` };
  }
}

function entriesIn(bytes: Buffer): Entries {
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

function onlyEntry(gzipped: Buffer): StoredRecording[] {
  const recording = unpack(gzipped);
  return recording ? [{ setting: recording.setting, gzipped }] : [];
}

function listedEntries(body: Buffer): StoredRecording[] {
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

function recordingOf({ gzipped, isOlder }: StoredRecording): Recording | undefined {
  const recording = unpack(gzipped);
  try {
    return recording && isOlder ? fromOlderFormat(recording) : recording;
  } catch {
    return undefined;
  }
}

function inPresentFormat(entry: StoredRecording): StoredRecording | [] {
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
    const json = gunzipSync(gzipped, { maxOutputLength: statedSizeOf(gzipped) });
    const recording: Recording = JSON.parse(json.toString());
    return recording.setting && recording.packages && recording.binaries ? recording : undefined;
  } catch {
    return undefined;
  }
}

function statedSizeOf(gzipped: Buffer): number {
  return gzipped.length < 4 ? 0 : gzipped.readUInt32LE(gzipped.length - 4);
}

function bytesOf(first: StoredRecording, others: StoredRecording[]): Buffer {
  const entries = [first, ...worthKeeping(others)];
  const listed = entries.map(({ setting, gzipped }) => ({ setting, bytes: gzipped.length }));
  const head = Buffer.from(`${MAGIC} ${FORMAT_VERSION}\n${JSON.stringify(listed)}\n`);
  return Buffer.concat([head, ...entries.map(({ gzipped }) => gzipped)]);
}

/** A -run is mostly typed once, so those recordings go before the oldest of the others. */
function worthKeeping(others: StoredRecording[]): StoredRecording[] {
  const rankOf = ({ setting }: StoredRecording): number => Number(isFiltered(setting));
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
