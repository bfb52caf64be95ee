// How long `affected-tests list` takes on a repository, with our cache empty, in starts of bare Node.
import fs from 'node:fs';
import { parseArgs } from 'node:util';
import { machine, median, printTable, timed, timedTool } from './support/measure.mjs';
import { scratchFolder } from './support/workbench.mjs';

const USAGE = `Usage: node bench/list.mjs REPOSITORY [FOLDER...] [--rounds N] [--against FILE]

  --rounds N      runs, of which the median counts (3)
  --against FILE  the output of \`list --json\` from another build, whose exact names this one must have too`;

const { values: options, positionals } = parseArgs({
  allowPositionals: true,
  options: { rounds: { type: 'string', default: '3' }, against: { type: 'string' } },
});
const [repository, ...folders] = positionals;
if (!repository || !(Number(options.rounds) >= 1)) {
  console.error(USAGE);
  process.exit(2);
}

const cwd = fs.realpathSync(repository);
const [runs, starts] = [[], []];
while (runs.length < Number(options.rounds)) {
  const env = { AFFECTED_TESTS_CACHE: scratchFolder() };
  runs.push(await timedTool(['list', '--json', ...folders], { cwd, env, keep: true }));
  for (let count = 0; count < 5; count++) starts.push((await timed(process.execPath, ['-e', '0'])).seconds);
}

const exactIn = (json) => JSON.parse(json).cases.flatMap((one) => (one.exact ? `${one.package} ${one.name}` : []));
const exact = new Set(exactIn(runs[0].stdout));
const [seconds, cpuSeconds] = ['seconds', 'cpuSeconds'].map((figure) => median(runs.map((run) => run[figure])));
const peak = Math.max(...runs.map(({ megabytes }) => megabytes));
console.log(`On ${machine(cwd)}, where bare Node starts in ${Math.round(median(starts) * 1000)} ms.`);
printTable([
  ['Exact names', 'Seconds', 'Starts of Node', 'CPU seconds', 'Peak MB'],
  [exact.size, seconds.toFixed(1), Math.round(seconds / median(starts)), cpuSeconds.toFixed(1), Math.round(peak)],
]);

if (options.against) {
  const lost = exactIn(fs.readFileSync(options.against, 'utf8')).filter((name) => !exact.has(name));
  console.log([`\nExact names lost: ${lost.length}`, ...lost.slice(0, 20)].join('\n  '));
  if (lost.length > 0) process.exitCode = 1;
}
