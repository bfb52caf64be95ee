// The input `cache`. actions/cache moves the files, in steps of its own around the run (action.yml). This names what
// they restore and save, and tells what came of it.
//
// A run on the default branch records everything and saves. No other run saves anything. GitHub lets every branch read
// the default branch's caches, never overwrites a key, and for a prefix gives the newest. So a recording's key names
// its commit, and ends in a random word.
//
// Jobs share a recording if they have the same platform, Go release, `packages` and flags that count. They share a
// build cache if they have the same platform, Go version, `packages` and build flags, and that is new for each day and
// each change of go.sum.

import { randomUUID } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { resolveCommit } from '../git/refs.ts';
import type { Repository } from '../git/repository.ts';
import type { Project } from '../pipeline/project.ts';
import { platformOf, settingOf } from '../recording/setting.ts';
import { RecordingFile } from '../recording/store.ts';
import { relativeTo } from '../support/paths.ts';
import { digest } from '../support/text.ts';
import { coversCode } from '../toolchain/flags.ts';
import { packBuildCache, unpackBuildCache } from './build-cache.ts';
import { readEvent } from './event.ts';
import type { Inputs } from './inputs.ts';

/** Other events, such as pull_request_target, have the default branch's ref and may run a pull request's code. */
const EVENTS_OF_BRANCH = ['push', 'schedule', 'workflow_dispatch'];

export interface Caches {
  project: Project;
  /** This is a run of the default branch. */
  saves: boolean;
  /** Both are absolute. */
  recordingFile: string;
  buildFolder: string;
  /** Each begins the keys that can serve this job. */
  recordingPrefix: string;
  buildPrefix: string;
  /** One for a day and a set of libraries, since Go's cache is large. */
  buildKey: string;
  head: string;
}

export async function cachesOf(repository: Repository, project: Project, inputs: Inputs): Promise<Caches> {
  const { workspace, env, root } = project;
  const event = readEvent(process.env);
  const [head = '', sums] = await Promise.all([
    resolveCommit(repository, 'HEAD'),
    repository.git(['ls-files', '--stage', '--', ':(glob)**/go.sum']),
  ]);
  const isDefault =
    event.name === 'schedule' || (!!event.defaultBranch && event.ref === `refs/heads/${event.defaultBranch}`);
  const part = inputs.packages.length > 0 ? [relativeTo(root, inputs.cwd), inputs.packages] : [];
  const { go, flags } = workspace;
  const build = [go.version, platformOf(go), go.goflags, flags.build, coversCode(flags), part];
  const buildPrefix = `affected-tests-go-${digest(JSON.stringify(build))}-`;
  const folder = path.join(repository.gitDir, 'affected-tests', 'cache');
  return {
    project,
    saves: EVENTS_OF_BRANCH.includes(event.name) && isDefault && head === event.sha,
    recordingFile: inputs.recording ?? path.join(folder, 'recording'),
    buildFolder: path.join(folder, 'go-build'),
    recordingPrefix: `affected-tests-recording-${digest(JSON.stringify([settingOf(workspace, env), part]))}-`,
    buildPrefix,
    buildKey: `${buildPrefix}${new Date().toISOString().slice(0, 10)}-${digest(sums)}`,
    head,
  };
}

/** The outputs for the steps that restore. An empty key means that there is nothing to restore. */
export function whatToRestore(caches: Caches, inputs: Inputs): Record<string, string> {
  const { saves, recordingFile, buildFolder, recordingPrefix, buildPrefix, buildKey } = caches;
  // A runner of your own may still have those of its last job.
  fs.rmSync(path.dirname(buildFolder), { recursive: true, force: true });
  const nearest = `${recordingPrefix}${readEvent(process.env).baseSha ?? 'none'}-`;
  const recordingKey = saves || inputs.record ? '' : inputs.plan ? (inputs.recordingOfPlan ?? '') : nearest;
  return {
    'recording-path': fromWorkspace(recordingFile),
    'recording-key': recordingKey,
    'recording-prefix': inputs.plan ? '' : recordingPrefix,
    'build-path': fromWorkspace(buildFolder),
    'build-key': inputs.dryRun || (saves && inputs.shard && inputs.shard.index > 1) ? '' : buildKey,
    'build-prefix': buildPrefix,
  };
}

/** Puts what was restored to use. Gives the recording's key if it is sound, and a sentence about each cache. */
export async function useRestored(
  { project, saves, recordingFile, buildFolder }: Caches,
  { restored, dryRun }: Inputs,
): Promise<{ key?: string; notes: string[] }> {
  const hasBuilds = restored.build !== undefined && (await unpackBuildCache(buildFolder, project));
  const day = /\d{4}-\d\d-\d\d(?=-[\w-]{14}$)/.exec(restored.build ?? '');
  const aboutBuilds = hasBuilds ? `Used Go's build cache of ${day}.` : "Go's build cache could not be restored.";
  const builds = dryRun ? [] : [aboutBuilds];
  if (saves) return { notes: builds };

  const { recording } = new RecordingFile(recordingFile, settingOf(project.workspace, project.env)).read();
  if (restored.recording !== undefined && recording) {
    const [, commit] = /-([0-9a-f]{7})[0-9a-f]{33,}-\w+$/.exec(restored.recording) ?? [];
    return { key: restored.recording, notes: [`Used the default branch's recording of ${commit}.`, ...builds] };
  }
  const cause =
    restored.recording === undefined
      ? 'The cache has no recording yet, or no longer'
      : 'The cached recording is damaged';
  return { notes: [`${cause}, so more tests run. The next push to the default branch saves one.`, ...builds] };
}

/** After a run of the default branch: the outputs for the steps that save, and a sentence about them. */
export async function whatToSave(
  { project, recordingFile, buildFolder, recordingPrefix, buildKey, head }: Caches,
  { restored, packages }: Inputs,
  startedAt: number,
): Promise<{ outputs: Record<string, string>; note: string }> {
  const recordingBytes = fs.statSync(recordingFile, { throwIfNoEntry: false })?.size ?? 0;
  const buildBytes = restored.build === buildKey ? 0 : await packBuildCache(buildFolder, project, packages, startedAt);
  const sizeOf = (bytes: number): string => `${(bytes / 2 ** 20).toFixed(bytes < 2 ** 20 ? 2 : 0)} MB`;
  const parts = [
    ...(recordingBytes > 0 ? [`the recording (${sizeOf(recordingBytes)})`] : []),
    ...(buildBytes > 0 ? [`Go's build cache (${sizeOf(buildBytes)} before compression)`] : []),
  ];
  return {
    outputs: {
      'save-recording': recordingBytes > 0 ? `${recordingPrefix}${head}-${randomUUID().slice(0, 8)}` : '',
      'save-build': buildBytes > 0 ? buildKey : '',
    },
    note: `Saving ${parts.join(' and ') || 'nothing'} for pull requests.`,
  };
}

/** The path is part of a cache's identity, and the workspace lies elsewhere on another runner. */
function fromWorkspace(file: string): string {
  const workspace = process.env.GITHUB_WORKSPACE;
  return (workspace && relativeTo(fs.realpathSync.native(workspace), file)) || file;
}
