import type { Position } from '../model/cases.ts';
import type { SelectedCase } from '../model/selection.ts';
import type { Command } from '../plan/types.ts';
import type { Outcome, Results } from '../run/types.ts';
import type { Settings } from '../settings/types.ts';

/** A test, or a whole package, that failed. */
export interface Failure {
  /** The import path. */
  package: string;
  /** The package's folder, from the repository's root. */
  dir: string;
  /** Go's full name; `""` for the package itself. */
  name: string;
  /** `build` covers vet; `exit` covers start-up and TestMain. */
  kind: 'test' | 'build' | 'exit';
  output: string;
  position?: Position;
  rerun?: Command;
}

/** A failure that the change causes and the selection lets through. */
export interface Miss extends Failure {
  /** The changed files that cause it: the fewest that could be found. */
  changes: string[];
  /** What to add to `.affected-tests.json`. */
  setting: Partial<Pick<Settings, 'inputs' | 'always' | 'strict'>>;
  /** The globs of `ignore` that hide those files, and must be narrowed first. */
  ignoredBy: string[];
}

export interface Audit {
  /** The ordinary run. Its own failures were caught, so they are no misses. */
  selection: Outcome;
  /** The run of what it left out. */
  rest: Results;
  missed: Miss[];
  /** They failed, then passed with nothing changed. */
  flaky: Failure[];
  /** They fail at the base too. */
  alreadyFailing: Failure[];
  /** The selection with its planning; an estimate for everything, uncached; and the difference, at least 0. */
  seconds: { selection: number; everything: number; saved: number };
  /** 1 if there is a miss. */
  status: 0 | 1;
}

/** Why a case would run, or why not, in each package that has one of its name. */
export interface Why {
  /** The absolute path that every other path starts from. */
  root: string;
  answers: WhyAnswer[];
}

export interface WhyAnswer {
  /** The import path. */
  package: string;
  name: string;
  position?: Position;
  /** The affected cases that are this one, or lie above or beneath it, with their reasons. */
  cases: SelectedCase[];
  /** Why it would not run. Absent if it would. */
  notRun?: string;
  /** For a case that runs although there is a recording, why that could not spare it. */
  notSpared?: string;
}
