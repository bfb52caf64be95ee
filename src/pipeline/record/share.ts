// Recordings from other machines: `recording merge`, `fetch` and `push`. Each joins files, and replaces none.
//
// Where both have a case, the trace stays that is valid for the work tree.

import fs from 'node:fs';
import path from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { usualDestination } from '../../git/refs.ts';
import type { Repository } from '../../git/repository.ts';
import { type Fetched, fetchShared, pushShared, RECORDING_REF } from '../../git/shared-file.ts';
import { startAnalysis } from '../../reach/analysis.ts';
import { digestOfInput } from '../../recording/inputs.ts';
import { RecordingSession } from '../../recording/session.ts';
import { isOfOtherPlatform, settingOf } from '../../recording/setting.ts';
import {
  bytesOfRecordings,
  defaultRecordingFile,
  problemOfSize,
  recordingsIn,
  updateFile,
} from '../../recording/store.ts';
import type { Recording } from '../../recording/types.ts';
import { areOfSameCode, type Here, unionOf } from '../../recording/union.ts';
import { compareText, groupBy, memoize, once } from '../../support/collections.ts';
import { ToolError } from '../../support/errors.ts';
import { makeScratchFolder, readText } from '../../support/paths.ts';
import { digest } from '../../support/text.ts';
import { projectIn, repositoryOf, surroundings } from '../project.ts';
import type { SharedRecording, ShareOptions } from '../types.ts';

const MOST_PUSHES = 20;

/** Adds the traces of some files to the recording. */
export async function mergeRecordings(files: string[], options: ShareOptions = {}): Promise<SharedRecording> {
  const place = await placeOf(options);
  const given = files.flatMap((file) =>
    readRecordings(path.resolve(place.cwd, file), 'Make it again, or leave it out'),
  );
  return addTo(place, given);
}

/** Adds the remote's traces to the recording. Nothing, if the remote has none. */
export async function fetchRecording(options: ShareOptions = {}): Promise<SharedRecording | undefined> {
  const place = await placeOf(options);
  const fetched = await fetchShared(place.repository, await sharedAt(place, options));
  return fetched && addTo(place, await recordingsOf(fetched));
}

/** Adds the recording's traces to the remote's. */
export async function pushRecording(options: ShareOptions = {}): Promise<SharedRecording> {
  const place = await placeOf(options);
  const { repository, file } = place;
  const own = readRecordings(file, 'Run `affected-tests record` first');
  const shared = await sharedAt(place, options);
  const scratch = makeScratchFolder('push', place.env);
  try {
    for (let tries = 1; tries <= MOST_PUSHES; tries++) {
      const fetched = await fetchShared(repository, shared);
      const all = await joined(own, fetched ? await recordingsOf(fetched) : [], place);
      const bytes = bytesOfRecordings(all);
      const problem = problemOfSize(bytes.length);
      if (problem) throw new ToolError(`The recording ${problem}, so nobody could fetch it. Record fewer packages.`);
      if (await pushShared(repository, shared, { bytes, expected: fetched?.id, scratch })) return summaryOf(all, file);
      await setTimeout(Math.random() * 100 * tries, undefined, { signal: options.signal });
    }
  } finally {
    fs.rmSync(scratch, { recursive: true, force: true });
  }
  throw new ToolError(`Others pushed their recordings first, ${MOST_PUSHES} times. Try again later.`);
}

interface OwnRecording {
  repository: Repository;
  cwd: string;
  env: NodeJS.ProcessEnv;
  file: string;
  here: Here;
  /** Only recordings of different code or platforms need Go. */
  present(): Promise<{ setting: Recording['setting']; carry(old: Recording): Recording }>;
}

