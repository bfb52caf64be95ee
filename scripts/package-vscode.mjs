// Writes dist/affected-tests.vsix. vscode/ has the manifest, and the packaging tools with a lock file of their own.
import { execSync } from 'node:child_process';
import fs from 'node:fs';
import { createRequire } from 'node:module';
import os from 'node:os';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';
import { REQUIRE_BANNER, sharedOptions, writeCompanions } from './bundling.mjs';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));
const { version, repository } = JSON.parse(fs.readFileSync('package.json', 'utf8'));
const home = repository.url.replace(/^git\+|\.git$/g, '');
const packagePath = path.resolve('dist/affected-tests.vsix');

const stage = fs.mkdtempSync(path.join(os.tmpdir(), 'affected-tests-vsix-'));
try {
  await bundle(path.join(stage, 'dist'));
  describe(stage);
  fs.mkdirSync('dist', { recursive: true });
  const links = { baseContentUrl: `${home}/blob/HEAD`, baseImagesUrl: `${home}/raw/HEAD` };
  await vsce().createVSIX({
    cwd: stage,
    packagePath,
    dependencies: false,
    preRelease: version.includes('-'),
    ...links,
  });
} finally {
  fs.rmSync(stage, { recursive: true, force: true });
}

async function bundle(dir) {
  const shared = sharedOptions();
  const builds = await Promise.all([
    build({
      ...shared,
      entryPoints: ['src/vscode/extension.ts'],
      outfile: path.join(dir, 'extension.cjs'),
      format: 'cjs',
      external: ['vscode'],
    }),
    // Split, so that a worker loads only what its job needs.
    build({
      ...shared,
      entryPoints: { worker: 'src/vscode/worker/main.ts' },
      outdir: dir,
      outExtension: { '.js': '.mjs' },
      format: 'esm',
      splitting: true,
      banner: { js: REQUIRE_BANNER },
    }),
  ]);
  writeCompanions(dir, builds);
}

function describe(dir) {
  const { devDependencies: _, private: __, ...manifest } = JSON.parse(fs.readFileSync('vscode/package.json', 'utf8'));
  const own = {
    // The Marketplace takes no suffix, and has a flag for pre-releases.
    version: version.replace(/[-+].*/, ''),
    publisher: process.env.VSCODE_PUBLISHER || home.split('/').at(-2),
    repository: { type: 'git', url: home },
    files: ['dist', 'icon.png', 'README.md', 'LICENSE'],
  };
  fs.writeFileSync(path.join(dir, 'package.json'), JSON.stringify({ ...manifest, ...own }, null, 2));
  fs.writeFileSync(path.join(dir, 'README.md'), fs.readFileSync('vscode/README.md', 'utf8').replaceAll('](../', ']('));
  fs.copyFileSync('vscode/icon.png', path.join(dir, 'icon.png'));
  fs.copyFileSync('LICENSE', path.join(dir, 'LICENSE'));
}

function vsce() {
  const installed = fs.statSync('vscode/node_modules/.package-lock.json', { throwIfNoEntry: false });
  if (!installed || installed.mtimeMs < fs.statSync('vscode/package-lock.json').mtimeMs)
    execSync('npm ci --include=dev --ignore-scripts --no-audit --no-fund', { cwd: 'vscode', stdio: 'inherit' });
  return createRequire(path.resolve('vscode/package.json'))('@vscode/vsce');
}
