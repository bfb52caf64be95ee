import { setOutput } from '@actions/core';
import type { Insight, SelectedPackage } from '../model/selection.ts';
import { planIdOf, suggestShardCount } from '../plan/shards.ts';
import { countLeaves } from '../report/counts.ts';
import type { Outcome } from '../run/types.ts';
import type { Inputs } from './inputs.ts';
import type { Ran } from './run.ts';

/** The outputs of action.yml. */
interface Outputs {
  affected: boolean;
  selected: number;
  passed: number;
  failed: number;
  packages: string[];
  matrix: { shard: string[] };
  junit: string;
  base: string;
  plan: string;
}

export function setOutputs(outcome: Ran, { junit, dryRun, shard }: Inputs): void {
  const { selection, results, base, strict, recordingKey, isRecorded, toSave = {} } = outcome;
  // A package that must only build counts: a job that is gated on `affected` has to catch a broken build.
  const affected = selection.packages.length + selection.checks.length > 0;
  const { passed, failed } = countLeaves(results ?? { packages: [] });
  writeOutputs({
    affected,
    selected: countSelected(outcome),
    passed,
    failed,
    packages: selection.packages.map(({ importPath }) => importPath),
    matrix: matrixOf(affected ? Math.max(1, isRecorded ? 1 : suggestShardCount(selection, { strict })) : 0),
    junit: junit ?? '',
    base: base?.sha ?? '',
    plan: dryRun && !shard ? [planIdOf(selection, base?.sha, { strict }), recordingKey ?? []].flat().join('@') : '',
  });
  writeOutputs(toSave);
}

/** After an error nothing is known, and a workflow that carries on must not take that for "nothing to test". */
export function setOutputsInDoubt(): void {
  writeOutputs({
    affected: true,
    selected: 0,
    passed: 0,
    failed: 0,
    packages: [],
    matrix: matrixOf(1),
    junit: '',
    base: '',
    plan: '',
  });
}

export function writeOutputs(outputs: Outputs | Record<string, string>): void {
  for (const [name, value] of Object.entries(outputs)) setOutput(name, value);
}

function matrixOf(count: number): Outputs['matrix'] {
  return { shard: Array.from({ length: count }, (_, index) => `${index + 1}/${count}`) };
}

/** A run knows the cases that are named at run time too. Where none took place, the source must do. */
function countSelected({ selection, results }: Outcome): number {
  const ended = new Map(results?.packages.map((result) => [result.importPath, result]));
  return selection.packages.reduce((sum, pkg) => {
    const result = ended.get(pkg.importPath);
    const { passed, failed, skipped } = countLeaves({ packages: result ? [result] : [] });
    const ran = passed + failed + skipped;
    return sum + (result && !result.failure ? ran : Math.max(ran, leavesInSource(pkg, selection.insight)));
  }, 0);
}

function leavesInSource(pkg: SelectedPackage, insight: Insight): number {
  const cases = pkg.cases.some(({ name }) => name === '') ? insight.independentGroups(pkg).flat() : pkg.cases;
  return cases.reduce((sum, { leaves = 1 }) => sum + leaves, 0);
}
