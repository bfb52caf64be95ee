// Remembered passes: which cases have passed already on this machine. They lie in the cache, never in a recording.
//
// Terms. A *run* is one process of a test binary, in a package whose final verdict was a pass at the first try. A case
// of it is *reusable* if it ran with all its subtests, and none of them skipped or started a program.
//
// Method. As in Go's test cache, a run holds only under flags that Go caches, and while all of this is the same:
//   - the machine, the repository, the toolchain, the flags and the whole environment;
//   - all that the binary is built from;
//   - every file and variable that the run was seen to read, also outside the repository;
//   - every file of the repository that is not Go source. A library's `init` may read any of them before the log begins.
//
// Imprecision. Services, clocks and chance are not seen, nor is such an early read of a file
// that git ignores or that lies outside the repository. A pass holds in every work tree of its repository, so that the
// hook's checkout can use it.
//
// PWD, SHLVL and their like do not count as environment. Nothing is reused under -count, -shuffle, -v, -bench, -cover,
// a profile, -exec or a flag of the test binary's own, nor under --all, --failed, --no-recording, --shard and --plan.
// Nor is a test under `always` or `inputs`, a package that has failed since, or a run during which a file was written.

import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import type { Program } from '../program/program.ts';
import type { Analysis } from '../reach/analysis.ts';
import type { Binary } from '../reach/binary.ts';
import type { Cache } from '../support/cache.ts';
import { groupBy, memoize, once } from '../support/collections.ts';
import { readText, upFrom } from '../support/paths.ts';
import { digest, wordSet } from '../support/text.ts';
import { BINARY_FLAGS } from '../toolchain/flag-names.ts';
import type { GoPackage } from '../toolchain/list.ts';
import type { GoFlags } from '../toolchain/types.ts';
import type { Workspace } from '../toolchain/workspace.ts';
import type { TracedCase } from './cases.ts';
import { librariesOf } from './disturbed.ts';
import { digestOfInput, digestOfTree, type Input, longDigest, partsOfInput } from './inputs.ts';
import { settingOf } from './setting.ts';
import { digestOfEmbedded, extrasOf } from './snapshot.ts';

/** Go also caches `-v` and coverage, but it can replay their output. */
const CACHED_TEST_FLAGS = wordSet('benchtime cpu failfast fullpath parallel run short skip timeout');
const UNCACHED_BUILD_FLAG = /^(a|cover\w*|exec|o|toolexec)$/;
/** Shells and git set these for each command. One that a test reads is compared all the same. */
const VOLATILE_VARIABLE = /^(_|PWD|OLDPWD|SHLVL|GIT_EXEC_PATH|GIT_TRACE2_PARENT_\w+)$/;
/** A larger file is known by its size and time, as Go's cache knows all. */
const MOST_BYTES_READ = 2 ** 20;

export interface PassedRun {
  /** It was asked for the whole package. */
  whole: boolean;
  /** The outermost cases that ran with all their subtests. */
  ran: string[];
  /** The outermost reusable cases, each with the number of its leaves. `""` is there too if all of it is reusable. */
  reusable: Record<string, number>;
  /** What it read, each with its digest. A path outside the repository is absolute. */
  inputs: Record<Input, string>;
}

interface StoredPasses {
  build: string;
  files: string;
  runs: PassedRun[];
}

export interface PassesRequest {
  workspace: Workspace;
  cache: Cache;
  env: NodeJS.ProcessEnv;
  /** Git's folder that all work trees of the repository share. */
  commonDir: string;
  /** Those of the work tree, without what git ignores and what this tool writes. */
  listFiles(): Promise<string[]>;
}

/** The store, for one set of flags and one environment. */
export class Passes {
  private readonly request: PassesRequest;

  /** Nothing under flags that ask for a real run. */
  static open(request: PassesRequest): Passes | undefined {
    return isCached(request.workspace.flags) ? new Passes(request) : undefined;
  }

  private constructor(request: PassesRequest) {
    this.request = request;
  }

