import { expect, test } from 'vitest';
import { modesFor } from './scenario-choice.ts';

const NAMES = Array.from({ length: 500 }, (_, index) => `change ${index}`);
const picked = (mode, env) => NAMES.filter((name) => modesFor(name, env).includes(mode));

test.each(['verdicts', 'strict'])('each seed picks a small share for %s, and many seeds pick all', (mode) => {
  const shares = Array.from({ length: 300 }, (_, seed) => picked(mode, { SCENARIO_SEED: `s${seed}` }));
  expect(shares.filter(({ length }) => length === 0 || length > 50)).toEqual([]);
  expect(new Set(shares.flat()).size).toBe(NAMES.length);
  expect(picked(mode, {})).toEqual([]);
  expect(picked(mode, { SCENARIOS: mode, SCENARIO_SEED: 's1' })).toEqual(NAMES);
});

test('a change that runs under --strict keeps its own checks', () => {
  const env = { SCENARIO_SEED: 's1' };
  expect(picked('quick', env)).toEqual(expect.arrayContaining(picked('strict', env)));
});
