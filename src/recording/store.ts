import fs from 'node:fs';
import path from 'node:path';
import { gunzipSync, gzipSync } from 'node:zlib';
import { ToolError } from '../support/errors.ts';
import { makeFolder } from '../support/paths.ts';
import type { Recording } from './types.ts';

const MAGIC = 'affected-tests recording';
const FORMAT_VERSION = 1;

export function defaultRecordingFile(commonDir: string): string {
  return path.join(commonDir, 'affected-tests', 'recording');
}

/** Neither, if there is no such file. `problem` completes "The recording ...". */
export function readRecording(file: string): { recording?: Recording; problem?: string } {
  let bytes: Buffer;
  try {
    bytes = fs.readFileSync(file);
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    return code === 'ENOENT' ? {} : { problem: `cannot be read (${code})` };
  }
  const [header, version] = new RegExp(`^${MAGIC} (\\d+)\n`).exec(bytes.toString('latin1', 0, 64)) ?? [];
  if (Number(version) > FORMAT_VERSION) return { problem: `has format ${version}, from a newer release of this tool` };
  try {
    // The checksum of gzip catches damage.
    const recording =
      Number(version) === FORMAT_VERSION && JSON.parse(gunzipSync(bytes.subarray(header?.length)).toString());
    if (recording.setting && recording.packages && recording.binaries) return { recording };
  } catch {}
  return { problem: 'is damaged' };
}

/** Fails before the tests run, not after. */
export function checkRecordingFile(file: string): void {
  writing(file, (temporary) => {
    if (fs.existsSync(file) && !fs.statSync(file).isFile())
      throw Object.assign(new Error(), { code: 'it is not a file' });
    fs.writeFileSync(temporary, '');
  });
}

/** Replaces the file in one step, so that a killed run leaves the last good one. */
export function writeRecording(file: string, recording: Recording): void {
  writing(file, (temporary) => {
    const header = Buffer.from(`${MAGIC} ${FORMAT_VERSION}\n`);
    fs.writeFileSync(temporary, Buffer.concat([header, gzipSync(JSON.stringify(recording))]), { flush: true });
    fs.renameSync(temporary, file);
  });
}

function writing(file: string, work: (temporary: string) => void): void {
  const temporary = `${file}.${process.pid}.tmp`;
  try {
    makeFolder(path.dirname(file));
    work(temporary);
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    throw new ToolError(`Cannot write the recording ${file} (${code}). Give --recording a file in a writable folder.`);
  } finally {
    if (fs.existsSync(temporary)) fs.rmSync(temporary);
  }
}
