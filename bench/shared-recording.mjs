import fs from 'node:fs';
import path from 'node:path';
import { parseArgs } from 'node:util';
import { gunzipSync } from 'node:zlib';
import { checkOut, makePullRequests } from './pull-requests/prepare.mjs';
import { output, printTable, timedPlan, timedTool } from './support/measure.mjs';
import { sum } from './support/shares.mjs';
import { workbench } from './support/workbench.mjs';

const USAGE = `Counts the cases that pull requests select with one recording, with one merged from four shards, and in other builds.

node bench/shared-recording.mjs REPOSITORY [options] [-- GO TEST FLAGS]
  --count N        how many pull requests there are (12)
  --only LIST      count only those with these numbers, as in 2,6
  --work FOLDER    as for pull-requests.mjs, whose recording it uses`;
const SHARDS = [1, 2, 3, 4];

const { values: options, positionals } = parseArgs({
  allowPositionals: true,
  options: { count: { type: 'string', default: '12' }, only: { type: 'string' }, work: { type: 'string' } },
});
const [repository, ...goFlags] = positionals;
if (!repository) {
  console.error(USAGE);
  process.exit(2);
}

const bench = workbench(repository, options.work);
const { dir, cwd, goCache, git } = bench;
const site = { cwd, env: { GOCACHE: goCache, AFFECTED_TESTS_CACHE: path.join(dir, 'cache') } };
const { base, pulls } = makePullRequests(bench, output(repository, 'git', 'rev-parse', 'HEAD'), Number(options.count));

const single = path.join(cwd, '.git', 'affected-tests', 'recording');
const [merged, ...parts] = ['merged', ...SHARDS].map((name) => path.join(dir, `recording-${name}`));
for (const file of [merged, ...parts]) fs.rmSync(file, { force: true });
if (!fs.existsSync(single)) await timedTool(['record', '--', ...goFlags], site);
for (const [index, part] of parts.entries()) {
  checkOut(git, base);
  await timedTool(['record', '--shard', `${index + 1}/${parts.length}`, '--recording', part, '--', ...goFlags], site);
}
await timedTool(['recording', 'merge', ...parts, '--recording', merged], site);

const WAYS = {
  'One recording': { args: [] },
  Merged: { args: ['--recording', merged] },
  '`-race`': { args: ['-race'] },
  '`GOOS=darwin`': { args: [], env: { GOOS: 'darwin' } },
};
const leaves = leavesIn(single);
const rows = [];
for (const [index, { sha }] of pulls.entries()) {
  if (options.only && !options.only.split(',').includes(String(index + 1))) continue;
  checkOut(git, sha);
  const counts = [];
  for (const way of Object.values(WAYS)) counts.push(await countSelected(way));
  rows.push([index + 1, ...counts]);
}
checkOut(git, base);
const sums = Object.keys(WAYS).map((_, column) => sum(rows.map((row) => row[column + 1])));
printTable([[`Of ${leaves.length} cases`, ...Object.keys(WAYS)], ...rows, ['Sum', ...sums]]);

async function countSelected({ args, env }) {
  const { plan } = await timedPlan(['--since', base, ...args, ...goFlags], { cwd, env: { ...site.env, ...env } });
  const names = new Set(
    [...plan.selected, ...plan.companions].map((one) => `${one.package} ${one.name.replace(/\/\*.*/, '')}`),
  );
  return leaves.filter((lineage) => lineage.some((name) => names.has(name))).length;
}

/** Each case without subtests, as its own name and those above it. */
function leavesIn(file) {
  const bytes = fs.readFileSync(file);
  const start = bytes.indexOf('\n', bytes.indexOf('\n') + 1) + 1;
  const [{ bytes: length }] = JSON.parse(bytes.toString('utf8', bytes.indexOf('\n'), start));
  const { binaries } = JSON.parse(gunzipSync(bytes.subarray(start, start + length)));
  const module = output(cwd, 'go', 'list', '-m');
  return Object.entries(binaries).flatMap(([folder, { cases }]) => {
    const parents = new Set(cases.map(({ parent }) => parent));
    const lineageOf = ({ name, parent }) => [
      `${path.posix.join(module, folder)} ${name}`,
      ...(name ? lineageOf(cases[parent]) : []),
    ];
    return cases.filter((_, index) => !parents.has(index)).map(lineageOf);
  });
}
