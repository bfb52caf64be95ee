// What every bundle of src/ shares. Paths start at the project's root, which must be the current folder.
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { licenceNotices } from './licences.mjs';

const WASM_PACKAGES = ['web-tree-sitter', 'tree-sitter-go'];

export function sharedOptions() {
  const { version } = JSON.parse(fs.readFileSync('package.json', 'utf8'));
  return {
    absWorkingDir: process.cwd(),
    bundle: true,
    platform: 'node',
    target: 'node20',
    metafile: true,
    minify: true,
    loader: { '.go': 'text' },
    alias: { 'string-width': './scripts/ascii-width.mjs' },
    define: { __VERSION__: JSON.stringify(version), __BUILD_ID__: JSON.stringify(buildId(version)) },
  };
}

/** Puts the parser, the grammar and the licences of all that `builds` hold into `dir`. */
export function writeCompanions(dir, builds) {
  for (const name of WASM_PACKAGES) fs.copyFileSync(`node_modules/${name}/${name}.wasm`, `${dir}/${name}.wasm`);
  const shipped = [
    ...builds.flatMap(({ metafile }) => Object.keys(metafile.inputs)),
    ...WASM_PACKAGES.map((name) => `node_modules/${name}/`),
  ];
  fs.writeFileSync(`${dir}/THIRD-PARTY-NOTICES.txt`, licenceNotices(shipped));
}

/** For ES modules: bundled CommonJS code still calls `require` for Node's own modules. */
export const REQUIRE_BANNER =
  "import { createRequire as __require_from } from 'node:module'; const require = __require_from(import.meta.url);";

export function filesIn(dir) {
  const paths = fs.readdirSync(dir, { recursive: true }).map((name) => path.join(dir, name));
  return paths.filter((file) => fs.statSync(file).isFile()).sort();
}

/** Changes whenever the program does, so that no build trusts the cache of another. */
function buildId(version) {
  const hash = createHash('sha256').update(version);
  for (const file of [...filesIn('src'), ...filesIn('go')]) hash.update(`\0${file}\0`).update(fs.readFileSync(file));
  return hash.digest('hex').slice(0, 16);
}
