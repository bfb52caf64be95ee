import { expect, test } from 'vitest';
import { runCli } from '../support/cli.ts';
import { clone, expectBlocked, expectPassed } from './fixture.ts';

const NOTHING_RAN = expect.not.stringMatching(/\d passed/);

test('a push after a passing run has nothing left to do', () => {
  const repo = clone();
  repo.edit('m.go', 'n * 2', 'n + n');
  expectPassed(runCli(['--record'], { cwd: repo.root }), '2 passed');
  repo.commit();
  expect(repo.push('origin', 'topic')).toEqual({ status: 0, output: NOTHING_RAN });
});

test("the hook's own checkout writes to the user's recording, and a failure there is not forgotten", () => {
  const repo = clone({}, { install: false });
  expectPassed(runCli(['hook', 'install', '--record'], { cwd: repo.root }));
  repo.edit('m.go', 'n * 2', 'n + n');
  repo.commit();
  repo.dirty();
  expectPassed(repo.push('origin', 'topic'), '2 passed');
  repo.remove('draft.go');
  expect(runCli([], { cwd: repo.root })).toMatchObject({ status: 0, output: NOTHING_RAN });

  repo.breakRow();
  repo.commit();
  for (const _ of [1, 2]) expectBlocked(repo.push('origin', 'topic'), 'TestDouble/two');
});
