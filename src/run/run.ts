import type { SelectedPackage } from '../model/selection.ts';
import { planPackage, planTests } from '../plan/plan.ts';
import type { CheckCommand, Plan, TestCommand } from '../plan/types.ts';
import type { Attempt } from './attempt.ts';
import { suspectsOf } from './checks.ts';
import { ResultCollector } from './collector.ts';
import type { RunPlanOptions } from './options.ts';
import { Session } from './session.ts';
import { settle } from './settle.ts';
import type { Results } from './types.ts';

/** Starts a planned command, and hands over each package's first attempt. */
export type FirstRun = (
  command: TestCommand,
  session: Session,
  onAttempt: (pkg: SelectedPackage, attempt: Attempt) => void,
) => Promise<void>;

const asPlanned: FirstRun = (command, session, onAttempt) => session.test(command, onAttempt);

/** Runs a plan's commands and checks, and whatever must run again before each package has its verdict. */
export async function runPlan(plan: Plan, options: RunPlanOptions, firstRun = asPlanned): Promise<Results> {
  const start = performance.now();
  const collector = new ResultCollector(plan, options);
  const session = new Session(options);
  const steps = [
    ...plan.commands.map((command) => () => runTests(command, session, collector, firstRun)),
    () => runChecks(plan.checks, session, collector),
  ];
  try {
    if (options.flags.values.failfast !== 'true') await Promise.all(steps.map((step) => step()));
    else for (const step of steps) if (!collector.hasFailure) await step();
  } finally {
    await session.close();
  }
  options.signal?.throwIfAborted();
  return { packages: collector.close(), passed: !collector.hasFailure, seconds: (performance.now() - start) / 1000 };
}

async function runTests(
  command: TestCommand,
  session: Session,
  collector: ResultCollector,
  firstRun: FirstRun,
): Promise<void> {
  const unreached = new Set(command.packages);
  const settling: Promise<void>[] = [];
  await firstRun(command, session, (pkg, first) => {
    unreached.delete(pkg);
    const settled = settle(pkg, first, session).then((attempt) => collector.add(pkg, attempt));
    // Its error is thrown below, once the command has ended.
    settled.catch(() => {});
    settling.push(settled);
  });
  await Promise.all(settling);
  // Go stopped early, for a failure that a confirming run may since have overruled.
  for (const pkg of unreached) {
    if (collector.hasFailure && session.options.flags.values.failfast === 'true') return;
    await runTests(planPackage(pkg, session.options), session, collector, firstRun);
  }
}

async function runChecks(checks: CheckCommand[], session: Session, collector: ResultCollector): Promise<void> {
  const suspects = (await Promise.all(checks.map((command) => suspectsOf(command, session)))).flat();
  const unique = new Map(suspects.map((pkg) => [pkg.importPath, pkg]));
  const packages = [...unique.values()].map((pkg) => ({ ...pkg, cases: [], spared: [], tests: [], uncached: false }));
  const { flags, go, insight } = session.options;
  const test = flags.values.failfast === 'true' ? [...flags.test, '-failfast=false'] : flags.test;
  const commands = planTests(packages, insight, { flags: { ...flags, test }, go });
  const keepFailure = (pkg: SelectedPackage, attempt: Attempt) => {
    // Only the build is in question: a TestMain may fail merely because no test ran.
    if (attempt.failure?.kind === 'build') collector.add(pkg, attempt);
  };
  await Promise.all(commands.map((command) => session.test(command, keepFailure, true)));
}
