import fs from 'node:fs';
import { expect, test } from 'vitest';
import { runAffected } from '../../src/index.ts';
import { goRepo, testEnv } from '../support/repo.ts';
import { testFile } from '../support/selection.ts';

const reading = (file) =>
  testFile(
    `func TestLimit(t *testing.T) {\n\tif b, _ := os.ReadFile(${file}); b[0] > '5' {\n\t\tt.Fail()\n\t}\n}`,
    'os',
  );

test.each(['"testdata/limit"', 'os.Getenv("LIMIT")'])(
  'a test that opens %s takes no cached pass when only the content has changed',
  async (file) => {
    const repo = goRepo({ 'a_test.go': reading(file), 'testdata/limit': '1' });
    const statusWith = async (limit) => {
      repo.write({ 'testdata/limit': limit });
      fs.utimesSync(repo.at('testdata/limit'), 1e9 + 0.5, 1e9 + 0.5);
      return (await runAffected({ cwd: repo.root, env: { ...testEnv, LIMIT: 'testdata/limit' } })).status;
    };
    expect([await statusWith('2'), await statusWith('9')]).toEqual([0, 1]);
  },
);

test('the cache stays on for edited code beside a changed file', async () => {
  const other = testFile('func TestB(t *testing.T) {}');
  const repo = goRepo({ 'a_test.go': reading('"testdata/limit"'), 'testdata/limit': '1', 'b/b_test.go': other });
  const uncached = async () =>
    (await runAffected({ cwd: repo.root, env: testEnv, dryRun: true })).selection.packages.map((pkg) => pkg.uncached);
  repo.write({ 'testdata/limit': '2' });
  repo.edit('b/b_test.go', '{}', '{ t.Log() }');
  expect(await uncached()).toEqual([true, false]);
});
