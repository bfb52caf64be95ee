import { error } from '@actions/core';
import { ToolError } from '../support/errors.ts';
import { annotate } from './annotations.ts';
import { whatToRestore } from './cache.ts';
import { takeInputs } from './inputs.ts';
import { asPlainText } from './log.ts';
import { setOutputs, setOutputsInDoubt, writeOutputs } from './outputs.ts';
import { openCaches, run } from './run.ts';
import { writeSummary } from './summary.ts';

// The runner cancels a step with SIGINT, then SIGTERM.
const cancellation = new AbortController();
for (const name of ['SIGINT', 'SIGTERM']) process.on(name, () => cancellation.abort());

if (process.argv[2] === 'name-caches') await nameCaches();
else await test();

/** A mistake is left to the run, which reports it and sets the outputs. */
async function nameCaches(): Promise<void> {
  try {
    const inputs = takeInputs();
    writeOutputs(whatToRestore(await openCaches(inputs, cancellation.signal), inputs));
  } catch (cause) {
    if (!(cause instanceof ToolError)) throw cause;
  }
}

async function test(): Promise<void> {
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
}

function describe(cause: unknown): string {
  if (cancellation.signal.aborted) return 'The run was cancelled before the tests ended.';
  if (cause instanceof ToolError) return cause.message;
  return `This is a bug in affected-tests; please report it. ${cause instanceof Error ? cause.stack : cause}`;
}