  /** By folder, the runs that still hold. `binariesOf` is asked only if a package's own files are as they were. */
  async find(
    dirs: string[],
    program: Program,
    binariesOf: (dirs: string[]) => Promise<{ binaries: Binary[]; analysis: Analysis }>,
  ): Promise<Map<string, PassedRun[]>> {
    const { cache, workspace, env } = this.request;
    const entries = new Map(dirs.map((dir) => [dir, cache.small.get<StoredPasses | null>(this.keyOf(dir, program))]));
    const known = dirs.filter((dir) => entries.get(dir));
    if (known.length === 0) return new Map();
    const { binaries, analysis } = await binariesOf(known);
    const buildOf = digestsOfBuilds(analysis);
    const builtAlike = binaries.filter((binary) => entries.get(binary.dir)?.build === buildOf(binary));
    const files = builtAlike.length > 0 ? await this.digestOfFiles() : undefined;
    const digestOf = memoize((input: Input) => digestOfRead(input, workspace.root, env));
    const holds = ({ inputs }: PassedRun): boolean =>
      Object.entries(inputs).every(([input, was]) => digestOf(input) === was);
    return new Map(
      builtAlike.map(({ dir }) => {
        const entry = entries.get(dir);
        return [dir, entry && entry.files === files ? entry.runs.filter(holds) : []];
      }),
    );
  }

  /** A binary without a run has failed, and loses its earlier passes. No file may have changed since the runs began. */
  async remember(runs: Map<Binary, PassedRun | undefined>, analysis: Analysis): Promise<void> {
    const { small } = this.request.cache;
    const files = [...runs.values()].some(Boolean) ? await this.digestOfFiles() : '';
    const buildOf = digestsOfBuilds(analysis);
    for (const [binary, run] of runs) {
      const key = this.keyOf(binary.dir, analysis.program);
      const [old, build] = [small.get<StoredPasses | null>(key), run && buildOf(binary)];
      const isKept = ({ whole }: PassedRun): boolean =>
        whole && !run?.whole && old?.build === build && old?.files === files;
      if (run || old) small.set(key, run ? { build, files, runs: [run, ...(old?.runs.filter(isKept) ?? [])] } : null);
    }
  }

  private keyOf(dir: string, program: Program): string {
    const files = program.packageAt(dir).files.map((file) => `${file.path} ${digest(file.text)}`);
    return `passes ${this.surroundings()} ${dir} ${digest(files.join('\n'))}`;
  }

  private readonly surroundings = once(() => {
    const { workspace, env, commonDir } = this.request;
    const { go, flags } = workspace;
    const variables = Object.entries(env)
      .filter(([name, value]) => value !== undefined && !VOLATILE_VARIABLE.test(name))
      // Git puts the folder of its own programs first when it starts a hook.
      .map(([name, value = '']) => [name, /^path$/i.test(name) ? without(env.GIT_EXEC_PATH, value) : value])
      .sort();
    const toolchain = [go, go.settingsFile && readText(go.settingsFile), settingOf(workspace, env)];
    return longDigest(JSON.stringify([os.hostname(), commonDir, toolchain, flags.test, flags.values, variables]));
  });

  private async digestOfFiles(): Promise<string> {
    const { root } = this.request.workspace;
    const files = (await this.request.listFiles()).filter(
      (file) => !file.endsWith('.go') || /(^|\/)testdata\//.test(file),
    );
    return digest(files.map((file) => `${file} ${digestOfLarge(path.join(root, file))}`).join('\n'));
  }
}

function isCached({ binary, values }: GoFlags): boolean {
  const asksForRun = ([name, value]: [string, string]): boolean =>
    value !== 'false' && (BINARY_FLAGS.has(name) ? !CACHED_TEST_FLAGS.has(name) : UNCACHED_BUILD_FLAG.test(name));
  return binary.length === 0 && !Object.entries(values).some(asksForRun);
}

function without(folder: string | undefined, searchPath: string): string {
  const [first, ...rest] = searchPath.split(path.delimiter);
  return first === folder ? rest.join(path.delimiter) : searchPath;
}

