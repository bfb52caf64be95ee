/** The traces of some cases, and the one version of the code that all of them refer to. It holds no verdict. */
export interface Recording {
  /** The toolchain, the platform and a digest of the flags. Only the platform may differ in a run that uses it. */
  setting: Record<string, string>;
  /** By folder: every package that a recorded binary links. */
  packages: Record<string, RecordedPackage>;
  /** By folder. */
  binaries: Record<string, RecordedBinary>;
}

export interface RecordedPackage {
  /** The digest of each Go file, by name. */
  files: Record<string, string>;
  /** Those that gave no facts, and so had no counters. */
  unreadable?: string[];
  /** Names all else that the package is built from: C, assembly, directives, and its module's `go` lines. */
  extras: string;
  /** Its blocks include those that only coverage needs (blocks.ts), which formats 1 and 2 lack. */
  refined?: boolean;
  /** A case's blocks are numbered through these, in order. */
  decls: RecordedDecl[];
}

export interface RecordedDecl {
  /** The same in every version: see `keyOf`. */
  key: string;
  file: string;
  /** Names all of it. */
  hash: string;
  /** Names what lies outside its function bodies. */
  outline: string;
  /** Each names a block's code and the way that leads to it, never its line. */
  blocks: string[];
  /** It has an effect before any test runs. */
  startsUp?: boolean;
  /** The package variables that this effect may write. Absent if it cannot be named. */
  startUpWrites?: DeclName[];
  /** Format 1 lacks these, and they are then worked out from the code. */
  effects?: BlockEffect[];
  /** For an embedding variable, names the files in it. */
  embedded?: string;
}

export interface DeclName {
  dir: string;
  key: string;
}

/** A package variable or a type. With `member`, a field of a type, or a variable that a function's closures share. */
export interface PlaceName extends DeclName {
  member?: string;
}

/** `block` is an id. `keeps` is a call of a library that may run a function, and keep its result in the place. */
export type BlockEffect = { block: string } & (
  | { kind: 'makes' | 'fills' | 'keeps'; place: PlaceName }
  | { kind: 'writes-files' }
);

export interface RecordedBinary {
  /** Names the libraries that it links, with their versions. */
  libraries: string;
  /** The same for every platform: it names what go.mod requires, and the libraries that any Go file in `dirs` imports. */
  requirements?: string;
  /** Some of its traces were taken on another platform. */
  borrowed?: boolean;
  /** The folders of the repository's packages in it. */
  dirs: string[];
  /** The first, named `""`, is what ran outside any test. A parent's name begins those of its children. */
  cases: RecordedCase[];
  /** For a test with subtests, the resolver's fingerprint of each case, by key. */
  fingerprints: Record<string, Record<string, string>>;
}

/** A trace: what one case executed and read. */
export interface RecordedCase {
  name: string;
  /** An index into `cases`. */
  parent: number;
  seconds: number;
  /** By folder, one bit for each block, in base 64. A parent's do not include its children's. */
  blocks: Record<string, string>;
  /** What it read from outside, each with its digest: see `inputs.ts`. */
  inputs: Record<string, string>;
  /** Those of `inputs` that hold files which git ignores and the run itself wrote. Every run may leave them otherwise. */
  scratch?: string[];
  /**
   * Why its blocks do not tell the whole story. `incomplete`: it did not run to its end. `stale`: its code or inputs
   * have changed, and it has not run since.
   */
  unsure?: 'incomplete' | 'unseen' | 'other-process' | 'stale';
  /** It may have children that are not here: it ran with only some, or one of them stopped early. */
  partial?: boolean;
  /** Its process left other cases out, so it may take other branches in a run of the whole package. */
  narrowed?: boolean;
  /** Names the temporary files that both it and another case opened. */
  sharedFiles?: string[];
}
