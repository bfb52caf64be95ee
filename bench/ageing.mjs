import fs from 'node:fs';
import path from 'node:path';
import { parseArgs } from 'node:util';
import { seededRandom } from './safety/random.mjs';
import { machine, output, printTable, timedPlan, timedTool } from './support/measure.mjs';
import { leavesByPackage, mean, sharesOf } from './support/shares.mjs';
import { scratchFolder } from './support/workbench.mjs';

const USAGE = `How much an old recording still spares, for seeded edits of function bodies.

node bench/ageing.mjs REPOSITORY [options]
  --at REF          the commit at which the recording is oldest (the repository's HEAD)
  --ages LIST       ages of the recording, in first-parent commits (1,10,50)
  --edits N         edits at each age (20)
  --seed N          (1)
  --recording FILE  keep the recording here. If the file exists, it is taken for that of an earlier run`;

const text = { type: 'string' };
const { values: flags, positionals } = parseArgs({
  allowPositionals: true,
  options: { at: text, ages: text, edits: text, seed: text, recording: text },
});
if (positionals.length !== 1) {
  console.error(USAGE);
  process.exit(2);
}
const repository = path.resolve(positionals[0]);
const newest = output(repository, 'git', 'rev-parse', flags.at ?? 'HEAD');
const ages = (flags.ages ?? '1,10,50').split(',').map(Number);
const cwd = scratchFolder();
const git = (...args) => output(cwd, 'git', ...args);
const checkOut = (age) => git('checkout', '--quiet', '--force', `${newest}~${Math.max(...ages) - age}`);
git('clone', '--quiet', '--shared', '--no-checkout', repository, '.');
checkOut(0);
const edits = chooseEdits(Number(flags.edits ?? 20));
const recording = path.resolve(flags.recording ?? path.join(scratchFolder(), 'recording'));

if (!fs.existsSync(recording)) await timedTool(['record', '--recording', recording], { cwd });
console.log(`${path.basename(repository)} recorded at ${git('rev-parse', '--short', 'HEAD')}, on ${machine(cwd)}.`);
console.log('The same edits are made at each age, where their lines are still there. Shares are means over them.\n');

const rows = [];
for (const age of ages) {
  checkOut(age);
  rows.push([age, ...(await measure())]);
}
printTable([
  ['Age in commits', 'Edits', 'Cases, reach', 'Cases, recording', 'Packages, reach', 'Packages, recording'],
  ...rows,
]);

/** Each is a `return` at the start of a line. A statement is put before it. */
function chooseEdits(count) {
  const found = git(
    'grep',
    '-E',
    '^\t+return\\b',
    '--',
    '*.go',
    ':!*_test.go',
    ':!*.pb.go',
    ':!*_mock.go',
    ':(exclude)_*',
    ':!*testdata/*',
  );
  const { pick } = seededRandom(flags.seed ?? 1);
  const lines = found.split('\n');
  return Array.from({ length: count }, () => /^([^:]+):(.*)$/.exec(pick(lines)).slice(1));
}

async function measure() {
  const leaves = leavesByPackage(JSON.parse((await timedTool(['list', '--json'], { cwd, keep: true })).stdout).cases);
  const samples = [];
  for (const [name, line] of edits) {
    const file = path.join(cwd, name);
    const original = fs.existsSync(file) ? fs.readFileSync(file, 'utf8') : '';
    if (!original.includes(`\n${line}\n`)) continue;
    fs.writeFileSync(
      file,
      original.replace(`\n${line}\n`, () => `\n_ = 0\n${line}\n`),
    );
    const shares = async (...args) => {
      const { plan } = await timedPlan(['--since', 'HEAD', ...args], { cwd });
      return sharesOf([...plan.selected, ...plan.companions], leaves);
    };
    samples.push([await shares('--no-recording'), await shares('--recording', recording)]);
    fs.writeFileSync(file, original);
  }
  const percent = (unit, mode) => `${(100 * mean(samples.map((pair) => pair[mode][unit]))).toFixed(1)}%`;
  return [samples.length, ...['tests', 'packages'].flatMap((unit) => [percent(unit, 0), percent(unit, 1)])];
}
