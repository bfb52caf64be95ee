import fs from 'node:fs';
import path from 'node:path';
import { parseArgs } from 'node:util';
import { chartOf, TITLES, totalOf } from './chart.mjs';
import { machine, printTable, timed, timedFloor, timedPlan, timedTool } from './support/measure.mjs';
import { letFilesSettle, rollingBack, rollingBackOurs, workbench } from './support/workbench.mjs';

const USAGE = `Replays a repository's last commits, and times each way to test them.

node bench/speed.mjs REPOSITORY [options]
  --commits N        how many first-parent commits (12)
  --at REF           the last of them (the repository's HEAD)
  --contenders LIST  beside \`go test ./...\`: any of package,reach,recording,floor (all)
  --chained          leave Go's cache as each \`go test ./...\` left it, in which state Go links some binaries again
  --recording FILE   where to keep the recording of the first base
  --work DIR         keep the clone, the caches and the results here; the same command then resumes
  --prepare          with --work: warm the caches, record, and stop
  --name TEXT        what the chart calls the repository
  --json FILE        the results, saved after each commit (speed.json, in DIR if there is one)
  --chart FILE       also draw the totals, as SVG`;
const METHOD =
  'Each commit is tested against its parent. All start from the same Go cache, which holds every result of `go test ./...` at the parent and one `go vet` of the first base; our own cache is as the earlier commits left it. The recording is of the first base. The floor is the commands chosen by reach, run without the tool. Where two contenders plan the same commands, those run once, and the second differs by its planning time.';

const [text, flag] = [{ type: 'string' }, { type: 'boolean' }];
const names = ['commits', 'at', 'contenders', 'recording', 'work', 'name', 'json', 'chart'];
const { values: flags, positionals } = parseArgs({
  allowPositionals: true,
  options: { ...Object.fromEntries(names.map((name) => [name, text])), prepare: flag, chained: flag },
});
const contenders = flags.contenders?.split(',') ?? ['package', 'reach', 'recording', 'floor'];
if (positionals.length !== 1 || contenders.some((name) => !(name in TITLES))) {
  console.error(USAGE);
  process.exit(2);
}
const repository = path.resolve(positionals[0]);
const { dir, cwd, goCache, git } = workbench(repository, flags.work);
const recording = path.resolve(flags.recording ?? path.join(dir, 'recording'));
const resultFile = flags.json ?? path.join(flags.work ?? '.', 'speed.json');
const ARGUMENTS = {
  reach: ['--no-recording'],
  recording: ['--recording', recording],
  package: ['--no-recording', '--granularity', 'package'],
};
const ourCache = (name) => path.join(dir, `cache-${name}`);
const place = (name = 'reach') => ({ cwd, env: { GOCACHE: goCache, AFFECTED_TESTS_CACHE: ourCache(name) } });

const count = Number(flags.commits ?? 12);
const history = git('-C', repository, 'rev-list', '--first-parent', `--max-count=${count + 1}`, flags.at ?? 'HEAD');
const [base, ...commits] = history.split('\n').reverse();
const saved = flags.work && fs.existsSync(resultFile) ? JSON.parse(fs.readFileSync(resultFile, 'utf8')) : undefined;
if (saved && saved.base !== base) throw new Error(`${resultFile} is of other commits. Use another --work folder.`);
const name = flags.name ?? path.basename(repository);
const method = flags.chained ? `${METHOD} Go's cache is chained.` : METHOD;
const results = { name, machine: machine(cwd), method, base, commits: saved?.commits ?? [] };
const save = () => fs.writeFileSync(resultFile, `${JSON.stringify(results, undefined, 2)}\n`);

if (results.commits.length === 0) await prepare();
for (const sha of flags.prepare ? [] : commits.slice(results.commits.length)) {
  const runs = await replay(sha);
  results.commits.push({ sha, runs });
  save();
  const figures = Object.entries(runs).map(([each, { seconds }]) => `${each} ${seconds.toFixed(1)}`);
  console.error(`${sha.slice(0, 9)}: ${figures.join(', ')}`);
}
if (results.commits.length > 0) report();

