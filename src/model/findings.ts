import type { Note, PackageRef, Reason, SelectedCase } from './selection.ts';

/** One case of a test, by the key that it has in the test's tree. */
export interface CaseFinding {
  key: string;
  reason: Reason;
}

/** What a rule has found. `uncached` means that Go's test cache cannot see the cause. */
export type Finding =
  /** Every test of a package runs. */
  | { kind: 'package'; package: PackageRef; reason: Reason; uncached?: boolean }
  /** A top-level test is affected. `cases` tells which of its cases, when asked; without an answer, all of them. */
  | {
      kind: 'test';
      package: PackageRef;
      test: string;
      reason: Reason;
      cases?: () => CaseFinding[] | undefined;
      uncached?: boolean;
    }
  /** A case that is known by Go's name for it. */
  | { kind: 'case'; package: PackageRef; case: SelectedCase; uncached?: boolean }
  /** A test was removed or moved. Nothing need run, but the package counts as holding an affected case. */
  | { kind: 'rearranged'; package: PackageRef; reason: Reason }
  /** One of these test binaries must start: the first, unless another runs anyway. */
  | { kind: 'start'; packages: PackageRef[]; reason: Reason }
  /** The package must compile and pass vet. */
  | { kind: 'build'; package: PackageRef; reason: Reason; edited: boolean }
  /** All of the program in this folder is affected, for the tests that build it. */
  | { kind: 'program'; dir: string }
  /** These changed files are accounted for. With `builds`, Go builds from them. */
  | { kind: 'files'; paths: string[]; builds?: boolean }
  | { kind: 'note'; note: Note };
