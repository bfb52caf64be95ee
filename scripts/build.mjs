// Bundles src/ into dist/. With --no-types, it leaves out the type declarations, which take longest.
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';
import { filesIn, REQUIRE_BANNER, sharedOptions, writeCompanions } from './bundling.mjs';
import { bundleMain } from './main-bundle.mjs';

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
  build({ ...shared, entryPoints: ['src/cli/bin.ts'], outfile: 'dist/bin.js', format: 'esm', target: 'node12.20' }),
  bundleMain('dist', shared),
]);
writeCompanions('dist', builds);

if (!process.argv.includes('--no-types')) emitTypes();

function emitTypes() {
  const tsc = ['node_modules/typescript/bin/tsc', '-p', 'scripts/tsconfig.types.json'];
  execFileSync(process.execPath, tsc, { stdio: 'inherit' });
  // A project that uses the API may not have @types/node.
  for (const file of filesIn('dist/types')) {
    const text = fs.readFileSync(file, 'utf8');
    const portable = text
      .replaceAll('NodeJS.ProcessEnv', 'Record<string, string | undefined>')
      .replace(/\bBuffer\b/g, 'Uint8Array');
    fs.writeFileSync(file, portable);
  }
}
