import fs from 'node:fs';
import path from 'node:path';
import { parseArgs } from 'node:util';
import { checkOut, dateBack, makePullRequests, whileCheckedOut } from './pull-requests/prepare.mjs';
import { blocksIn, compared } from './pull-requests/profiles.mjs';
import { machine, median, output, printTable, timed, timedTool } from './support/measure.mjs';
import { sum } from './support/shares.mjs';
import { letFilesSettle, rollingBack, workbench } from './support/workbench.mjs';

const USAGE = `Turns recent commits into pull requests on one base, and times each way to test them beside \`go test ./...\`.

node bench/pull-requests.mjs REPOSITORY [options] [-- GO TEST FLAGS]
  --count N        how many pull requests (12)
  --only LIST      time only those with these numbers, as in 2,6
  --places LIST    desk: Go's test cache holds the base; ci: -count=1 (both). Or coverage: --coverage at the desk
  --ways LIST      any of reach,recording,reach-split,recording-split (all)
  --skip-failing   skip examples and the tests that fail at the base, since Go never caches a package that fails
  --go-once        in CI, time go test only at the base, where it runs the same tests and has nothing to compile
  --whole N        also time --all --split -count=1 at the base, N times
  --work FOLDER    keep the clone, the caches and the recording there, for another run with the same count and flags`;
const PLACES = {
  desk: { title: 'At the desk', flags: [] },
  ci: { title: 'In CI, with -count=1', flags: ['-count=1'] },
  coverage: { title: 'At the desk, with a coverage profile', flags: [] },
};
const WAYS = {
  reach: { title: 'No recording', args: ['--no-recording'] },
  recording: { title: 'Recording', args: [] },
  'reach-split': { title: 'No recording, `--split`', args: ['--no-recording', '--split'] },
  'recording-split': { title: 'Recording, `--split`', args: ['--split'] },
};

const { values: options, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    count: { type: 'string', default: '12' },
    only: { type: 'string' },
    places: { type: 'string', default: 'desk,ci' },
    ways: { type: 'string', default: Object.keys(WAYS).join(',') },
    'skip-failing': { type: 'boolean' },
    'go-once': { type: 'boolean' },
    whole: { type: 'string', default: '0' },
    work: { type: 'string' },
  },
});
const [repository, ...goFlags] = positionals;
const [places, ways] = [options.places.split(','), options.ways.split(',')];
const isKnown = places.every((name) => name in PLACES) && ways.every((name) => name in WAYS);
if (!repository || !isKnown || !/^[1-9]\d*$/.test(options.count)) refuse(USAGE);

const isRecorded = ways.some((way) => way.startsWith('recording'));
const bench = workbench(repository, options.work);
const { dir, cwd, goCache, git } = bench;
const ourCache = path.join(dir, 'cache');
const site = { cwd, env: { GOCACHE: goCache, AFFECTED_TESTS_CACHE: ourCache }, keep: true };
/** What the tool keeps between runs. Each run finds it as the base left it. */
const kept = [ourCache, path.join(cwd, '.git', 'affected-tests')];

const profile = path.join(dir, 'profile');

const head = output(repository, 'git', 'rev-parse', 'HEAD');
const { base, pulls } = makePullRequests(bench, head, Number(options.count));
const wanted = pulls
  .map((pull, index) => ({ ...pull, number: String(index + 1) }))
  .filter(({ number }) => options.only?.split(',').includes(number) ?? true);
if (wanted.length === 0) refuse(`No pull request to time: ${pulls.length} recent commits of Go code can be undone.`);

dateBack(bench);
if (options['skip-failing']) goFlags.unshift(await flagThatSkipsFailures());
const atBase = await warmUp();
const failingAtBase = atBase.failing;
const rows = [];
for (const pull of wanted) rows.push(await whileCheckedOut(bench, base, pull, () => measure(pull)));
console.log(`${path.basename(path.resolve(repository))} at ${head.slice(0, 9)}, on ${machine(cwd)}.`);
console.log(`Each time was taken once. Packages that fail at the base: ${failingAtBase.join(', ') || 'none'}.`);
for (const folder of kept) restore(folder);
for (const place of places) report(place);
if (isRecorded) {
  const [seconds, starts] = ['seconds', 'starts'].map((unit) => median(rows.map(({ planning }) => planning[unit])));
  console.log(`\nPlanning with a recording, median: ${seconds.toFixed(1)} s, ${starts.toFixed(0)} starts of Node.`);
}
if (Number(options.whole) > 0) await reportWholeRuns(Number(options.whole));

async function reportWholeRuns(count) {
  const runs = [];
  while (runs.length < count) {
    checkOut(git, base);
    for (const folder of kept) restore(folder);
    runs.push(await rollingBack(goCache, () => timedTool(['--all', '--split', '--', '-count=1', ...goFlags], site)));
  }
  console.log(`\nAt the base, go test: ${cell(atBase)}. --all --split -count=1: ${runs.map(cell).join(', ')}.`);
}

function cell({ seconds, status }) {
  return `${seconds.toFixed(1)}${status === 0 ? '' : ' (fails)'}`;
}

/** It is kept with the recording, which holds only for the same flags. */
async function flagThatSkipsFailures() {
  const file = path.join(dir, 'skip');
  if (!fs.existsSync(file)) fs.writeFileSync(file, await findFailures());
  return fs.readFileSync(file, 'utf8');
}

