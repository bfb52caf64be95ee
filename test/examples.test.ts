import fs from 'node:fs';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';

const root = fileURLToPath(new URL('..', import.meta.url));
const FETCHES_BY_NAME =
  /\b(npx|bunx|(npm|pnpm|yarn) (exec|dlx|x|i|install|add))\s+(-\S+\s+)*(--package=)?affected-tests(?![\w./-])/;

// The name is not ours on npm, so whoever registered it would have their code run.
test('no example or page fetches the package from a registry by its name', () => {
  const inFolder = (dir) =>
    fs.readdirSync(path.join(root, dir), { recursive: true }).map((file) => path.join(dir, file));
  const files = ['README.md', 'action.yml', ...inFolder('docs'), ...inFolder('examples')].filter((file) =>
    fs.statSync(path.join(root, file)).isFile(),
  );
  expect('npx --yes affected-tests audit').toMatch(FETCHES_BY_NAME);
  expect(files).toContain(path.join('examples', 'gitlab-ci.yml'));
  expect(files.filter((file) => FETCHES_BY_NAME.test(fs.readFileSync(path.join(root, file), 'utf8')))).toEqual([]);
});
