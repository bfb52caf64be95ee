import { mkdtempSync, rmSync } from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { debugCase, type Outcome, type RunOptions, recordSuite, runAffected, runAt, runCases } from '../../index.ts';
import { UnparsedFileError } from '../../support/errors.ts';
import type { Params, RunTarget, RunUpdate } from '../protocol.ts';
import { coverageIn } from './coverage.ts';
import { DebuggedTest } from './debugged-test.ts';
import { RunReport } from './report.ts';

/** Runs, debugs or covers a target, and tells of its progress. */
export async function runTarget(
  { setup, target, mode }: Params<'run'>,
  { signal, emit }: { signal: AbortSignal; emit(update: RunUpdate): void },
): Promise<undefined> {
  const confirm = mode === 'confirm';
  const report = new RunReport(emit, {
    explains: target.kind === 'affected',
    mayOverturn: confirm || target.kind === 'record',
  });
  // Ours come first, since the user's may end in -args.
  const start = (flags: string[], dryRun = false): Promise<Outcome> => {
    const goFlags = ['-v', ...flags, ...setup.goFlags];
    return run(target, { ...setup, goFlags, signal, confirm, dryRun, onEvent: (event) => report.onEvent(event) });
  };

  if (mode === 'debug') {
    const outcome = await start([], true);
    const test = new DebuggedTest(outcome, emit);
    const onListening = (address: string): void => emit({ type: 'listening', port: Number(address.split(':').at(-1)) });
    test.finish(
      await debugCase(outcome, { env: setup.env, signal, oneClient: true, onListening, stdout: test, stderr: test }),
    );
  } else if (mode === 'coverage') {
    const scratch = mkdtempSync(path.join(os.tmpdir(), 'affected-tests-cover-'));
    try {
      const profile = path.join(scratch, 'profile');
      // Of two, Go would take the user's.
      setup = { ...setup, goFlags: withoutProfile(setup.goFlags) };
      // A test may reach the change from another package.
      const outcome = await start([`-coverprofile=${profile}`, '-coverpkg=./...']);
      emit({ type: 'coverage', files: await coverageIn(profile, outcome.root, { ...setup, signal }) });
      report.finish(outcome);
    } finally {
      rmSync(scratch, { recursive: true, force: true });
    }
  } else {
    report.finish(await start([]));
  }
}

function run(target: RunTarget, options: RunOptions): Promise<Outcome> {
  switch (target.kind) {
    case 'cursor':
      return runAt(target.cursor, options).catch((error: unknown) => {
        if (!(error instanceof UnparsedFileError)) throw error;
        // The compiler then shows the error at its line.
        return runCases([{ dir: path.dirname(target.cursor.file), name: '' }], options);
      });
    case 'cases':
      return runCases(target.cases, options);
    case 'affected':
      return runAffected({ ...options, since: target.since });
    case 'record':
      return recordSuite(options);
  }
}

function withoutProfile(flags: string[]): string[] {
  const isBare = (word = ''): boolean => /^--?coverprofile$/.test(word);
  return flags.filter((word, index) => !/^--?coverprofile(=|$)/.test(word) && !isBare(flags[index - 1]));
}
