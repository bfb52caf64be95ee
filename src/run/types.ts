import type { Position } from '../model/cases.ts';
import type { LeftOut, PackageRef, SelectedCase, Untested } from '../model/selection.ts';
import type { Command, Planned } from '../plan/types.ts';

export type Verdict = 'pass' | 'fail' | 'skip';

/** A test or subtest that ran. */
export interface CaseResult {
  /** Go's full name. */
  name: string;
  verdict: Verdict;
  seconds: number;
  /** Without Go's `=== RUN` lines, and cut with a note when long. Empty for a case that passed, unless `-v` is given. */
  output: string;
  /** No subtest ran beneath it. */
  leaf: boolean;
  position?: Position;
  /** For a failed case, a command that runs it alone (with what it shares state with), without `-json`. */
  rerun?: Command;
  /** For a case that counts as passed, though it fails without other tests or `TestMain` overruled its failure. */
  warning?: string;
  /** For a case that ran more than once, as with `-count`. */
  runs?: Runs;
  /** For a case that passed only when it was tried again: the output of each try that failed. */
  flaky?: string[];
  /** What it gave to `t.Attr`. */
  attributes?: Attribute[];
}

export interface Runs {
  total: number;
  failed: number;
}

export interface Attribute {
  key: string;
  value: string;
}

export interface PackageResult extends PackageRef {
  verdict: Verdict;
  seconds: number;
  /** Go replayed the result from its test cache. */
  cached: boolean;
  /** Parents included, in the order in which they started. */
  cases: CaseResult[];
  /** A failure that belongs to no case: `build` covers vet and set-up; `exit` covers start-up and TestMain. */
  failure?: { kind: 'build' | 'exit'; output: string; rerun: Command };
  /** When its tests started, in ISO 8601. */
  startedAt?: string;
  /** With `-cover`, the percentage of statements that the selected cases executed. */
  coverage?: number;
  /** With `-bench`, Go's lines of figures. */
  benchmarks?: string[];
  /** With `-v`, what was printed outside any case. */
  output?: string;
}

export interface Results {
  /** A package that was only checked is here only if it failed. */
  packages: PackageResult[];
  passed: boolean;
  seconds: number;
}

export type RunEvent =
  | { type: 'package-started'; importPath: string }
  | { type: 'case-started'; importPath: string; name: string }
  /** Provisional: a confirming run may replace it. */
  | { type: 'case-ended'; importPath: string; name: string; verdict: Verdict; seconds?: number }
  /** Provisional too. It comes as soon as the case has failed, with all that a report needs. */
  | { type: 'case-failed'; package: PackageRef; result: CaseResult }
  /** With `-v`, what a case prints. `name` is `""` outside any case. */
  | { type: 'case-output'; importPath: string; name: string; text: string }
  /** Lines of Go's own that a flag asks for: the figures of `-bench`, the commands of `-x`, the folder of `-work`. */
  | { type: 'go-output'; text: string }
  /** Final, once for each package. `cases` are all that the verdict rests on, those that confirmed it too. */
  | { type: 'package-ended'; result: PackageResult; cases?: SelectedCase[] }
  | Notice;

/** Why something runs again, and how that ended. */
export interface Notice {
  type: 'notice';
  text: string;
  /** The default is `info`. */
  level?: 'info' | 'warning';
  /** The failed run that is about to be confirmed. */
  provisional?: PackageResult;
}

export interface Outcome extends Planned {
  /** Absent after a dry run. */
  results?: Results;
  /** 1 after a test, build or vet failure. */
  status: 0 | 1;
  /** What `go test ./...` would also have run. */
  leftOut?: LeftOut;
  untested?: Untested;
  /** The profile that the option `coverage` wrote, with the share of its statements that ran, if it has any. */
  coverage?: { file: string; percent?: number };
}

export type PipelineEvent = { type: 'planned'; planned: Planned } | RunEvent;
