import { expect, test } from 'vitest';
import { runAffected } from '../../src/index.ts';
import { goRepo, testEnv } from '../support/repo.ts';
import { fixture } from './fixtures.ts';

test('edits select single specs of Ginkgo and methods of gocheck', async () => {
  const { before, after } = fixture('specs');
  const repo = goRepo(before);
  repo.write(after);

  const { selection } = await runAffected({ cwd: repo.root, env: testEnv, since: 'main', dryRun: true });

  const specs = selection.packages.map(({ cases }) => cases.flatMap((one) => one.specs?.map(({ text }) => text)));
  expect(specs).toEqual([
    [
      'outer nested is edited',
      'outer when a hook changes',
      'outer ordered',
      'outer slice two',
      'outer labelled two',
      'outer unnamed Entry: 3, 5',
      'outer described a is 5',
      'outer size 3',
    ],
    ['Files.TestOpen', 'Hooked'],
  ]);
});
