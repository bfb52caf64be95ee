// Runs tests with counters, and never trades their verdict for the recording.
//
//   with counters   plain    with counters again   verdict
//   passes                                         passes, once the real code has passed vet
//   fails           fails                          the plain run's
//   fails           passes   fails                 passes: the counters caused the failure
//   fails           passes   passes                fails: the first run changed something, or the case is flaky
//
// The result stands for a package's first run. Whatever follows that, such as a confirming run, is plain.

import type { SelectedPackage } from '../../model/selection.ts';
import { planPackage } from '../../plan/plan.ts';
import type { TestCommand } from '../../plan/types.ts';
import type { RecordingSession } from '../../recording/session.ts';
import { type Attempt, combine } from '../../run/attempt.ts';
import type { TestEvent } from '../../run/events.ts';
import { recover } from '../../run/recover.ts';
import type { FirstRun } from '../../run/run.ts';
import type { Session } from '../../run/session.ts';
import { ensure } from '../../support/collections.ts';
import { distortedFlag } from './flags.ts';
import { reportOf } from './reported.ts';

type OnAttempt = Parameters<FirstRun>[2];

export class CountedRun {
  private readonly recording: RecordingSession;
  private readonly withCounters: (command: TestCommand) => TestCommand;
  private readonly suspects: Promise<Set<string>>;
  /** By import path, the cases that called `Parallel`. */
  private readonly paused = new Map<string, Set<string>>();

  /** `suspects` are the import paths of the packages that vet complains of. */
  constructor(
    recording: RecordingSession,
    withCounters: (command: TestCommand) => TestCommand,
    suspects: Promise<Set<string>>,
  ) {
    this.recording = recording;
    this.withCounters = withCounters;
    this.suspects = suspects;
  }

  readonly onTestEvent = ({ Action, Package = '', Test = '' }: TestEvent): void => {
    if (Action === 'pause') ensure(this.paused, Package, () => new Set()).add(Test);
  };

  readonly firstRun: FirstRun = async (command, session, onAttempt) => {
    const judging: Promise<void>[] = [];
    await this.count(command, session, false, (pkg, counted) => {
      const judged = this.verdictOf(pkg, counted, session).then((attempt) => onAttempt(pkg, attempt));
      // Its error is thrown below, once the command has ended.
      judged.catch(() => {});
      judging.push(judged);
    });
    await Promise.all(judging);
  };

  private async verdictOf(pkg: SelectedPackage, counted: Attempt, session: Session): Promise<Attempt> {
    const isSuspect = (await this.suspects).has(pkg.importPath);
    const hasFailed = counted.verdict === 'fail';
    if (!hasFailed && !isSuspect && !distortedFlag(session.options.flags)) return counted;

    const hasRun = counted.failure?.kind !== 'build';
    if (hasFailed && hasRun)
      session.notify(`Running ${pkg.importPath} again without the recording's counters, for the verdict.`);
    const plain = await session.rerun(pkg, { quiet: hasRun });
    const again = (part: SelectedPackage): Promise<Attempt> => this.countAgain(part, session);
    // The cases that a crash kept from running are recorded too.
    await recover(pkg, counted, { options: session.options, notify: () => {}, rerun: again });

    if (plain.verdict === 'fail' || !hasFailed || !hasRun || counted.crash?.timedOut) return plain;
    if ((await again(pkg)).verdict === 'fail') {
      session.notify(`${pkg.importPath} fails only with the counters, so that failure does not count.`);
      return plain;
    }
    if (!session.options.retries)
      session.notify(
        `${pkg.importPath} passed when run again, but the failure counts: the first run changed something, such as a golden file, or a case is flaky.`,
      );
    return combine(counted, plain);
  }

  private async countAgain(pkg: SelectedPackage, session: Session): Promise<Attempt> {
    const attempts: Attempt[] = [];
    await this.count(planPackage(pkg, session.options), session, true, (_, attempt) => attempts.push(attempt));
    return attempts[0] as Attempt;
  }

  private count(command: TestCommand, session: Session, quiet: boolean, onAttempt: OnAttempt): Promise<void> {
    const take = (pkg: SelectedPackage, attempt: Attempt): void => {
      const traces = this.recording.takeTraces(pkg.dir);
      const paused = this.paused.get(pkg.importPath) ?? new Set();
      if (traces && !attempt.failure)
        this.recording.add({ ...reportOf(pkg, attempt, paused, session.options.flags), traces });
      onAttempt(pkg, attempt);
    };
    return session.test(this.withCounters(command), take, quiet);
  }
}
