import { expect, test } from 'vitest';
import { runAffected } from '../../src/index.ts';
import { openAndCompare } from '../../src/pipeline/comparison.ts';
import { buildAhead } from '../../src/run/ahead.ts';
import { goRepo, MODULE, testEnv } from '../support/repo.ts';

const user = (name, call, padding) =>
  `package ${name}\n\nimport (\n"testing"\n"${MODULE}/lib"\n)\n\nfunc TestIt(t *testing.T) { if lib.${call}() != 1 { t.Fail() } }\n// ${'x'.repeat(padding)}\n`;

function project() {
  const repo = goRepo({
    'lib/lib.go': 'package lib\n\nfunc A() int { return 1 }\n\nfunc B() int { return 1 }\n',
    'large/a_test.go': user('large', 'A', 60_000),
    'small/a_test.go': user('small', 'B', 0),
  });
  return { repo, options: { cwd: repo.root, env: testEnv, since: 'main' } };
}

test('the changed packages and their largest importer are compiled during planning, but not after an edit of tests', async () => {
  const { repo, options } = project();
  const compiled = async () => {
    const [{ project }, { changes }] = await openAndCompare(options);
    const ahead = await buildAhead(changes, () => true, project);
    await ahead?.stop();
    return ahead && [ahead.guess, ahead.importPaths];
  };
  repo.edit('large/a_test.go', '!= 1', '< 1');
  expect(await compiled()).toBeUndefined();
  repo.git('checkout', '.');
  repo.edit('lib/lib.go', 'B() int { return 1', 'B() int { return 2');
  expect(await compiled()).toEqual([`${MODULE}/large`, [`${MODULE}/large`, `${MODULE}/lib`]]);
});

test('an importer that was compiled in vain does not run, and the others still give the verdict', async () => {
  const { repo, options } = project();
  repo.edit('lib/lib.go', 'B() int { return 1', 'B() int { return 2');
  const { results } = await runAffected(options);
  expect(results.packages.map(({ dir, verdict }) => [dir, verdict])).toEqual([['small', 'fail']]);
});
