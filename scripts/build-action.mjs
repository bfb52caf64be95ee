// Builds dist/ for the Action at a ref that lacks it. The linter, the compiler and the test runner are most of
// the download, so a scratch copy installs the lockfile without them.
import { execSync } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { fileURLToPath } from 'node:url';

const NOT_NEEDED = /^(@biomejs\/.*|@types\/.*|fast-check|husky|playwright-core|postject|typescript|vitest)$/;

process.chdir(fileURLToPath(new URL('..', import.meta.url)));
const scratch = fs.mkdtempSync(path.join(process.env.RUNNER_TEMP || os.tmpdir(), 'affected-tests-'));
const run = (command) => execSync(command, { cwd: scratch, stdio: 'inherit' });
try {
  for (const name of ['package-lock.json', 'schema.json', 'tsconfig.json', 'scripts', 'src', 'go']) {
    fs.cpSync(name, path.join(scratch, name), { recursive: true });
  }
  const manifest = JSON.parse(fs.readFileSync('package.json', 'utf8'));
  const needed = Object.entries(manifest.devDependencies).filter(([name]) => !NOT_NEEDED.test(name));
  manifest.devDependencies = Object.fromEntries(needed);
  fs.writeFileSync(path.join(scratch, 'package.json'), JSON.stringify(manifest));

  run('npm ci --include=dev --include=optional --ignore-scripts --prefer-offline --no-audit --no-fund');
  run('node scripts/build.mjs --no-types');
  fs.cpSync(path.join(scratch, 'dist'), 'dist', { recursive: true });
} finally {
  fs.rmSync(scratch, { recursive: true, force: true });
}
