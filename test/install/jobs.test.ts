// What must work with every supported version and platform. scripts/versions.mjs and platforms.yml run these.
import path from 'node:path';
import { test } from 'vitest';
import { runCli } from '../support/cli.ts';
import { expectHook, expectMainJob, expectRecording, expectStatus, run } from './support.ts';

/** The path of an executable to try in place of the package. */
const executable = process.env.TEST_EXECUTABLE && path.resolve(process.env.TEST_EXECUTABLE);
const tool = (args, cwd) => (executable ? run(executable, args, { cwd }) : runCli(args, { cwd }));

test('the main job', () => expectMainJob(tool));

test('record', () => expectRecording(tool));

test('a push through the hook', () => {
  expectHook((repo) => expectStatus(tool(['hook', 'install'], repo.root), 0));
});
