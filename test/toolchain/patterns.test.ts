import { expect, test } from 'vitest';
import { runAffected } from '../../src/index.ts';
import { goRepo, testEnv } from '../support/repo.ts';
import { testFile } from '../support/selection.ts';

function selecting(pattern) {
  const repo = goRepo({ 'svc/api/a_test.go': testFile('func TestA(t *testing.T) {}') });
  return runAffected({ cwd: repo.root, env: testEnv, all: true, dryRun: true, packages: [pattern] });
}

test.each(['./svc/API', './Svc/...', './svc/Ap...', './.../Api', 'example.com/m/SVC/...'])(
  '%s is refused for the case of its letters',
  (pattern) => expect(selecting(pattern)).rejects.toThrow(/No package.*letters differ, as in \S*\/svc\/api\./),
);

test.each(['./svc/other...', './svc/api/a_test.go'])('%s is refused', (pattern) =>
  expect(selecting(pattern)).rejects.toThrow(/No package.*Write a folder/),
);

test.each(['./...', './svc/api/', './svc/...', './svc/ap...', './.../api'])('%s matches', async (pattern) => {
  expect((await selecting(pattern)).selection.packages).toMatchObject([{ dir: 'svc/api' }]);
});