async function findFailures() {
  const { stdout } = await timed('go', ['test', '-json', './...', ...goFlags], site);
  const events = stdout.split('\n').flatMap((line) => (line.startsWith('{') ? JSON.parse(line) : []));
  const failed = events.flatMap(({ Action, Test }) => (Action === 'fail' && Test) || []);
  const innermost = failed.filter((name) => !failed.some((other) => other.startsWith(`${name}/`)));
  const levels = (name) => name.split('/', 2).map((level) => `^${level.replace(/\W/g, '\\$&')}$`);
  return `-skip=${[...new Set(innermost.map((name) => levels(name).join('/'))), '^Example'].join('|')}`;
}

/** Leaves the caches as someone has them who has tested the base with both tools. Gives `go test`'s run there. */
async function warmUp() {
  await timed('go', ['list', '-export', '-deps', '-test', './...'], site);
  await timed('go', ['vet', './...'], site);
  await timed('go', ['clean', '-testcache'], site);
  const covered = places.includes('coverage') ? await goTest([`-coverprofile=${profile}`]) : undefined;
  const whole = covered && places.length === 1 ? covered : await goTest([]);
  const hasRecording = fs.existsSync(path.join(cwd, '.git', 'affected-tests', 'recording'));
  if (isRecorded && !hasRecording) await timedTool(['record', '--', ...goFlags], site);
  await timedTool(['--since', head, '--dry-run', '--', ...goFlags], site);
  checkOut(git, base);
  for (const folder of kept) {
    fs.mkdirSync(folder, { recursive: true });
    fs.rmSync(`${folder}.base`, { recursive: true, force: true });
    output(dir, 'cp', '-a', folder, `${folder}.base`);
  }
  return whole;
}

async function goTest(flags) {
  const { seconds, status, stdout } = await timed('go', ['test', './...', ...flags, ...goFlags], site);
  return { seconds, status, stdout, failing: [...stdout.matchAll(/^FAIL\t(\S+)/gm)].map(([, name]) => name) };
}

async function measure({ number, title, sha }) {
  const fromBase = async (run) => {
    checkOut(git, sha);
    for (const folder of kept) restore(folder);
    return rollingBack(goCache, run);
  };
  await letFilesSettle();
  const row = { title: `${number}: ${title.slice(0, 50).replaceAll('|', '\\|')}` };
  if (isRecorded) row.planning = await fromBase(planning);
  for (const place of places) {
    const { flags } = PLACES[place];
    const [forGo, ours] = place === 'coverage' ? [[`-coverprofile=${profile}`], ['--coverage', profile]] : [flags, []];
    const once = async (run) => ({ ...(await fromBase(run)), blocks: place === 'coverage' && blocksIn(profile) });
    const runs = { go: place === 'ci' && options['go-once'] ? atBase : await once(() => goTest(forGo)) };
    for (const way of ways)
      runs[way] = await once(() =>
        timedTool(['--since', base, ...ours, ...WAYS[way].args, '--', ...flags, ...goFlags], site),
      );
    row[place] = runs;
    const figures = Object.entries(runs).map(([name, { seconds }]) => `${name} ${seconds.toFixed(1)}`);
    console.error(`${row.title}, ${place}: ${figures.join(', ')}`);
    for (const way of place === 'coverage' ? ways : [])
      console.error(`  ${way}: ${compared(runs[way].blocks, runs.go.blocks)}`);
    for (const [name, run] of Object.entries(runs))
      if (run.status !== 0 && run !== atBase) console.error(`  ${name} fails: ${failuresIn(run).join(', ')}`);
  }
  return row;
}

/** The names tell a flaky test from a wrong verdict. */
function failuresIn({ stdout }) {
  const names = [...stdout.matchAll(/^ *(?:--- FAIL:|FAIL) +(.*)/gm)].map(([, name]) => name.replace(/ \(.*/, ''));
  return [...new Set(names)].slice(0, 6);
}

function restore(folder) {
  fs.rmSync(folder, { recursive: true, force: true });
  output(dir, 'cp', '-a', `${folder}.base`, folder);
}

async function planning() {
  const starts = [];
  while (starts.length < 5) starts.push((await timed(process.execPath, ['-e', '0'], site)).seconds);
  const { seconds } = await timedTool(['--since', base, '--dry-run', '--', ...goFlags], site);
  return { seconds, starts: seconds / median(starts) };
}

function report(place) {
  const all = rows.map((row) => row[place]);
  const total = (way) => sum(all.map((runs) => runs[way].seconds));
  const count = (isCounted) => (way) => all.filter((runs) => isCounted(runs[way], runs.go)).length;
  const isSlower = (ours, go) => ours.seconds > Math.max(go.seconds * 1.1, go.seconds + 1);
  // A package that fails at the base is not the pull request's to answer for.
  const differs = (ours, go) =>
    ours.status === 0 ? go.failing.some((name) => !failingAtBase.includes(name)) : go.status === 0;
  console.log(`\n${PLACES[place].title}\n`);
  printTable([
    ['Seconds', '`go test ./...`', ...ways.map((way) => WAYS[way].title)],
    ...rows.map((row) => [row.title, ...['go', ...ways].map((way) => cell(row[place][way]))]),
    ['Sum', ...['go', ...ways].map((way) => total(way).toFixed(1))],
    ['Times faster', '', ...ways.map((way) => (total('go') / total(way)).toFixed(2))],
    ['Over 10% and 1 s slower in', '', ...ways.map(count(isSlower))],
    // A run at the base says nothing about a pull request's verdict.
    ...(all[0].go === atBase ? [] : [['Another verdict in', '', ...ways.map(count(differs))]]),
  ]);
}

function refuse(text) {
  console.error(text);
  process.exit(2);
}
