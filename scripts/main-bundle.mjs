// The command line as one function in one script, so that src/cli/start.ts can keep its compiled code.
import { isAscii } from 'node:buffer';
import fs from 'node:fs';
import { build } from 'esbuild';

/** Writes main.cjs into `dir`. `shared` is the options that all bundles have. */
export async function bundleMain(dir, shared) {
  const outfile = `${dir}/main.cjs`;
  const schema = JSON.stringify(fs.readFileSync('schema.json', 'utf8'));
  const result = await build({
    ...shared,
    entryPoints: ['src/cli/main.ts'],
    outfile,
    format: 'cjs',
    supported: { 'dynamic-import': false },
    define: { ...shared.define, 'import.meta.url': 'bundleUrl', __SCHEMA__: schema },
    banner: { js: "(function (require, bundleUrl, __embedded__) { 'use strict';" },
    footer: { js: '})' },
    plugins: [requireFromOutside()],
  });
  if (!isAscii(fs.readFileSync(outfile))) throw new Error('Write the characters of regular expressions as \\uXXXX.');
  return result;
}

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
