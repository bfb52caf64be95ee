import type { PackageRef } from '../impact/types.ts';
import type { Command } from '../plan/types.ts';
import type { Position } from '../resolver/types.ts';
export type Verdict = 'pass' | 'fail' | 'skip';
/** A test or subtest that ran. */
export interface CaseResult {
  /** Go's full name. */
  name: string;
  verdict: Verdict;
  seconds: number;
  /** Without Go's `=== RUN` lines, and cut with a note when long. Empty for a case that passed. */
  output: string;
  /** No subtest ran beneath it. */
  leaf: boolean;
  position?: Position;
  /** For a failed case, a command that runs it alone (with what it shares state with), without `-json`. */
  rerun?: Command;
}
export interface PackageResult extends PackageRef {
  verdict: Verdict;
  seconds: number;
  /** Go replayed the result from its test cache. */
  cached: boolean;
  /** Parents included, in the order in which they started. */
  cases: CaseResult[];
  /** A failure that belongs to no case: `build` covers vet and set-up; `exit` covers start-up and TestMain. */
  failure?: {
    kind: 'build' | 'exit';
    output: string;
    rerun: Command;
  };
}
export interface Results {
  /** A package that was only checked is here only if it failed. */
  packages: PackageResult[];
  passed: boolean;
  seconds: number;
}
export type RunEvent =
  | {
      type: 'package-started';
      importPath: string;
    }
  | {
      type: 'case-started';
      importPath: string;
      name: string;
    }
  /** Provisional: a confirming run may replace it. */
  | {
      type: 'case-ended';
      importPath: string;
      name: string;
      verdict: Verdict;
    }
  /** Final, once for each package. */
  | {
      type: 'package-ended';
      result: PackageResult;
    }
  /** Why something runs again, and how that ended. */
  | {
      type: 'notice';
      text: string;
    };
