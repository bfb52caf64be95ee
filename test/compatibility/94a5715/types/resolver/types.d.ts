/** Lines and columns count from 1. `file` starts at the root of the repository, with forward slashes. */
export interface Position {
  file: string;
  line: number;
  column: number;
  endLine: number;
  endColumn: number;
}
/** A place in a file. Lines and columns count from 1. */
export interface Cursor {
  file: string;
  line: number;
  column?: number;
}
/** What one call of `Run`, or a top-level function, adds to a case's name. */
export interface Level {
  /** As Go rewrites and numbers it, so it may hold slashes. Absent when it is known only at run time. */
  name?: string;
  /** Go's numbering may differ from ours: `name` has no number, and stands for `name#01` and so on too. */
  repeats?: boolean;
}
/** A framework that runs its cases inside one Go test, and has its own flag to choose among them. */
export type Framework = 'ginkgo' | 'gocheck';
/** One case of such a framework. */
export interface Spec {
  framework: Framework;
  /** For people. */
  text: string;
  /** A regular expression for `-ginkgo.focus` or `-check.f`. */
  pattern: string;
}
/** One entry of `affected-tests list`. */
export interface ListedCase extends Position {
  /** The import path. */
  package: string;
  /** Go's full name, with `*` for a level that is known only at run time. */
  name: string;
  /** `file` as an absolute path. */
  absoluteFile: string;
  /** Go gives the case exactly this name. */
  exact: boolean;
  /** How many cases enclose it. A name may hold more slashes than that. */
  depth: number;
  /** What it adds to its parent's name. */
  label: string;
}
