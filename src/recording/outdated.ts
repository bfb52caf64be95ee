import type { Analysis } from '../reach/analysis.ts';
import { Binary } from '../reach/binary.ts';
import type { Target } from '../toolchain/graph.ts';
import { Disturbances } from './disturbed.ts';
import type { RecordedCase, Recording } from './types.ts';

/**
 * The targets with tests whose records do not vouch for a full run. With no reach to lean on, whatever could fail one
 * must count: a failure, another process, a pass without the other cases, any initialiser.
 */
export function outdatedAmong(
  targets: Target[],
  recording: Recording | undefined,
  analysis: Analysis,
  env: NodeJS.ProcessEnv,
): Target[] {
  const tested = targets.filter(({ testFiles }) => testFiles.length > 0);
  if (!recording) return tested;
  const binaries = tested.map((target) => new Binary(target, analysis));
  const disturbances = new Disturbances(binaries, { recording, analysis, env });
  const isUnsure = ({ unsure, narrowed = false }: RecordedCase): boolean =>
    narrowed || (unsure !== undefined && unsure !== 'skipped');
  const { run } = analysis.workspace.flags;
  return tested.filter(({ dir, broken }, index) => {
    const binary = binaries[index] as Binary;
    const { cases = [] } = recording.binaries[dir] ?? {};
    const names = new Set(cases.map(({ name }) => name));
    const isComplete = run !== undefined || binary.pkg.tests.every(({ name }) => names.has(name));
    const disturbance = disturbances.directlyIn(binary);
    return (
      broken ||
      !isComplete ||
      !disturbance ||
      disturbance.cases.size + disturbance.inEditedTests.size > 0 ||
      disturbances.differences.mayNotStart(binary) ||
      cases.some((one) => isUnsure(one) || (one.name === '' && disturbances.differences.staleIn(one).length > 0))
    );
  });
}
