import type { ListedCase } from '../model/cases.ts';
import type { Granularity } from '../model/selection.ts';
import type { Shard } from '../plan/types.ts';
import type { PipelineEvent } from '../run/types.ts';

export type { Outcome } from '../run/types.ts';

/** What every entry point takes. */
export interface CommonOptions {
  /** Where relative paths start. The default is the current folder. */
  cwd?: string;
  /** The environment for git and, without GIT_DIR and the like, for Go and the tests. The default is `process.env`. */
  env?: NodeJS.ProcessEnv;
  /** Flags for `go test`. */
  goFlags?: string[];
  /** Stops the work and every process that it started; the promise then rejects. */
  signal?: AbortSignal;
}

/** Why a list may be incomplete. */
export interface ListWarning {
  text: string;
  /** The file that does not parse, if that is the cause. */
  absoluteFile?: string;
}

export interface ListOptions extends CommonOptions {
  /** Files, and folders with all beneath them. The default is the whole project. */
  paths?: string[];
  /** By path, the text to read in place of a file on disk, such as an editor's unsaved buffer. */
  buffers?: Record<string, string>;
  onWarning?: (warning: ListWarning) => void;
}

export interface FileOptions extends Pick<ListOptions, 'buffers' | 'onWarning'> {
  /** More top-level tests of the package to list, such as those that take their rows from this file. */
  tests?: string[];
}

export interface Resolver {
  /** All cases of the file's tests, and of the tests that run its suites. */
  casesIn(file: string, options?: FileOptions): Promise<ListedCase[]>;
}

/** A function of a source file, with what the recording says of it. */
export interface ExecutedFunction {
  /** As in `cart.Cart.Total`. */
  function: string;
  line: number;
  /** How many leaf cases executed it. */
  cases: number;
  /** It ran at start-up or in `TestMain`. */
  outsideTests: boolean;
}

export interface CaseName {
  /** The package's folder. */
  dir: string;
  /** As in `listCases` or in a result. `""` is the whole package. */
  name: string;
}

export interface RunOptions extends CommonOptions {
  /** Select and plan, but run nothing. */
  dryRun?: boolean;
  /** Write a JUnit report to this file. */
  junit?: string;
  /** How often to try a failed case again. One that then passes is flaky. The default is the setting `retries`. */
  retries?: number;
  /** With `false`, a narrowed case that fails is not run again after the tests before it. */
  confirm?: boolean;
  onEvent?: (event: PipelineEvent) => void;
}

export interface AffectedOptions extends RunOptions {
  /** Compare with the merge base of this ref and HEAD. The default is the remote's default branch, `main` or `master`. */
  since?: string;
  /** Compare with exactly this commit, in place of `since`. */
  base?: string;
  /** Run everything. A string gives the reason. */
  all?: boolean | string;
  /** Run only the cases that failed when they last ran in this work tree, whatever changed. */
  failed?: boolean;
  /** Package patterns, such as `./api/...`, that narrow the selection. */
  packages?: string[];
  granularity?: Granularity;
  /** Run every package that holds an affected case whole. The default is the setting `strict`. */
  strict?: boolean;
  /** Deal the tests of slow packages to several processes: of all, or of those that match these patterns from the root. The default is the setting `split`. */
  split?: boolean | string[];
  /** Run one part of the selection. */
  shard?: Shard;
  /** The ID that `planId` gave. It sets the base, and lets shards split by the selection. One that selects otherwise fails. */
  plan?: string;
  /** The file that holds the recording, or `false` to use none. */
  recording?: string | false;
  /** Add the cases that run to the recording. The default is the setting `record`. */
  record?: boolean;
  /** Write the coverage profile of the whole suite to this file. The cases without a valid trace run too. */
  coverage?: string;
  /** End with the status 1 if no test executes a changed statement. */
  failUntested?: boolean;
}

export interface RecordOptions extends Omit<RunOptions, 'dryRun'>, Pick<AffectedOptions, 'coverage'> {
  /** Package patterns, such as `./api/...`. The records of other packages are kept while they hold. */
  packages?: string[];
  /** The file that holds the recording. The default is in git's own folder. */
  recording?: string;
  /** Record one part of the packages. `mergeRecordings` joins the parts. */
  shard?: Shard;
}

export interface ShareOptions extends CommonOptions, Pick<RecordOptions, 'recording'> {
  /** A remote's name or URL. The default is where `git push` goes. */
  remote?: string;
}

/** What a recording holds after others were added to it. */
export interface SharedRecording {
  /** The recording on this machine. */
  file: string;
  cases: number;
  packages: number;
}
