// The jobs that must work wherever the tool is said to: scripts/versions.mjs and the workflow for other systems run these.
import { test } from 'vitest';
import { runCli } from '../support/cli.ts';
import { expectHook, expectMainJob, expectRecording, expectStatus } from './support.ts';

const tool = (args, cwd) => runCli(args, { cwd });

test('the main job', () => expectMainJob(tool));

test('record', () => expectRecording(tool));

test('a push through the hook', () => {
  expectHook((repo) => expectStatus(tool(['hook', 'install'], repo.root), 0));
});
