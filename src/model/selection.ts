import type { Module } from '../toolchain/types.ts';
import type { Level, Position, Spec } from './cases.ts';

export const GRANULARITIES = ['case', 'test', 'package'] as const;
export type Granularity = (typeof GRANULARITIES)[number];

/** One link between a change and a case. */
export interface Step {
  text: string;
  file?: string;
  line?: number;
}

/** Why a case runs. */
export interface Reason {
  /** The rule that applied, as named in docs/selection.md. */
  rule: string;
  /** One short sentence. */
  text: string;
  /** From the change to the case. It may be empty. */
  chain: Step[];
}

/** A case and everything beneath it. */
export interface SelectedCase {
  /** Go's full name; `""` is the whole package, and `*` a level known only at run time. */
  name: string;
  /** The same name, level by level; empty for the whole package. The last level is always known. */
  levels: Level[];
  /** When present, only these cases of the framework that this test starts. */
  specs?: Spec[];
  reasons: Reason[];
  /** By name, the cases beneath it that have reasons of their own. */
  within?: Map<string, Reason[]>;
  /** It runs only because it leaves state that a selected case reads, and is reported only if it fails. */
  companion?: boolean;
  position?: Position;
  /** How many leaf cases we know of beneath it, at least 1. Absent for a whole package. */
  leaves?: number;
  /** There may be more than `leaves`: some are named only at run time, or were not counted. */
  mayHaveMore?: boolean;
  /** For a subtest, how many leaf cases we know of in its whole test. */
  leavesOfTest?: number;
  /** What is left of each alternative of the user's `-run`, level by level, below the levels that we can name. */
  below?: string[][];
}

export interface PackageRef {
  importPath: string;
  /** From the repository's root, with forward slashes; `.` for the root. */
  dir: string;
  module: Module;
  /** It must pass vet, and vet sees the same files when it is only a dependency: it has no tests of its own package. */
  vettedAsDependency?: boolean;
}

/** What to run in one test binary. */
export interface SelectedPackage extends PackageRef {
  /** No case lies beneath another. When empty, the binary only has to start (`-run '^$'`), for `startUp`. */
  cases: SelectedCase[];
  startUp?: Reason;
  /** Cases below an unknown level that `-skip` may leave out. None of them can match a selected case. */
  spared: Level[][];
  /** @deprecated Never set: a recording holds no verdict. */
  knownFailures?: string[];
  /** Every top-level test, example and fuzz target. Absent when the whole package is selected. */
  tests?: string[];
  /** Selected through something that Go's test cache cannot see. */
  uncached: boolean;
}

/** A package with no case to run, which must still compile and pass vet. */
export interface BuildCheck extends PackageRef {
  reason: Reason;
  /** Its own files changed, and no selected binary compiles them. Otherwise vet is check enough. */
  edited: boolean;
}

/** Tests to run beside a failed case, which may have failed only for want of them. */
export interface Confirmation {
  /** They cover the failed case too. */
  cases: SelectedCase[];
}

/** A top-level test that leaves state changed, and those that can see it. */
export interface Tie {
  writer: string;
  readers: string[];
}

/** Questions whose answers cost a parse, and so are worked out only when asked. */
export interface Insight {
  /** Where a case that Go reported is written: its row or `Run` call, or else its nearest known ancestor. */
  positionOf(pkg: PackageRef, name: string): Position | undefined;
  /** Where each top-level test of this name is written, in Go's order. A package and its `_test` package may each have one. */
  namesakesOf(pkg: PackageRef, name: string): Position[];
  /** Whether a failed case (`""`: the package itself) could have lacked state from tests outside `pkg.cases`. */
  confirmationFor(pkg: SelectedPackage, name: string): Confirmation | undefined;
  /** Whether its TestMain does anything after the tests, such as a check of all that ran in the process. */
  actsAfterTests(pkg: PackageRef): boolean;
  /** The top-level tests of a package, in Go's order. Nothing, if a test file does not parse. */
  testsIn(pkg: PackageRef): string[] | undefined;
  /** Which of these tests leave state for others, as far as their own code shows. */
  tiesAmong(pkg: PackageRef, tests: string[]): Tie[];
  /** For each fixed port of this machine, which of these tests name it. */
  sharersOfPorts(pkg: PackageRef, tests: string[]): string[][];
  /** What a case visibly shares state with, and so needs beside it whenever it runs. They cover the case too. */
  partnersOf(pkg: PackageRef, name: string): SelectedCase[] | undefined;
  /** The package's selected cases, in groups that share no state with each other. A whole package is spelled out. */
  independentGroups(pkg: SelectedPackage): SelectedCase[][];
  /** Seconds that the case (`""`: the package) took when it was recorded. */
  durationOf(pkg: PackageRef, name: string): number | undefined;
}

/** Something that the user should know about the selection, such as a file that no test reads. */
export interface Note {
  /** A `detail` is shown only with `--explain`. */
  level: 'warning' | 'info' | 'detail';
  text: string;
}

export interface Selection {
  packages: SelectedPackage[];
  checks: BuildCheck[];
  notes: Note[];
  /** How many affected cases do not run, because they have passed already on this machine. */
  reused?: number;
  /** How many the user's `-run`, `-skip` or `-bench` left out. */
  filtered?: number;
  insight: Insight;
}

/** Cases of one package, by Go's names for them. `""` is the whole package, and with no name it only has to build. */
export interface NamedCases {
  dir: string;
  names: string[];
}

export interface LeftOut {
  /** Leaf cases of the tests that ran in part. */
  subtests: number;
  /** Top-level tests of the packages that ran in part. */
  tests: number;
  /** Packages with tests. */
  packages: number;
  /** How much longer the whole suite's tests took when they were recorded. */
  seconds?: number;
}

/** The changed code, outside test files, that no test vouches for. */
export interface Untested {
  /** `lines` that no case executed, from a run that records; else `functions` that no test reaches. */
  kind: 'lines' | 'functions';
  places: { file: string; line: number; endLine: number; function: string }[];
  /** Changed lines that may run only in a process that a test starts, where nothing counts them. */
  unseen?: Untested['places'];
  /** Under `--fail-untested`, `places` made the run fail. */
  fails?: boolean;
}

/** A selection with this share of a slow package's time runs whole, and then has no failure to confirm. */
export const NEARLY_ALL = 0.9;
/** In seconds. */
export const SLOW_PACKAGE = 5;
