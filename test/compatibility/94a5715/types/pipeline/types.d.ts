import type { Granularity, Selection } from '../impact/types.ts';
import type { Plan, Shard } from '../plan/types.ts';
import type { Results, RunEvent } from '../run/types.ts';

export type * from './audit/types.ts';
/** What every entry point takes. */
export interface CommonOptions {
  /** Where relative paths start. The default is the current folder. */
  cwd?: string;
  /** The whole environment for git, Go and the tests. The default is `process.env`. */
  env?: Record<string, string | undefined>;
  /** Flags for `go test`. */
  goFlags?: string[];
  /** Stops the work and every process that it started; the promise then rejects. */
  signal?: AbortSignal;
}
export interface ListOptions extends CommonOptions {
  /** Files, and folders with all beneath them. The default is the whole project. */
  paths?: string[];
}
export interface RunOptions extends CommonOptions {
  /** Select and plan, but run nothing. */
  dryRun?: boolean;
  /** Write a JUnit report to this file. */
  junit?: string;
  onEvent?: (event: PipelineEvent) => void;
}
export interface AffectedOptions extends RunOptions {
  /** Compare with the merge base of this ref and HEAD. The default is the remote's default branch, `main` or `master`. */
  since?: string;
  /** Compare with exactly this commit, in place of `since`. */
  base?: string;
  /** Run everything. A string gives the reason. */
  all?: boolean | string;
  /** Package patterns, such as `./api/...`, that narrow the selection. */
  packages?: string[];
  granularity?: Granularity;
  shard?: Shard;
  /** The file that holds the recording, or `false` to use none. */
  recording?: string | false;
}
export interface RecordOptions extends Omit<RunOptions, 'dryRun'> {
  /** Package patterns, such as `./api/...`. The records of other packages are kept while they hold. */
  packages?: string[];
  /** The file that holds the recording. The default is in git's own folder. */
  recording?: string;
}
/** What will run, and why. */
export interface Planned {
  /** The absolute path that every other path starts from. */
  root: string;
  /** The commit that the work tree was compared with, and the name that led to it. */
  base?: {
    sha: string;
    ref: string;
  };
  changedFiles: string[];
  selection: Selection;
  plan: Plan;
}
export interface Outcome extends Planned {
  /** Absent after a dry run. */
  results?: Results;
  /** 1 after a test, build or vet failure. */
  status: 0 | 1;
}
export type PipelineEvent =
  | {
      type: 'planned';
      planned: Planned;
    }
  | RunEvent;