/** Gives a function that names all that a binary is built from. */
function digestsOfBuilds(analysis: Analysis): (binary: Binary) => string {
  const { program, workspace } = analysis;
  const packageAt = memoize((dir: string) => {
    const pkg = program.packageAt(dir);
    const embedded = pkg.files
      .filter(({ text }) => text.includes('//go:embed'))
      .flatMap(({ decls }) => decls.filter(({ embeds }) => embeds));
    const sources = pkg.sourceFiles.map((file) => `${file.path} ${digest(file.text)}`);
    return digest(JSON.stringify([sources, embedded.map(digestOfEmbedded), extrasOf(pkg, program)]));
  });
  // A library that is replaced by a folder may embed files, or hold C.
  const dataOf = memoize(({ absoluteDir }: GoPackage) =>
    digestOfTree(absoluteDir, (name) => !/\.go$|^\.git$|^node_modules$/.test(name)),
  );
  return (binary) => {
    const module = workspace.modules.holding(binary.dir);
    const editable = binary.linked().filter(({ dir, fixed, standard }) => dir === undefined && !fixed && !standard);
    const workFiles = upFrom(module?.dir ?? '.').map((dir) => readText(path.join(workspace.root, dir, 'go.work')));
    const libraries = [librariesOf(binary, analysis), editable.map(dataOf).sort(), workFiles];
    const version = (module?.go ?? workspace.go).version;
    return digest(JSON.stringify([[...binary.dirs()].sort().map(packageAt), libraries, version]));
  };
}

function digestOfRead(input: Input, root: string, env: NodeJS.ProcessEnv): string {
  const { kind, name } = partsOfInput(input);
  return kind === 'outside' ? digestOfLarge(name) : digestOfInput(input, root, env);
}

/** A folder is only known to be one. */
function digestOfLarge(file: string): string {
  const stats = statsOf(file);
  if (!stats?.isFile()) return stats ? 'd' : 'missing';
  const content =
    stats.size > MOST_BYTES_READ ? `${stats.size} ${stats.mtimeMs}` : digestOfInput(`open ${file}`, '', {});
  return `${content}${stats.mode & 0o100 ? ' x' : ''}`;
}

function statsOf(file: string): fs.Stats | undefined {
  try {
    return fs.statSync(file, { throwIfNoEntry: false });
  } catch {
    return undefined;
  }
}

/** What a process in which nothing failed comes to. `cases` has the binary's own first. */
export function passedRunOf(cases: TracedCase[], isTemporary: (file: string) => boolean, startedAt: number): PassedRun {
  const outsideFiles = [...new Set(cases.flatMap(({ outside }) => [...outside]))];
  const stats = new Map(outsideFiles.map((file) => [file, statsOf(file)]));
  // Go logs a program that is started, by whichever library, as a file that is opened.
  const isProgram = (file: string): boolean => !!stats.get(file)?.isFile() && !!((stats.get(file)?.mode ?? 0) & 0o100);
  const wasThereBefore = (file: string): boolean => {
    const found = stats.get(file);
    return !/^\/(proc|sys|dev)\//.test(file) && (found ? found.mtimeMs < startedAt : !isTemporary(file));
  };

  const children = groupBy(cases.slice(1), ({ recorded }) => cases[recorded.parent]);
  const hasOnlyItself = ({ startsProgram, outside }: TracedCase): boolean =>
    !startsProgram && ![...outside].some(isProgram);
  const isComplete = ({ recorded }: TracedCase): boolean =>
    !(recorded.name === '' ? recorded.narrowed : recorded.partial);
  const isReusable: (one: TracedCase) => boolean = memoize(
    (one) =>
      one.recorded.unsure === undefined &&
      hasOnlyItself(one) &&
      isComplete(one) &&
      (children.get(one) ?? []).every(isReusable),
  );
  const leavesOf = (one: TracedCase): number =>
    children.get(one)?.reduce((sum, inner) => sum + leavesOf(inner), 0) ?? 1;
  const outermost = (
    above: TracedCase,
    fits: (one: TracedCase) => boolean,
    enters = (_: TracedCase) => true,
  ): TracedCase[] =>
    (enters(above) ? (children.get(above) ?? []) : []).flatMap((one) =>
      fits(one) ? one : outermost(one, fits, enters),
    );

  const binary = cases[0] as TracedCase;
  // Subtests may use a program that their parent started.
  const reusable = [...[binary].filter(isReusable), ...outermost(binary, isReusable, hasOnlyItself)];
  return {
    whole: isComplete(binary),
    ran: outermost(binary, isComplete).map(({ recorded }) => recorded.name),
    reusable: Object.fromEntries(reusable.map((one) => [one.recorded.name, leavesOf(one)])),
    inputs: Object.fromEntries([
      ...cases.flatMap(({ recorded }) => Object.entries(recorded.inputs)),
      ...outsideFiles.filter(wasThereBefore).map((file) => [`outside ${file}`, digestOfLarge(file)]),
    ]),
  };
}
