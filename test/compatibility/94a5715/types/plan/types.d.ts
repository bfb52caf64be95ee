import type { BuildCheck, SelectedPackage } from '../impact/types.ts';
/** One call of `go`, with no shell. */
export interface Command {
  /** From the repository's root, with forward slashes; `.` for the root. */
  dir: string;
  args: string[];
  env?: Record<string, string>;
}
export interface TestCommand extends Command {
  packages: SelectedPackage[];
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
