import { createHash, randomUUID } from 'node:crypto';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { makeFolder } from './paths.ts';
import { digest } from './text.ts';

declare const __BUILD_ID__: string | undefined;

/** Unbundled code has no build of its own, so it shares entries with no other process. */
const BUILD = typeof __BUILD_ID__ === 'string' ? __BUILD_ID__ : randomUUID();
const CHECKSUM_BYTES = 20;
/** A value that this many runs have not used is left to the disk. */
const ROUNDS_KEPT = 40;
const FILES_KEPT_MS = 24 * 60 * 60 * 1000;
const DEFAULT_BYTES = 256 * 2 ** 20;

/** Values on disk, keyed by content and by the tool's build. A fault of the disk changes only the speed. */
export class Cache {
  /** For many small values, such as one for each file. */
  readonly small: Shelf;
  /** For a few values that grow with the repository. */
  readonly large: Shelf;
  private readonly dir: string;

  constructor(env: NodeJS.ProcessEnv, bytes: number = DEFAULT_BYTES) {
    const dir = env.AFFECTED_TESTS_CACHE || path.join(userCacheDir(env), 'affected-tests');
    this.dir = dir;
    this.small = new Shelf(path.join(dir, 'facts'), 2, bytes * 0.75);
    this.large = new Shelf(path.join(dir, 'large'), 0, bytes * 0.25);
  }

  /** A folder that has the same path in every run, or nothing if it cannot be written. */
  folder(name: string): string | undefined {
    const folder = path.resolve(this.dir, name);
    try {
      makeFolder(folder);
      fs.accessSync(folder, fs.constants.W_OK);
      return folder;
    } catch {
      return undefined;
    }
  }

  /** A folder with these files, for Go to read. Its path outlasts the run, since printed commands name it. */
  folderWith(files: Record<string, string>): string {
    const parent = this.folder('files') ?? fs.mkdtempSync(path.join(os.tmpdir(), 'affected-tests-'));
    const folder = path.join(parent, digest(JSON.stringify(files)));
    makeFolder(folder);
    const now = new Date();
    fs.utimesSync(folder, now, now);
    for (const [name, text] of Object.entries(files)) {
      if (fs.existsSync(path.join(folder, name))) continue;
      // Another run may be about to read it.
      const temporary = path.join(folder, randomUUID());
      fs.writeFileSync(temporary, text);
      fs.renameSync(temporary, path.join(folder, name));
    }
    for (const other of fs.readdirSync(parent).map((name) => path.join(parent, name))) {
      const { mtimeMs = Infinity } = fs.statSync(other, { throwIfNoEntry: false }) ?? {};
      if (mtimeMs < now.getTime() - FILES_KEPT_MS) fs.rmSync(other, { recursive: true, force: true });
    }
    return folder;
  }

  /** For a process that makes many runs: call it before each, and small values stay in memory while they are in use. */
  keepInMemory(): void {
    this.small.startRound();
  }

  /** Brings what this run added to back within the bound. */
  trim(): void {
    this.small.trim();
    this.large.trim();
  }
}

/** Entries in buckets, each with its share of the bound, so that no run has to look at them all. */
class Shelf {
  private readonly dir: string;
  private readonly digits: number;
  private readonly bucketBytes: number;
  private readonly written = new Set<string>();
  private memory?: Map<string, { value: unknown; round: number }>;
  private round = 0;

  /** A bucket is named by the first `digits` of its entries' hashes. */
  constructor(dir: string, digits: number, bytes: number) {
    this.dir = dir;
    this.digits = digits;
    this.bucketBytes = bytes / 16 ** digits;
  }

  get<T>(key: string): T | undefined {
    const known = this.memory?.get(key);
    if (known) {
      known.round = this.round;
      return known.value as T;
    }
    const bytes = this.getBytes(key);
    const value = bytes && (JSON.parse(bytes.toString()) as T);
    if (bytes) this.memory?.set(key, { value, round: this.round });
    return value;
  }

  set(key: string, value: unknown): void {
    const text = JSON.stringify(value);
    this.setBytes(key, Buffer.from(text));
    // A copy, since the value's strings may be slices that keep whole files alive.
    this.memory?.set(key, { value: JSON.parse(text), round: this.round });
  }

  startRound(): void {
    this.round++;
    this.memory ??= new Map();
    for (const [key, { round }] of this.memory) if (round < this.round - ROUNDS_KEPT) this.memory.delete(key);
  }

  getBytes(key: string): Buffer | undefined {
    const { name, file } = this.placeOf(key);
    try {
      const entry = fs.readFileSync(file);
      const bytes = entry.subarray(CHECKSUM_BYTES);
      return checksum(name, bytes).equals(entry.subarray(0, CHECKSUM_BYTES)) ? bytes : undefined;
    } catch {
      return undefined;
    }
  }

  setBytes(key: string, bytes: Buffer): void {
    const { name, bucket, file } = this.placeOf(key);
    try {
      if (!this.written.has(bucket)) makeFolder(bucket);
      this.written.add(bucket);
      // A reader that sees half of this write rejects it by its checksum.
      fs.writeFileSync(file, Buffer.concat([checksum(name, bytes), bytes]));
    } catch {}
  }

  /** Removes the oldest entries of each bucket that this run overfilled. */
  trim(): void {
    for (const bucket of this.written) {
      try {
        const files = fs.readdirSync(bucket).map((name) => path.join(bucket, name));
        const entries = files.flatMap((file) => {
          // Another run may be trimming too.
          const stats = fs.statSync(file, { throwIfNoEntry: false });
          return stats?.isFile() ? { file, stats } : [];
        });
        let bytes = 0;
        for (const { file, stats } of entries.sort((a, b) => b.stats.mtimeMs - a.stats.mtimeMs)) {
          bytes += stats.size;
          if (bytes > this.bucketBytes) fs.rmSync(file, { force: true });
        }
      } catch {}
    }
    this.written.clear();
  }

  private placeOf(key: string): { name: string; bucket: string; file: string } {
    const name = createHash('sha1').update(BUILD).update(key).digest('hex');
    const bucket = this.dir + path.sep + (name.slice(0, this.digits) || 'all');
    return { name, bucket, file: bucket + path.sep + name };
  }
}

function checksum(name: string, bytes: Buffer): Buffer {
  return createHash('sha1').update(name).update(bytes).digest();
}

function userCacheDir(env: NodeJS.ProcessEnv): string {
  const home = env.HOME || homeFolder();
  if (process.platform === 'win32') return env.LOCALAPPDATA || path.join(home, 'AppData', 'Local');
  if (process.platform === 'darwin') return path.join(home, 'Library', 'Caches');
  return env.XDG_CACHE_HOME || path.join(home, '.cache');
}

/** A container's user may have none. Nothing can be stored under the null device, which only costs time. */
function homeFolder(): string {
  try {
    return os.homedir();
  } catch {
    return os.devNull;
  }
}
