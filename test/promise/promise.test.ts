import { describe, expect, test } from 'vitest';
import { editGenerator } from '../../bench/safety/edits.mjs';
import { judge } from '../../bench/safety/judge.mjs';
import { fullRun } from '../../bench/safety/truth.mjs';
import { runAffected } from '../../src/index.ts';
import { runCli } from '../support/cli.ts';
import { goRepo, testEnv } from '../support/repo.ts';
import { generateProgram } from './program.ts';

// For a longer search: PROMISE_SEEDS=3,4,5 npx vitest run test/promise
const SEEDS = (process.env.PROMISE_SEEDS ?? '1').split(',');
/** One edit of each kind. */
const EDITS = 13;
const RIGHT = { wrong: false, missed: [] };

function recordedRepo(files) {
  const repo = goRepo(files);
  const options = { cwd: repo.root, env: testEnv, since: 'main', goFlags: ['-timeout', '60s'] };
  expect(fullRun(options)).toMatchObject({ passed: true });
  expect(runCli(['record', '--', ...options.goFlags], { cwd: repo.root })).toMatchObject({ status: 0 });
  return { repo, options };
}

test.each(SEEDS)('agrees with go test on edits of generated program %s', { timeout: 600_000 }, async (seed) => {
  const { repo, options } = recordedRepo(generateProgram(seed));
  const editAt = await editGenerator(repo.root);
  const results = [];
  for (let index = 0; index < EDITS; index++) {
    const result = await judge(editAt(seed, index), runAffected, options);
    expect(result, result.patch).toMatchObject({ reach: RIGHT, recorded: RIGHT, strict: RIGHT });
    results.push(result);
  }
  expect(results.some(({ truth }) => truth.passed)).toBe(true);
  expect(results.some(({ truth }) => truth.builds && !truth.passed)).toBe(true);
});

describe('the judge', () => {
  const files = generateProgram(1);
  const changed = (name, from, to) => ({ [name]: files[name].replace(from, to) });

  test('sees a recording spare the rows that never take a branch', async () => {
    const { options } = recordedRepo(files);
    const edit = { files: changed('rules/large.go', 'return capLarge(n)', 'return capLarge(n) + 1') };
    const { truth, reach, recorded } = await judge(edit, runAffected, options);
    expect(truth.passed).toBe(false);
    expect([reach, recorded]).toMatchObject([RIGHT, RIGHT]);
    expect(recorded.cases).toBeLessThan(reach.cases);
  });

  test('runs the same commands once, but never skips a run that records', async () => {
    const { options } = recordedRepo(files);
    const edit = { files: changed('priced/testdata/price.json', 'amount', 'sum') };
    const finished = [];
    // With one selection for all modes, their commands are the same.
    const run = async ({ onEvent, record }) => {
      const outcome = await runAffected({ ...options, onEvent, recording: false });
      finished.push({ record });
      return outcome;
    };
    const result = await judge(edit, run, options, { learn: true });
    expect(result).toMatchObject({ truth: { passed: false }, reach: RIGHT, recorded: RIGHT, strict: RIGHT });
    expect(finished).toEqual([{ record: undefined }, { record: true }]);
  });

  test('reports what the settings let through', async () => {
    const { options } = recordedRepo({ ...files, '.affected-tests.json': '{ "ignore": ["**/testdata/**"] }' });
    const data = changed('priced/testdata/price.json', 'amount', 'sum');
    const missed = ['example.com/m/priced TestJSON'];
    expect(await judge({ files: data }, runAffected, options)).toMatchObject({
      flaky: false,
      reach: { wrong: true, missed },
      recorded: { wrong: true, missed },
      strict: { wrong: true, missed },
    });

    const hidden = { ...data, ...changed('rules/large.go', 'return n %', 'return 1 + n %') };
    expect((await judge({ files: hidden }, runAffected, options)).reach).toMatchObject({ wrong: false, missed });
  });
});
