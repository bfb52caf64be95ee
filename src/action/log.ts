// Workflow commands are off while tests run, so that a test which prints ::error:: only prints it. When the log shows a
// compile error, the problem matcher of setup-go, which would annotate it again, is off until the step ends.

import { randomUUID } from 'node:crypto';
import { existsSync, readdirSync } from 'node:fs';
import path from 'node:path';
import { stripVTControlCharacters } from 'node:util';
import { info } from '@actions/core';

/** Every line that setup-go's problem matcher annotates has this. */
const GO_PROBLEM = /\.go:(\d+:\d+:)? /;

/**
 * Does `work` while the runner takes the log for plain text, so that a test that prints `::error::` only prints it.
 * All of its output must go through `write`: the runner keeps no order between two streams.
 */
export async function asPlainText<T>(work: (write: (text: string) => boolean) => Promise<T>): Promise<T> {
  const token = randomUUID();
  const stopCommands = (): void => info(`::stop-commands::${token}`);
  // A command counts only at the start of a line.
  const resumeCommands = (): void => info(`\n::${token}::`);
  let hasRemovedMatcher = false;
  const write = (text: string): boolean => {
    // The matcher ignores stop-commands, and would annotate each compile error a second time.
    if (!hasRemovedMatcher && GO_PROBLEM.test(stripVTControlCharacters(text))) {
      resumeCommands();
      info('::remove-matcher owner=go::');
      stopCommands();
      hasRemovedMatcher = true;
    }
    return process.stdout.write(text);
  };
  stopCommands();
  try {
    return await work(write);
  } finally {
    resumeCommands();
    const matcher = hasRemovedMatcher && matcherOfSetupGo();
    if (matcher) info(`::add-matcher::${matcher}`);
  }
}

/** Later steps, such as `go vet`, need the matcher back. The runner keeps the job's actions beside its workspace. */
function matcherOfSetupGo(): string | undefined {
  const workspace = process.env.RUNNER_WORKSPACE;
  const versions = workspace && path.resolve(workspace, '../_actions/actions/setup-go');
  if (!versions || !existsSync(versions)) return undefined;
  return readdirSync(versions)
    .map((version) => path.join(versions, version, 'matchers.json'))
    .find(existsSync);
}
