// The values that go round the run loop:
//
//     selection → jobs → execute → attempts → verdict → reports
//                   ↑________ next ________|
//
// A *job* is one process of a test binary, and an *attempt* what that process gave. A *round* is a job together with
// those that finish its work, as after a crash. A package's attempts are all that `next` and `verdict` know of it.

import type { Insight, SelectedCase, SelectedPackage } from '../model/selection.ts';
import type { PlanOptions } from '../plan/arguments.ts';
import type { Durations } from '../plan/schedule.ts';
import { type Attempt, combine } from './attempt.ts';
import { joinedCases, type Narrower } from './selected.ts';

export type Purpose =
  /** The selection. A split package has several of these. */
  | 'first'
  /** Only to hear from `go test` whether the package builds and passes vet. */
  | 'build'
  /** The cases that a crash kept from running. */
  | 'crash'
  /** The parents of selected cases that never started. */
  | 'parents'
  /** The same tests without Ginkgo's or gocheck's filter. */
  | 'unfiltered'
  /** The same cases as `go test` would run them: without counters, and in one process. */
  | 'plain'
  | 'retry'
  /** A failed case after the tests that come before it. */
  | 'confirm'
  /** The run that failed, once more, to show that what a plain or confirming run changed made the difference. */
  | 'control'
  /** The cases among which a remembered failure showed. */
  | 'remembered'
  /** The selection with counters, for a package whose verdict must come from a run without them. */
  | 'trace';

export interface Job {
  pkg: SelectedPackage;
  purpose: Purpose;
  /** Its binary has the recorder's counters. */
  counted?: boolean;
  /** Repeats the order of an earlier run under `-shuffle`. */
  shuffleSeed?: string;
  /** Tells the user why it runs. */
  notice?: string;
}

/** A file in the work tree that an earlier attempt wrote. */
export interface Leftover {
  file: string;
  /** The later attempt wrote it again, as tests do with a log. */
  rewritten: boolean;
}

export interface JobAttempt extends Attempt {
  job: Job;
  leftovers?: Leftover[];
}

export interface Round {
  /** Its first job, with the cases of all. */
  job: Job;
  attempts: JobAttempt[];
  /** Its attempts as one. */
  outcome: Attempt;
}

/** What stays the same through the attempts of a package. */
export interface Terms extends PlanOptions {
  /** The package as it was selected. */
  selected: SelectedPackage;
  /** Applies the user's `-run` and `-skip`. */
  narrow: Narrower;
  insight: Pick<Insight, 'confirmationFor' | 'actsAfterTests' | 'tiesAmong'>;
  durations?: Durations;
  retries: number;
  confirms: boolean;
  strict: boolean;
  /** The cases that ran when the package last failed. */
  remembered: SelectedCase[];
  /** The recorder wants traces. */
  records: boolean;
}

export function roundsOf(attempts: JobAttempt[]): Round[] {
  const rounds: Round[] = [];
  for (const attempt of attempts) {
    const { job } = attempt;
    const round = rounds.at(-1);
    if (round && continuesRound(job)) {
      round.attempts.push(attempt);
      round.outcome = combine(round.outcome, attempt);
      if (job.purpose !== 'crash') round.job = { ...round.job, pkg: joinedCases(round.job.pkg, job.pkg) };
    } else {
      rounds.push({ job, attempts: [attempt], outcome: attempt });
    }
  }
  return rounds;
}

export function continuesRound({ purpose }: Job): boolean {
  return purpose === 'first' || purpose === 'crash' || purpose === 'parents';
}

/** Whether its cases were dealt to several processes. */
export function isSplit({ attempts }: Round): boolean {
  return attempts.filter(({ job }) => job.purpose === 'first').length > 1;
}
