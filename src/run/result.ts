import { type Position, testNameOf } from '../model/cases.ts';
import type { SelectedCase, SelectedPackage } from '../model/selection.ts';
import { planPackage } from '../plan/plan.ts';
import type { Command } from '../plan/types.ts';
import { withShuffleSeed } from '../toolchain/flags.ts';
import { type Attempt, type CaseRun, hasOwnOutput, innermostFailedRuns, levelsOf, prefixesOf } from './attempt.ts';
import type { RunPlanOptions } from './options.ts';
import { caseAt } from './selected.ts';
import type { CaseResult, PackageResult } from './types.ts';

const NOT_RUN = 'Not run: the test binary stopped before this case could end.\n';

/** What is known of an attempt before it ends. */
export type ResultSoFar = Pick<Attempt, 'cases' | 'shuffleSeed'>;

/** A package's final attempt as the reports need it, with positions and commands that rerun what failed. */
export function resultOf(pkg: SelectedPackage, attempt: Attempt, options: RunPlanOptions): PackageResult {
  const isCompanion = companionFinder(pkg.cases);
  const cases = [...attempt.cases.values()]
    .filter(({ name, verdict }) => verdict === 'fail' || !isCompanion(name))
    .flatMap(caseReporter(pkg, attempt, options));

  const { importPath, dir, module } = pkg;
  // Go gives no time for a cached result or a failed build.
  const {
    verdict,
    seconds,
    cached,
    failure,
    startedAt = new Date().toISOString(),
    coverage,
    benchmarks,
    output,
  } = attempt;
  const result = { importPath, dir, module, verdict, seconds, cached, cases, startedAt, coverage, benchmarks, output };
  if (!failure) return result;
  // A failure outside any case counts only when the whole package has it.
  const needed = failure.kind === 'exit' && attempt.cases.size > 0 ? [caseAt([])] : [];
  const rerun = rerunCommand({ ...pkg, cases: needed, spared: [] }, attempt, options);
  return { ...result, failure: { ...failure, rerun } };
}

/** The failures among some cases. A parent that failed only with a subtest, and has nothing to say, is left out. */
export function failedCasesOf(
  pkg: SelectedPackage,
  soFar: ResultSoFar,
  names: Set<string>,
  options: RunPlanOptions,
): CaseResult[] {
  const innermost = new Set(innermostFailedRuns(soFar));
  return [...names]
    .flatMap((name) => soFar.cases.get(name) ?? [])
    .filter((run) => innermost.has(run) || hasOwnOutput(run))
    .flatMap(caseReporter(pkg, soFar, options))
    .filter(({ verdict }) => verdict === 'fail');
}

/** Gives a function that reports a case: as one result, or as two if it stands for two tests of one name. */
function caseReporter(
  pkg: SelectedPackage,
  soFar: ResultSoFar,
  options: RunPlanOptions,
): (run: CaseRun) => CaseResult[] {
  const { insight, positions } = options;
  const parents = new Set([...soFar.cases.values()].map(({ parent }) => parent));
  const focused = new Map(pkg.cases.filter(({ specs }) => specs).map((selected) => [selected.name, selected]));

  const rerunCase = (name: string): Command => {
    // The seed gives the same order only to the same cases.
    if (soFar.shuffleSeed !== undefined) return rerunCommand(pkg, soFar, options);
    const together = focused.has(name) ? undefined : insight.partnersOf(pkg, name);
    const cases = together ?? [focused.get(name) ?? caseAt(levelsOf(name, soFar))];
    return rerunCommand({ ...pkg, cases, spared: [] }, soFar, options);
  };
  const report = (
    { parent: _parent, twice: _twice, parallel: _parallel, ...run }: CaseRun,
    written?: Position,
  ): CaseResult => {
    const { name, verdict, output, warning, flaky } = run;
    const needsPosition = positions || warning || flaky || verdict === 'fail';
    const position = needsPosition ? (written ?? insight.positionOf(pkg, name)) : undefined;
    return {
      ...run,
      verdict: verdict ?? 'skip',
      output: verdict ? output : NOT_RUN,
      leaf: !parents.has(name),
      ...(position && { position }),
      ...(verdict === 'fail' && { rerun: rerunCase(name) }),
    };
  };
  return (run) => {
    const isAsItRan = run.twice?.some(({ verdict }) => verdict === run.verdict) && !run.flaky && !run.warning;
    const namesakes = isAsItRan ? insight.namesakesOf(pkg, run.name) : [];
    return run.twice && namesakes.length === 2
      ? run.twice.map((one, index) => report(one, namesakes[index]))
      : [report(run)];
  };
}

/** Whether a case ran only for the sake of others: as a companion, beneath one, or as the parent of nothing else. */
function companionFinder(cases: SelectedCase[]): (name: string) => boolean {
  const companions = new Set(cases.flatMap(({ name, companion }) => (companion ? name : [])));
  const wanted = cases.filter(({ companion }) => !companion);
  const ownTests = new Set(wanted.map(({ levels }) => levels[0]?.name));
  const ownParents = new Set(wanted.flatMap(({ name }) => prefixesOf(name)));
  const tests = new Set([...companions].map(testNameOf).filter((test) => !ownTests.has(test)));
  return (name) =>
    tests.has(testNameOf(name)) || (!ownParents.has(name) && prefixesOf(name).some((prefix) => companions.has(prefix)));
}

function rerunCommand(pkg: SelectedPackage, { shuffleSeed }: ResultSoFar, options: RunPlanOptions): Command {
  const flags = withShuffleSeed(options.flags, shuffleSeed);
  const { packages: _, args, ...command } = planPackage(pkg, { ...options, flags });
  return { ...command, args: args.toSpliced(args.indexOf('-json'), 1) };
}