async function placeOf(options: ShareOptions): Promise<OwnRecording> {
  const { cwd, env } = surroundings(options);
  const repository = await repositoryOf(options);
  const { root, commonDir } = repository;
  const file = options.recording === undefined ? defaultRecordingFile(commonDir) : path.resolve(cwd, options.recording);
  const here: Here = {
    digestOfInput: memoize((input) => digestOfInput(input, root, env)),
    digestOfGoFile: (dir, name) => digest(readText(path.join(root, dir, name)) ?? ''),
  };
  const present = once(async () => {
    const project = await projectIn(repository, options);
    const graph = await project.workspace.graph();
    const analysis = { ...(await startAnalysis(project)), graph };
    const session = new RecordingSession({ analysis, env, cache: project.cache, dirs: [], scratch: '' });
    return { setting: settingOf(project.workspace, env), carry: session.carried };
  });
  return { repository, cwd, env, file, here, present };
}

async function sharedAt(
  { repository }: OwnRecording,
  { remote }: ShareOptions,
): Promise<{ remote: string; ref: string }> {
  const chosen = remote ?? (await usualDestination(repository)).remote;
  if (chosen === undefined) throw new ToolError('This repository has no remote. Add one, or name a URL.');
  return { remote: chosen, ref: RECORDING_REF };
}

async function addTo(place: OwnRecording, given: Recording[]): Promise<SharedRecording> {
  for (;;) {
    const update = updateFile(place.file);
    const { recordings = [], problem, isNewer } = update.found;
    if (isNewer) throw new ToolError(`The recording ${place.file} ${problem}. Upgrade, or delete it.`);
    const all = await joined(given, recordings, place);
    if (update.write(bytesOfRecordings(all))) return summaryOf(all, place.file);
  }
}

/** One recording for each setting. The settings of `given` come first, since a full file drops its last. */
async function joined(given: Recording[], known: Recording[], { here, present }: OwnRecording): Promise<Recording[]> {
  const keyOf = ({ setting }: Recording): string => JSON.stringify(Object.entries(setting).sort());
  const all = [...given.toSorted((a, b) => compareText(keyOf(a), keyOf(b))), ...known];
  const joinedOne = async (same: Recording[]): Promise<Recording> => {
    const { setting } = same[0] as Recording;
    const isGiven = same.some((one) => given.includes(one));
    const foreign = isGiven ? [] : given.filter((other) => isOfOtherPlatform(other.setting, setting));
    const isAlike = areOfSameCode(same);
    const isOurs = (!isAlike || foreign.length > 0) && (await present()).setting.platform === setting.platform;
    // This platform's recording hides the others, so it takes in what they know.
    const parts = isOurs ? [...same, ...foreign].map((await present()).carry) : same;
    return { ...unionOf(parts as [Recording], here), setting };
  };
  return Promise.all([...groupBy(all, keyOf).values()].map(joinedOne));
}

function readRecordings(file: string, remedy: string): Recording[] {
  const stats = fs.statSync(file, { throwIfNoEntry: false });
  if (!stats?.isFile()) throw new ToolError(`There is no recording at ${file}. ${remedy}.`);
  const tooLarge = problemOfSize(stats.size);
  const { recordings, problem } = tooLarge ? { recordings: undefined, problem: tooLarge } : updateFile(file).found;
  if (!recordings) throw new ToolError(`The recording ${file} ${problem}. ${remedy}.`);
  return recordings;
}

async function recordingsOf({ size, read }: Fetched): Promise<Recording[]> {
  const refusal = size === undefined ? 'is damaged' : problemOfSize(size);
  const { recordings, problem = refusal, isNewer } = refusal ? {} : recordingsIn(await read());
  if (recordings) return recordings;
  const remedy = isNewer ? 'Upgrade' : `Delete it with \`git push REMOTE :${RECORDING_REF}\`, and push a sound one`;
  throw new ToolError(`The remote's recording ${problem}, and was not used. ${remedy}.`);
}

function summaryOf(recordings: Recording[], file: string): SharedRecording {
  const binaries = recordings.flatMap((recording) => Object.entries(recording.binaries));
  const cases = binaries.flatMap(([dir, binary]) => binary.cases.slice(1).map(({ name }) => `${dir} ${name}`));
  return { file, cases: new Set(cases).size, packages: new Set(binaries.map(([dir]) => dir)).size };
}
