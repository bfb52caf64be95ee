// How each change of a scenario is checked, and with which Go. test/scenarios/README.md describes the variables.

import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import os from 'node:os';
import { memoize } from '../../src/support/collections.ts';
import { testEnv } from './repo.ts';
import toolchains from './toolchains.json' with { type: 'json' };

/** With a seed, one change in this many is compared with Go, and as many others also run under `--strict`. */
const ONE_IN = 25;

/** The ways to check the change with this name. Other scenarios have no bearing on what a seed picks for it. */
export function modesFor(name, { SCENARIOS, SCENARIO_SEED } = process.env) {
  if (SCENARIOS && !['quick', 'verdicts', 'strict'].includes(SCENARIOS))
    throw new Error('SCENARIOS must be one of quick, verdicts, strict');
  if (SCENARIOS || !SCENARIO_SEED) return [SCENARIOS || 'quick'];
  const lot = createHash('sha256').update(`${SCENARIO_SEED} ${name}`).digest().readUInt32BE() % ONE_IN;
  return [['verdicts'], ['quick', 'strict']][lot] ?? ['quick'];
}

/** The variables that make `go` this release, such as `1.27`. If none do, the test is skipped, except in CI. */
export function toolchainFor(release, { skip }) {
  if (!toolchains[release]) throw new Error(`add Go ${release} to test/support/toolchains.json`);
  const { env, problem } = findToolchain(release);
  if (env) return env;
  if (process.env.REQUIRE_TOOLS) throw new Error(`REQUIRE_TOOLS is set, and this test needs Go ${release}: ${problem}`);
  return skip(`needs Go ${release}`);
}

const findToolchain = memoize((release) => {
  let problem = '';
  for (const env of [{}, { GOTOOLCHAIN: toolchains[release] }]) {
    const options = { cwd: os.tmpdir(), env: { ...testEnv, ...env }, encoding: 'utf8', timeout: 150_000 };
    const { stdout, stderr, error } = spawnSync('go', ['env', 'GOVERSION'], options);
    if (`${stdout?.trim()}.`.startsWith(`go${release}.`)) return { env };
    problem = error?.message ?? `${stdout}${stderr}`;
  }
  return { problem };
});
