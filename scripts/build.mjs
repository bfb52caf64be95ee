// Bundles src/ into dist/. With --no-types, it leaves out the type declarations, which take longest.
import { isAscii } from 'node:buffer';
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';
import { filesIn, REQUIRE_BANNER, sharedOptions, writeCompanions } from './bundling.mjs';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));

fs.rmSync('dist', { recursive: true, force: true });
const shared = sharedOptions();
const builds = await Promise.all([
  // Every chunk lies directly in dist/, since the wasm files are looked for beside it.
  build({
    ...shared,
    entryPoints: { index: 'src/index.ts', action: 'src/action/main.ts' },
    outdir: 'dist',
    splitting: true,
    format: 'esm',
    banner: { js: REQUIRE_BANNER },
  }),
  build({ ...shared, entryPoints: ['src/cli/bin.ts'], outfile: 'dist/bin.js', format: 'esm' }),
  // One function in one script, so that bin.js can keep its compiled code.
  build({
    ...shared,
    entryPoints: ['src/cli/main.ts'],
    outfile: 'dist/main.cjs',
    format: 'cjs',
    supported: { 'dynamic-import': false },
    define: { ...shared.define, 'import.meta.url': 'bundleUrl' },
    banner: { js: "(function (require, bundleUrl) { 'use strict';" },
    footer: { js: '})' },
    plugins: [requireFromOutside()],
  }),
]);
if (!isAscii(fs.readFileSync('dist/main.cjs')))
  throw new Error('Write the characters of regular expressions as \\uXXXX.');
writeCompanions('dist', builds);

if (!process.argv.includes('--no-types')) emitTypes();

/** web-tree-sitter imports Node's modules where it has a `require` of its own, which would hide the real one. */
function requireFromOutside() {
  const setup = (plugin) => {
    plugin.onResolve({ filter: /^(module|fs\/promises)$/ }, ({ path: name, kind }) =>
      kind === 'dynamic-import' ? { path: name, namespace: 'outside' } : undefined,
    );
    plugin.onLoad({ filter: /./, namespace: 'outside' }, ({ path: name }) => ({
      contents: `module.exports = require('node:${name}');`,
    }));
  };
  return { name: 'require-from-outside', setup };
}

function emitTypes() {
  const tsc = ['node_modules/typescript/bin/tsc', '-p', 'scripts/tsconfig.types.json'];
  execFileSync(process.execPath, tsc, { stdio: 'inherit' });
  // A project that uses the API may not have @types/node.
  for (const file of filesIn('dist/types')) {
    const text = fs.readFileSync(file, 'utf8');
    fs.writeFileSync(file, text.replaceAll('NodeJS.ProcessEnv', 'Record<string, string | undefined>'));
  }
}
