import type { SelectedCase, SelectedPackage } from '../model/selection.ts';
import { planPackage } from '../plan/plan.ts';
import type { Command } from '../plan/types.ts';
import { type Attempt, levelsOf, prefixesOf } from './attempt.ts';
import { caseAt } from './selected.ts';
import type { RunPlanOptions } from './session.ts';
import type { CaseResult, PackageResult } from './types.ts';

const NOT_RUN = 'Not run: the test binary stopped before this case could end.\n';

/** A package's final attempt as the reports need it, with positions and commands that rerun what failed. */
export function resultOf(pkg: SelectedPackage, attempt: Attempt, options: RunPlanOptions): PackageResult {
  const { insight, positions } = options;
  const parents = new Set([...attempt.cases.values()].map(({ parent }) => parent));
  const focused = new Map(pkg.cases.filter(({ specs }) => specs).map((selected) => [selected.name, selected]));

  const rerunCase = (name: string): Command => {
    const alone = { ...pkg, spared: [], cases: [focused.get(name) ?? caseAt(levelsOf(name, attempt))] };
    const together = focused.has(name) ? undefined : insight.partnersOf(pkg, name);
    return rerunCommand(alone, together ?? alone.cases, options);
  };
  const isCompanion = companionFinder(pkg.cases);
  const reported = [...attempt.cases.values()].filter(({ name, verdict }) => verdict === 'fail' || !isCompanion(name));
  const cases = reported.map(({ name, verdict, seconds, output, warning }): CaseResult => {
    const position = positions || warning || verdict === 'fail' ? insight.positionOf(pkg, name) : undefined;
    return {
      name,
      verdict: verdict ?? 'skip',
      seconds,
      output: verdict ? output : NOT_RUN,
      leaf: !parents.has(name),
      ...(position && { position }),
      ...(verdict === 'fail' && { rerun: rerunCase(name) }),
      ...(warning && { warning }),
    };
  });

  const { importPath, dir, module } = pkg;
  const { verdict, seconds, cached, failure } = attempt;
  const result: PackageResult = { importPath, dir, module, verdict, seconds, cached, cases };
  if (!failure) return result;
  // A failure outside any case counts only when the whole package has it.
  const needed = failure.kind === 'exit' && attempt.cases.size > 0 ? [caseAt([])] : [];
  return { ...result, failure: { ...failure, rerun: rerunCommand({ ...pkg, spared: [] }, needed, options) } };
}

/** Whether a case ran only for the sake of others: as a companion, beneath one, or as the parent of nothing else. */
function companionFinder(cases: SelectedCase[]): (name: string) => boolean {
  const companions = new Set(cases.flatMap(({ name, companion }) => (companion ? name : [])));
  const wanted = cases.filter(({ companion }) => !companion);
  const ownTests = new Set(wanted.map(({ levels }) => levels[0]?.name));
  const ownParents = new Set(wanted.flatMap(({ name }) => prefixesOf(name)));
  const tests = new Set([...companions].map((name) => name.split('/')[0]).filter((test) => !ownTests.has(test)));
  return (name) =>
    tests.has(name.split('/')[0]) ||
    (!ownParents.has(name) && prefixesOf(name).some((prefix) => companions.has(prefix)));
}

function rerunCommand(pkg: SelectedPackage, cases: SelectedCase[], options: RunPlanOptions): Command {
  const { packages: _, args, ...command } = planPackage({ ...pkg, cases }, options);
  return { ...command, args: args.toSpliced(args.indexOf('-json'), 1) };
}
