import fs from 'node:fs';
import { expect, test } from 'vitest';
import { runAffected } from '../../src/index.ts';
import { folder, goRepo, tempDir, testEnv } from '../support/repo.ts';
import { testFile } from '../support/selection.ts';

const FILES = {
  'lib/go.mod': 'module example.com/lib\n\ngo 1.22\n',
  'lib/lib.go': 'package lib\n\nfunc One() int { return 1 }\n',
  'app/go.mod': 'module example.com/app\n\ngo 1.22\n',
  'app/a_test.go': testFile(
    'func TestA(t *testing.T) {\n\tif lib.One() != 1 {\n\t\tt.Fail()\n\t}\n}',
    'example.com/lib',
  ),
};
const using = (prefix) =>
  `go 1.22\n\nuse (\n\t${JSON.stringify(`${prefix}/app`)}\n\t${JSON.stringify(`${prefix}/lib`)}\n)\n`;

/** In each, `around` holds `link`, which leads to the repository. */
const LAYOUTS = {
  'GOWORK names it through a link': (repo, around) => {
    repo.write({ 'all.work': using('.') });
    return { cwd: around.at('link'), env: { GOWORK: around.at('link/all.work') } };
  },
  '`go env -w` names it through a link': (repo, around) => {
    repo.write({ 'all.work': using('.') });
    around.write({ settings: `GOWORK=${around.at('link/all.work')}\n` });
    return { cwd: around.at('link'), env: { GOENV: around.at('settings') } };
  },
  'GOWORK names one that reaches the modules through a link': (repo, around) => {
    around.write({ 'all.work': using(around.at('link')) });
    return { cwd: repo.root, env: { GOWORK: around.at('all.work') } };
  },
  'it lies above the link that the shell is in': (repo, around) => {
    around.write({ 'go.work': using('./link') });
    return { cwd: repo.at('app'), env: { PWD: around.at('link/app') } };
  },
};

test.each(Object.keys(LAYOUTS))('the workspace holds when %s', async (layout) => {
  const [repo, around] = [goRepo(FILES), folder(tempDir())];
  fs.symlinkSync(repo.root, around.at('link'), 'junction');
  const { cwd, env } = LAYOUTS[layout](repo, around);
  repo.edit('lib/lib.go', '1', '2');
  const { results } = await runAffected({ cwd, env: { ...testEnv, ...env } });
  expect(results.packages).toMatchObject([{ dir: 'app', cases: [{ name: 'TestA', verdict: 'fail' }] }]);
});
