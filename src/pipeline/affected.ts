import { type BuildAhead, buildAhead } from '../run/ahead.ts';
import type { Outcome } from '../run/types.ts';
import { ToolError } from '../support/errors.ts';
import { packageMatcher } from '../toolchain/patterns.ts';
import { type Checkout, type Comparison, openAndCompare, selectIn } from './comparison.ts';
import { runSelected } from './run-selected.ts';
import type { AffectedOptions } from './types.ts';

/** Selects the cases that the changes since a base affect, and runs them. */
export async function runAffected(options: AffectedOptions = {}): Promise<Outcome> {
  if (options.failUntested) refuseBlindRun(options);
  const [checkout, comparison] = await openAndCompare(options);
  const ahead = await buildWhilePlanning(checkout, comparison, options);
  try {
    const selected = await selectIn(checkout, comparison, options);
    const instead = (options.failed && '--failed') || (options.all === true && '--all');
    if (options.since !== undefined && instead)
      selected.selection.notes.push({ level: 'info', text: `--since has no effect beside ${instead}.` });
    return await runSelected({ ...checkout, project: { ...checkout.project, ahead } }, selected, options);
  } finally {
    await ahead?.stop();
  }
}

function refuseBlindRun({ shard, failed, granularity }: AffectedOptions): void {
  const other =
    (shard && '--shard') || (failed && '--failed') || (granularity === 'package' && '--granularity package');
  if (other)
    throw new ToolError(
      `--fail-untested must see every changed line and test, which ${other} does not. Leave one out.`,
    );
}

/** A shard may have none of the changed packages, and a run that records builds other code. */
async function buildWhilePlanning(
  { project }: Checkout,
  { changes }: Comparison,
  options: AffectedOptions,
): Promise<BuildAhead | undefined> {
  if (options.dryRun || options.shard || options.failUntested || (options.record ?? project.settings.record))
    return undefined;
  const matchers = options.packages?.map((pattern) => packageMatcher(pattern, project.root, project.cwd)) ?? [];
  return buildAhead(changes, (pkg) => matchers.length === 0 || matchers.some((matches) => matches(pkg)), project);
}
