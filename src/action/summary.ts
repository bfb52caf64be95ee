import { statSync } from 'node:fs';
import { summary, warning } from '@actions/core';
import { markdownReport } from '../report/markdown.ts';
import type { Outcome } from '../run/types.ts';

/** GitHub drops the whole of a step's summary past 1 MiB. The rest is room for masked secrets, which can grow. */
const MAX_BYTES = 1_000_000;

/** Adds the report to the job summary. Failing to do so does not change the verdict. */
export async function writeSummary(outcome: Outcome): Promise<void> {
  const file = process.env.GITHUB_STEP_SUMMARY;
  if (!file) return;
  try {
    // A test may have written there too.
    await summary.addRaw(markdownReport(outcome, MAX_BYTES - statSync(file).size)).write();
  } catch (error) {
    warning(`The job summary could not be written: ${(error as Error).message}`);
  }
}
