import fs from 'node:fs';
import path from 'node:path';
import { parseArgs } from 'node:util';
import { machine, printTable, timedPlan, timedTool } from './support/measure.mjs';
import { casesChosenBy, sum } from './support/shares.mjs';
import { scratchFolder, workbench } from './support/workbench.mjs';

const USAGE = `Tests consecutive commits with --record and no other recording, each against its parent. For the last few, it
counts the cases that this selects, beside those that a fresh recording of the parent does.

node bench/learning.mjs REPOSITORY [options]
  --commits N  how many first-parent commits, up to HEAD (30)
  --last N     how many of them are counted (10)
  --work DIR   keep the clone and Go's cache here, warm for the next run`;

const text = { type: 'string' };
const { values: flags, positionals } = parseArgs({
  allowPositionals: true,
  options: { commits: text, last: text, work: text },
});
if (positionals.length !== 1) {
  console.error(USAGE);
  process.exit(2);
}
const { cwd, goCache, git } = workbench(positionals[0], flags.work);
const scratch = scratchFolder();
const place = { cwd, env: { GOCACHE: goCache, AFFECTED_TESTS_CACHE: path.join(scratch, 'cache') }, keep: true };
const [learned, fresh] = ['learned', 'fresh'].map((name) => ['--recording', path.join(scratch, name)]);
const head = git('-C', path.resolve(positionals[0]), 'rev-parse', 'HEAD');
const commits = git('rev-list', '--first-parent', '--reverse', `--max-count=${flags.commits ?? 30}`, head).split('\n');
const counted = commits.slice(-Number(flags.last ?? 10));
const checkOut = (ref) => git('checkout', '--quiet', '--force', '--detach', ref);

/** By package, the leaf cases of its last whole run. */
const leaves = new Map();
const rows = [];
for (const commit of commits) {
  const since = ['--since', 'HEAD~1'];
  if (counted.includes(commit)) {
    checkOut(`${commit}~1`);
    for (const pkg of JSON.parse((await timedTool(['record', '--json', ...fresh], place)).stdout).results.packages)
      leaves.set(
        pkg.package,
        pkg.cases.flatMap(({ name, leaf }) => (leaf ? `${pkg.package} ${name}` : [])),
      );
    checkOut(commit);
    const row = [];
    for (const recording of [['--no-recording'], fs.existsSync(learned[1]) ? learned : ['--no-recording'], fresh])
      row.push(
        casesChosenBy((await timedPlan([...since, ...recording], place)).plan, [...leaves.values()].flat()).length,
      );
    rows.push(row);
  }
  checkOut(commit);
  // No later commit would use what the last one adds.
  const run = commit === head ? undefined : await timedTool([...since, '--record', ...learned], place);
  console.error(
    commit.slice(0, 9),
    `${run?.seconds.toFixed(0) ?? 0} s`,
    ...(counted.includes(commit) ? rows.at(-1) : []),
  );
}
const totals = [0, 1, 2].map((column) => sum(rows.map((row) => row[column])));
console.log(`The last ${counted.length} of ${commits.length} commits up to ${head.slice(0, 9)}, on ${machine(cwd)}.\n`);
printTable([
  ['', 'By reach', 'With `--record` alone', 'With a fresh recording'],
  ['Cases', ...totals],
  ['Against the fresh recording', ...totals.map((total) => (totals[2] > 0 ? (total / totals[2]).toFixed(2) : ''))],
]);
