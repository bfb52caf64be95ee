// Makes the single executable for this platform from the Node that runs this, and the archive that a release offers.
//
//     npm run package:executable [-- --out DIR]
import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { build } from 'esbuild';
import { inject } from 'postject';
import { sharedOptions, writeCompanions } from './bundling.mjs';
import { bundleMain } from './main-bundle.mjs';

/** As `uname -sm` or PowerShell gives them, so that one download command serves every machine. */
const PLATFORMS = {
  'linux x64': 'Linux-x86_64',
  'linux arm64': 'Linux-aarch64',
  'darwin x64': 'Darwin-x86_64',
  'darwin arm64': 'Darwin-arm64',
  'win32 x64': 'Windows-AMD64',
  'win32 arm64': 'Windows-ARM64',
};
/** The switch in Node's binary that makes it look for a program inside itself. */
const FUSE = 'NODE_SEA_FUSE_fce680ab2cc467b6e072b8b5df1996b2';
const NOTICES = 'THIRD-PARTY-NOTICES.txt';
const isWindows = process.platform === 'win32';
const PROGRAM = isWindows ? 'affected-tests.exe' : 'affected-tests';

const root = fileURLToPath(new URL('..', import.meta.url));
const out = path.resolve(parseArgs({ options: { out: { type: 'string' } } }).values.out ?? path.join(root, 'release'));
process.chdir(root);

if (!fs.readFileSync(process.execPath).includes(FUSE)) {
  fail(`${process.execPath} keeps Node in a shared library, so it cannot stand alone. Use a build from nodejs.org.`);
}
const licence = nodeLicence();
const scratch = fs.mkdtempSync(path.join(os.tmpdir(), 'affected-tests-'));
const inScratch = (name) => path.join(scratch, name);
const run = (program, ...args) => execFileSync(program, args, { cwd: scratch, stdio: 'pipe' });
try {
  await writeExecutable(await prepareBlob());
  fs.copyFileSync('LICENSE', inScratch('LICENSE'));
  fs.appendFileSync(inScratch(NOTICES), `\n${'-'.repeat(80)}\n\nNode.js ${process.versions.node}\n\n${licence}`);
  const archive = writeArchive();
  fs.mkdirSync(out, { recursive: true });
  for (const name of [PROGRAM, archive, `${archive}.sha256`]) {
    // A copy that is running cannot be written to.
    fs.rmSync(path.join(out, name), { force: true });
    fs.copyFileSync(inScratch(name), path.join(out, name));
    console.log(path.join(out, name));
  }
} finally {
  fs.rmSync(scratch, { recursive: true, force: true });
}

async function prepareBlob() {
  const shared = sharedOptions();
  const builds = await Promise.all([
    bundleMain(scratch, shared),
    build({ ...shared, entryPoints: ['src/cli/executable.ts'], outfile: inScratch('start.cjs'), format: 'cjs' }),
  ]);
  writeCompanions(scratch, builds);
  const assets = fs.readdirSync(scratch).filter((name) => name === 'main.cjs' || name.endsWith('.wasm'));
  const config = {
    main: 'start.cjs',
    output: 'blob',
    assets: Object.fromEntries(assets.map((name) => [name, name])),
    disableExperimentalSEAWarning: true,
    // NODE_OPTIONS is meant for other programs. Node 20 lacks this setting, and ignores it.
    execArgvExtension: 'none',
  };
  fs.writeFileSync(inScratch('config.json'), JSON.stringify(config));
  run(process.execPath, '--experimental-sea-config', 'config.json');
  return fs.readFileSync(inScratch('blob'));
}

async function writeExecutable(blob) {
  const file = inScratch(PROGRAM);
  fs.copyFileSync(process.execPath, file);
  fs.chmodSync(file, 0o755);
  // macOS kills a program whose signature does not fit it.
  if (process.platform === 'darwin') run('codesign', '--remove-signature', file);
  await inject(file, 'NODE_SEA_BLOB', blob, { sentinelFuse: FUSE, machoSegmentName: 'NODE_SEA' });
  if (process.platform === 'darwin') run('codesign', '--sign', '-', file);
  const printed = run(file, '--version').toString().trim();
  const { version } = JSON.parse(fs.readFileSync('package.json', 'utf8'));
  if (printed !== version) throw new Error(`The executable gives its version as ${printed}, not ${version}.`);
}

function writeArchive() {
  const platform = PLATFORMS[`${process.platform} ${process.arch}`] ?? `${os.type()}-${os.machine()}`;
  const name = `affected-tests-${platform}.${isWindows ? 'zip' : 'tar.gz'}`;
  // Windows' own tar writes zip files, unlike the one that comes with git.
  const tar = isWindows ? path.join(process.env.SystemRoot, 'System32', 'tar.exe') : 'tar';
  // Unpacked by root, the files would otherwise belong to whoever has the builder's user number.
  const owner = process.platform === 'linux' ? ['--owner=0', '--group=0'] : [];
  run(tar, isWindows ? '-acf' : '-czf', name, ...owner, PROGRAM, 'LICENSE', NOTICES);
  const sum = createHash('sha256').update(fs.readFileSync(inScratch(name)));
  fs.writeFileSync(inScratch(`${name}.sha256`), `${sum.digest('hex')}  ${name}\n`);
  return name;
}

/** Where the archives for Windows, those for other systems, and Linux packages keep it. */
function nodeLicence() {
  const places = ['LICENSE', '../LICENSE', '../share/doc/nodejs/LICENSE', '../share/licenses/nodejs/LICENSE'];
  const files = places.map((place) => path.join(path.dirname(process.execPath), place)).filter(fs.existsSync);
  const text = files
    .map((file) => fs.readFileSync(file, 'utf8'))
    .find((each) => each.startsWith('Node.js is licensed'));
  return (
    text ??
    fail(`Node's licence must ship with it, and is not beside ${process.execPath}. Use a build from nodejs.org.`)
  );
}

function fail(message) {
  console.error(message);
  process.exit(2);
}
