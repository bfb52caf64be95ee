// Walks through seeded series of edits, runs and pushes, and compares each verdict with that of `go test`.
import fs from 'node:fs';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { machine, printTable } from './support/measure.mjs';
import { describeFault, walk } from './walk/walk.mjs';

const USAGE = `node bench/walk.mjs --seeds LIST [options]

  --seeds LIST   one walk for each, as in 1-100 or 3,7
  --steps N      the steps of each walk (default 20)
  --cli BIN      the build to try (default dist/bin.js)
  --verbose      print each step, and what the tool said

The status is 1 if a verdict was wrong. The clone of the last walk stays in the temporary folder.`;

const { values } = parseArgs({
  options: {
    seeds: { type: 'string', default: '' },
    steps: { type: 'string', default: '20' },
    cli: { type: 'string', default: fileURLToPath(new URL('../dist/bin.js', import.meta.url)) },
    verbose: { type: 'boolean' },
  },
});
if (!/^\d+(-\d+)?(,\d+(-\d+)?)*$/.test(values.seeds) || !/^[1-9]\d*$/.test(values.steps)) refuse(USAGE);
if (!fs.existsSync(values.cli)) refuse(`${values.cli} is missing. Run \`npm run build\` first.`);
const steps = Number(values.steps);
const seeds = values.seeds.split(',').flatMap((range) => {
  const [first, last = first] = range.split('-').map(Number);
  return Array.from({ length: last - first + 1 }, (_, index) => first + index);
});
if (seeds.length === 0) refuse(USAGE);

const onStep = ({ number, step, output }) =>
  values.verbose && console.log(`${number} ${step}${output && `\n${output.trimEnd().replace(/^/gm, '    | ')}`}`);
const kinds = new Map();
const total = { pass: 0, fail: 0, free: 0, wrong: 0 };
for (const [index, seed] of seeds.entries()) {
  const { faults, verdicts } = await walk({ bin: values.cli, seed, steps, onStep });
  for (const [name, count] of Object.entries({ ...verdicts, wrong: faults.length })) total[name] += count;
  for (const fault of faults) {
    if (!kinds.has(fault.kind)) console.log(describeFault(fault));
    kinds.set(fault.kind, [...(kinds.get(fault.kind) ?? []), `${seed}:${fault.steps.length}`]);
  }
  const wrong = faults.map((fault) => `; step ${fault.steps.length}: ${fault.kind}`).join('');
  console.log(
    `seed ${seed}: ${(index + 1) * steps} of ${seeds.length * steps} steps, ${total.wrong} wrong so far${wrong}`,
  );
}

console.log(`\n${machine('.')}`);
console.log(`${seeds.length * steps} steps in ${Math.round(process.uptime())} s, and ${total.wrong} wrong.`);
console.log(
  `Of the verdicts, ${total.pass} had to pass, ${total.fail} had to fail, and ${total.free} could be either.\n`,
);
if (kinds.size > 0)
  printTable([['Kind', 'Seed and step'], ...[...kinds].map(([kind, places]) => [kind, places.join(', ')])]);
process.exitCode = total.wrong > 0 ? 1 : 0;

function refuse(text) {
  console.error(text);
  process.exit(2);
}