async function prepare() {
  await checkOut(base);
  if (!saved) await timed('go', ['test', './...'], place());
  save();
  // This also runs `go vet` once, whose first run on a machine analyses every library.
  await timedTool(['record', '--recording', recording], place('recording'));
  // Someone who pushes these commits has planned the ones before them.
  const earlier = git('rev-list', '--first-parent', '--max-count=6', base).split('\n').at(-1);
  for (const each of contenders.filter((candidate) => candidate in ARGUMENTS))
    await timedPlan(['--since', earlier, ...ARGUMENTS[each]], place(each));
}

async function replay(sha) {
  await checkOut(`${sha}^`);
  const parentBuild = await buildIds();
  await checkOut(sha);
  const argumentsOf = (each) => ['--since', `${sha}^`, ...ARGUMENTS[each]];
  const planOf = (each) => rollingBackOurs(ourCache(each), () => timedPlan(argumentsOf(each), place(each)));
  // Fetches new modules and indexes the changed packages, which the first contender would otherwise pay for.
  await timed('go', ['list', '-e', '-deps', '-test', './...'], place());
  const runs = {};
  const byCommands = new Map();
  let reachPlan;
  for (const each of Object.keys(ARGUMENTS).filter((candidate) => contenders.includes(candidate))) {
    const { plan, seconds: planning } = await planOf(each);
    if (each === 'reach') reachPlan = plan;
    const commands = JSON.stringify([plan.commands, plan.checks]);
    const sameAs = byCommands.get(commands);
    if (sameAs) await timedPlan(argumentsOf(each), place(each));
    else byCommands.set(commands, each);
    const { seconds, status } = sameAs
      ? { ...runs[sameAs], seconds: Math.max(0, runs[sameAs].seconds - runs[sameAs].planning) + planning }
      : await rollingBack(goCache, () => timedTool(argumentsOf(each), place(each)));
    const packages = new Set(plan.selected.map((one) => one.package)).size;
    runs[each] = { seconds, status, planning, packages, checked: plan.checked.length, sameAs };
  }
  if (contenders.includes('floor')) {
    reachPlan ??= (await planOf('reach')).plan;
    runs.floor = await rollingBack(goCache, () => timedFloor(reachPlan, place()));
  }
  // Last, and not rolled back: it warms the cache for the next commit.
  const { seconds, status } = await timed('go', ['test', './...'], place());
  if (!flags.chained && (await buildIds()) !== parentBuild) await cacheEveryResult();
  return { all: { seconds, status }, ...runs };
}

async function buildIds() {
  const args = ['list', '-e', '-deps', '-export', '-f', '{{.BuildID}}', './...'];
  return (await timed('go', args, { ...place(), keep: true })).stdout;
}

/**
 * When changed code links to the same binary as before, Go reuses the old result but does not file it under the new
 * code. Each later run links that binary again, which would flatter the other contenders.
 */
async function cacheEveryResult() {
  await timed('go', ['clean', '-testcache'], place());
  await timed('go', ['test', './...'], place());
}

function checkOut(sha) {
  git('checkout', '--quiet', '--force', '--detach', sha);
  git('clean', '--quiet', '-fd');
  return letFilesSettle();
}

function report() {
  const shown = Object.keys(TITLES).filter((each) => results.commits.every(({ runs }) => runs[each]));
  const cell = ({ seconds, status }) => `${seconds.toFixed(1)}${status === 0 ? '' : ' (fails)'}`;
  const row = (title, figure) => [title, ...shown.map(figure)];
  const mostLost = (each) => Math.max(0, ...results.commits.map(({ runs }) => runs[each].seconds - runs.all.seconds));
  console.log(`${name}, on ${results.machine}.\n${method}\n`);
  printTable([
    row('Seconds', (each) => TITLES[each]),
    ...results.commits.map(({ sha, runs }) => row(sha.slice(0, 9), (each) => cell(runs[each]))),
    row('Total', (each) => totalOf(results, each).toFixed(1)),
    row('Times faster', (each) => (totalOf(results, 'all') / totalOf(results, each)).toFixed(2)),
    row('Most lost on one commit', (each) => mostLost(each).toFixed(1)),
  ]);
  if (flags.chart) fs.writeFileSync(flags.chart, chartOf(results, shown));
}
