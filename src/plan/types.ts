import type { BuildCheck, SelectedPackage, Selection } from '../model/selection.ts';

/** One call of `go`, with no shell. */
export interface Command {
  /** From the repository's root, with forward slashes; `.` for the root. */
  dir: string;
  args: string[];
  env?: Record<string, string>;
}

export interface TestCommand extends Command {
  packages: SelectedPackage[];
  /** Its one package is split into at most this many processes. */
  processes?: number;
  /** @deprecated Never set: the counters are added as a command starts. */
  counted?: boolean;
}

/** A `go vet` or `go list -export`, which compiles and never links. */
export interface CheckCommand extends Command {
  packages: BuildCheck[];
}

export interface Plan {
  commands: TestCommand[];
  checks: CheckCommand[];
}

/** `index` counts from 1. */
export interface Shard {
  index: number;
  count: number;
}

/** What will run, and why. */
export interface Planned {
  /** The absolute path that every other path starts from. */
  root: string;
  /** The commit that the work tree was compared with, the name that led to it, and any doubt about that name. */
  base?: { sha: string; ref: string; warning?: string };
  changedFiles: string[];
  /** Every package with an affected case runs whole, and no shard divides one. */
  strict?: boolean;
  /** Go's `-v` is in force. */
  verbose?: boolean;
  selection: Selection;
  plan: Plan;
}
