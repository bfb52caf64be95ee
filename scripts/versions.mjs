// Runs the main job, `record`, a push and the fault scenarios with other versions of Go, git and Node, which
// micromamba installs from conda-forge.
//
//     npm run test:versions                       the oldest that are supported, then the newest
//     npm run test:versions -- go=1.23 git=2.30   these, with the rest from PATH; also node= and npm=
import { execFileSync, spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { fileURLToPath } from 'node:url';

const CONDA_PACKAGES = { go: 'go-nocgo', git: 'git', node: 'nodejs' };
const TESTS = ['test/install/jobs.test.ts', 'test/scenarios/faults.test.ts'];
const NPM_TEST = 'test/install/npm.test.ts';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));
const HOME = path.resolve('node_modules/.cache/versions');

const asked = process.argv.slice(2).map((word) => {
  const [, name, version] = /^(go|git|node|npm)=(latest|\d[\d.]*)$/.exec(word) ?? [];
  return name
    ? [name, version]
    : fail(`Cannot read "${word}". Write it like go=1.23, git=2.30, node=22 or npm=latest.`);
});
const sets = asked.length > 0 ? [Object.fromEntries(asked)] : [oldest(), newest()];
const results = sets.map(tryVersions);
for (const { versions, passed } of results) console.log(`${passed ? 'passed' : 'FAILED'}  ${versions}`);
process.exitCode = results.every(({ passed }) => passed) ? 0 : 1;

/** Node 20 cannot import TypeScript, so the table is read as text. */
function oldest() {
  const table = /OLDEST = \{ Go: '(.*?)', git: '(.*?)', 'Node.js': '(.*?)' \}/;
  const [, go, git, node] = table.exec(fs.readFileSync('src/support/versions.ts', 'utf8'));
  return { go, git, node, npm: '10' };
}

function newest() {
  return { go: 'latest', git: 'latest', node: 'latest', npm: 'latest' };
}

function tryVersions({ npm, ...programs }) {
  const folders = Object.entries(programs).map(([name, version]) => fromConda(name, version));
  if (npm) folders.unshift(fromNpm(npm));
  // Go must neither take another's library nor switch to another toolchain.
  const { GOROOT: _, ...inherited } = process.env;
  const env = { ...inherited, PATH: [...folders, process.env.PATH].join(path.delimiter), GOTOOLCHAIN: 'local' };
  const versions = ['go', 'git', 'node', 'npm'].map((name) => {
    const text = execFileSync(name, [name === 'go' ? 'version' : '--version'], { env, encoding: 'utf8' });
    return `${name} ${/\d+(\.\d+)+/.exec(text)[0]}`;
  });
  console.log(`Trying ${versions.join(', ')}`);
  const TEST_GO_LINE = `1.${Math.min(22, Number(versions[0].split('.')[1]))}`;
  const vitest = ['node_modules/vitest/vitest.mjs', 'run', ...TESTS, ...(npm ? [NPM_TEST] : [])];
  const { status } = spawnSync('node', vitest, {
    env: { ...env, SCENARIOS: 'verdicts', TEST_GO_LINE },
    stdio: 'inherit',
  });
  return { versions: versions.join(', '), passed: status === 0 };
}

function fromConda(name, version) {
  const prefix = path.join(HOME, `${name}-${version}`);
  const spec = CONDA_PACKAGES[name] + (version === 'latest' ? '' : `=${version}`);
  if (version === 'latest') fs.rmSync(prefix, { recursive: true, force: true });
  if (!fs.existsSync(path.join(prefix, 'bin', name))) {
    install('micromamba', ['create', '--quiet', '--yes', '--prefix', prefix, '--channel', 'conda-forge', spec]);
  }
  return path.join(prefix, 'bin');
}

function fromNpm(version) {
  const prefix = path.join(HOME, `npm-${version}`);
  install('npm', ['install', '--silent', '--no-audit', '--no-fund', '--prefix', prefix, `npm@${version}`]);
  return path.join(prefix, 'node_modules', '.bin');
}

function install(program, args) {
  const { status, error } = spawnSync(program, args, { stdio: 'inherit' });
  if (error) fail(`${program} was not found on PATH. Install it first.`);
  if (status !== 0) fail(`${program} could not install ${args.at(-1)}.`);
}

function fail(message) {
  console.error(message);
  process.exit(2);
}
