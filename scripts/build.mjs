// Bundles src/ into dist/. With --no-types, it leaves out the type declarations, which take longest.
import { isAscii } from 'node:buffer';
import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';
import { licenceNotices } from './licences.mjs';

const WASM_PACKAGES = ['web-tree-sitter', 'tree-sitter-go'];

process.chdir(fileURLToPath(new URL('..', import.meta.url)));
const { version } = JSON.parse(fs.readFileSync('package.json', 'utf8'));

fs.rmSync('dist', { recursive: true, force: true });
const shared = {
  absWorkingDir: process.cwd(),
  bundle: true,
  platform: 'node',
  target: 'node20',
  metafile: true,
  minify: true,
  loader: { '.go': 'text' },
  alias: { 'string-width': './scripts/ascii-width.mjs' },
  define: { __VERSION__: JSON.stringify(version), __BUILD_ID__: JSON.stringify(buildId()) },
};
const builds = await Promise.all([
  // Every chunk lies directly in dist/, since the wasm files are looked for beside it.
  build({
    ...shared,
    entryPoints: { index: 'src/index.ts', action: 'src/action/main.ts' },
    outdir: 'dist',
    splitting: true,
    format: 'esm',
    // Bundled CommonJS code still calls `require` for Node's own modules.
    banner: {
      js: "import { createRequire as __require_from } from 'node:module'; const require = __require_from(import.meta.url);",
    },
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
for (const name of WASM_PACKAGES) fs.copyFileSync(`node_modules/${name}/${name}.wasm`, `dist/${name}.wasm`);

const shipped = [
  ...builds.flatMap(({ metafile }) => Object.keys(metafile.inputs)),
  ...WASM_PACKAGES.map((name) => `node_modules/${name}/`),
];
fs.writeFileSync('dist/THIRD-PARTY-NOTICES.txt', licenceNotices(shipped));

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

/** Changes whenever the program does, so that no build trusts the cache of another. */
function buildId() {
  const hash = createHash('sha256').update(version);
  for (const file of [...filesIn('src'), ...filesIn('go')]) hash.update(`\0${file}\0`).update(fs.readFileSync(file));
  return hash.digest('hex').slice(0, 16);
}

function filesIn(dir) {
  const paths = fs.readdirSync(dir, { recursive: true }).map((name) => path.join(dir, name));
  return paths.filter((file) => fs.statSync(file).isFile()).sort();
}
