import { expect, test } from 'vitest';
import { describeFault, walk } from '../../bench/walk/walk.mjs';
import { BIN } from '../support/cli.ts';
import { folder, tempDir } from '../support/repo.ts';

// For a long walk: node bench/walk.mjs --seeds 1-100
const SEEDS = [1, 2, 3];
const STEPS = 20;

test('gives no wrong verdict on a short walk', { timeout: 600_000 }, async () => {
  const walks = [];
  for (const seed of SEEDS) walks.push(await walk({ bin: BIN, seed, steps: STEPS }));

  expect(walks.flatMap(({ faults }) => faults.map(describeFault))).toEqual([]);
  for (const owed of ['pass', 'fail']) expect(walks.some(({ verdicts }) => verdicts[owed] > 0)).toBe(true);
});

test('the walk catches a build that passes everything', async () => {
  const home = folder(tempDir());
  home.write({ 'bin.js': "console.log('Watching for changes');\n" });

  const { faults } = await walk({ bin: home.at('bin.js'), seed: SEEDS[0], steps: STEPS });

  expect(faults.map(({ kind }) => kind)).toContainEqual(expect.stringMatching(/^false pass/));
});
