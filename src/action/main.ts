import { error } from '@actions/core';
import { ToolError } from '../support/errors.ts';
import { annotate } from './annotations.ts';
import { takeInputs } from './inputs.ts';
import { asPlainText } from './log.ts';
import { setOutputs, setOutputsInDoubt } from './outputs.ts';
import { run } from './run.ts';
import { writeSummary } from './summary.ts';

// The runner cancels a step with SIGINT, then SIGTERM.
const cancellation = new AbortController();
for (const name of ['SIGINT', 'SIGTERM']) process.on(name, () => cancellation.abort());

try {
  const inputs = takeInputs();
  const outcome = await asPlainText((write) => run(inputs, write, cancellation.signal));
  annotate(outcome);
  setOutputs(outcome, inputs);
  await writeSummary(outcome);
  process.exitCode = outcome.status;
} catch (cause) {
  process.exitCode = 2;
  error(describe(cause), { title: 'affected-tests' });
  setOutputsInDoubt();
}

function describe(cause: unknown): string {
  if (cancellation.signal.aborted) return 'The run was cancelled before the tests ended.';
  if (cause instanceof ToolError) return cause.message;
  return `This is a bug in affected-tests; please report it. ${cause instanceof Error ? cause.stack : cause}`;
}
