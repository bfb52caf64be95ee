// What a recording holds for: one Go release, GODEBUG, GOEXPERIMENT and set of flags. Flags that only show, limit,
// check or cache a run do not count. A module with a toolchain of its own is recorded again when that changes. Another
// platform's recording serves only while go.mod and the imported libraries are the same; formats 1 and 2 do not know
// those, and serve only their own platform.

import { relativeTo, withRealFolder } from '../support/paths.ts';
import { digest } from '../support/text.ts';
import type { GoEnvironment } from '../toolchain/types.ts';
import type { Workspace } from '../toolchain/workspace.ts';
import { digestOfTree, longDigest } from './inputs.ts';
import type { Recording } from './types.ts';

/** These change how a run is shown, limited, checked or cached. A file that only one build has counts as changed. */
const NEUTRAL_FLAG =
  /^--?(race|msan|asan|v|x|a|p|work|count|timeout|parallel|failfast|fullpath|shuffle|vet|json|buildvcs|modcacherw|mod|outputdir|overlay|cover\w*|\w+profile\w*|trace)(=|$)/;

/** What must be the same for a recording to hold. The keys are written for people. */
export function settingOf(workspace: Workspace, env: NodeJS.ProcessEnv): Recording['setting'] {
  const { go, flags } = workspace;
  const overlay = flags.values.overlay && nameOfOverlay(workspace);
  const filters = [flags.run && `-run=${flags.run}`, flags.skip && `-skip=${flags.skip}`];
  // The benchmarks are cases then, and no recording without them could spare one.
  const bench = flags.values.bench && !go.goflags.includes('bench=') ? [`-bench=${flags.values.bench}`] : [];
  const telling = [...go.goflags.split(' '), ...flags.test, ...bench].filter((flag) => !NEUTRAL_FLAG.test(flag));
  const variables = ['GODEBUG', 'GOEXPERIMENT', 'GOFIPS140'].map((name) => env[name] && `${name}=${env[name]}`);
  return {
    'Go version': withoutPatch(go.version),
    platform: platformOf(go),
    flags: nameOfFlags(
      [...telling.sort(), ...filters, overlay, ...flags.binary, ...variables].filter(Boolean).join(' '),
    ),
  };
}

export function platformOf({ goos, goarch, cgo }: GoEnvironment): string {
  return `${goos}/${goarch}${cgo ? '' : ' without cgo'}`;
}

/** Whether two settings differ in nothing else. */
export function isOfOtherPlatform(setting: Recording['setting'], now: Recording['setting']): boolean {
  return setting.platform !== now.platform && !mismatchOf({ ...setting, platform: now.platform ?? '' }, now);
}

/** A flag's value may be a secret. All that shows is whether there is a `-run`. */
export function nameOfFlags(flags: string): string {
  return flags && `${/(^| )-run=/.test(flags) ? '-run ' : ''}${longDigest(flags)}`;
}

export function isFiltered({ flags = '' }: Recording['setting']): boolean {
  return flags.startsWith('-run ');
}

/** A recording compares the repository's Go files as Go builds them. This names all else that is overlaid. */
function nameOfOverlay({ root, overlay }: Workspace): string | undefined {
  const others = [...overlay.replacements].flatMap(([file, replacement]) => {
    const inside = relativeTo(root, withRealFolder(file));
    const isCompared = inside?.endsWith('.go') && !/(^|\/)vendor\//.test(inside);
    return isCompared ? [] : `${inside ?? file} ${replacement && digestOfTree(replacement, () => true)}`;
  });
  return others.length > 0 ? `-overlay=${digest([...new Set(others)].sort().join('\n'))}` : undefined;
}

/** A patch release fixes faults, and leaves the language and what a test executes as they were. */
export function withoutPatch(version: string): string {
  return version.replace(/^((?:go)?1\.\d+)\.\d+/, '$1');
}

/** Completes "The recording ...", if it was made in another setting. */
export function mismatchOf(setting: Recording['setting'], now: Recording['setting']): string | undefined {
  // Another platform alone is no obstacle, so any other cause is named first.
  const differing = Object.keys(now).filter((name) => setting[name] !== now[name]);
  const key = differing.find((name) => name !== 'platform') ?? differing[0];
  if (key === 'flags') return 'was made with other flags, or with another GODEBUG, GOEXPERIMENT or GOFIPS140';
  return key && `was made with the ${key} "${setting[key] ?? ''}", and this run has "${now[key]}"`;
}
