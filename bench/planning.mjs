import fs from 'node:fs';
import path from 'node:path';
import { parseArgs } from 'node:util';
import { machine, median, printTable, timed, timedFloor, timedNode, timedPlan, timedTool } from './support/measure.mjs';
import { letFilesSettle, rollingBack, rollingBackOurs, scratchFolder, workbench } from './support/workbench.mjs';

const USAGE = `Times the tool on one edit: the first OLD in FILE becomes NEW.

node bench/planning.mjs REPOSITORY FILE OLD NEW [options]
  --at REF          the commit to edit (the repository's HEAD)
  --rounds N        rounds of each measurement (5)
  --whole           also time the whole command and its floor
  --go-test         also time \`go test ./...\`, once
  --recording FILE  also time the tool with this recording
  --work DIR        keep the clone and Go's cache here, warm for the next run`;

const [text, flag] = [{ type: 'string' }, { type: 'boolean' }];
const { values: flags, positionals } = parseArgs({
  allowPositionals: true,
  options: { at: text, rounds: text, whole: flag, 'go-test': flag, recording: text, work: text },
});
if (positionals.length !== 4) {
  console.error(USAGE);
  process.exit(2);
}
const [repository, file, from, to] = positionals;
const rounds = Number(flags.rounds ?? 5);
const { cwd, goCache, git } = workbench(repository, flags.work);
const caches = scratchFolder();
const place = (cache = 'warm') => ({ cwd, env: { GOCACHE: goCache, AFFECTED_TESTS_CACHE: path.join(caches, cache) } });
const variants = [['', ['--since', 'HEAD', '--no-recording']]];
if (flags.recording) variants.push([', recording', ['--since', 'HEAD', '--recording', path.resolve(flags.recording)]]);

git('checkout', '--quiet', '--force', '--detach', git('-C', path.resolve(repository), 'rev-parse', flags.at ?? 'HEAD'));
const original = fs.readFileSync(path.join(cwd, file), 'utf8');
if (!original.includes(from)) throw new Error(`${file} does not hold ${JSON.stringify(from)}`);
if (flags.whole || flags['go-test']) await warmAtBase();
await warmOurs();
await write(original.replace(from, () => to));

const samples = new Map();
const measure = async (name, run) => samples.set(name, [...(samples.get(name) ?? []), await run()]);
const afresh = (run) => rollingBackOurs(path.join(caches, 'warm'), run);
const fromWarmCache = (name, run) => measure(name, () => rollingBack(goCache, () => afresh(run)));
const plans = new Map();
for (const [label, args] of variants) plans.set(label, (await afresh(() => timedPlan(args, place()))).plan);
for (let round = 0; round < rounds; round++) {
  await measure('bare Node', () => timedNode(['--eval', '0'], place()));
  await measure('go list ./...', () => timed('go', ['list', './...'], place()));
  for (const [label, args] of variants) {
    await measure(`planning${label}`, () => afresh(() => timedPlan(args, place())));
    await measure(`planning${label}, our cache empty`, () => timedPlan(args, place(`empty${label}${round}`)));
    if (!flags.whole) continue;
    const runs = [
      [`floor${label}`, () => timedFloor(plans.get(label), place())],
      [`whole command${label}`, () => timedTool(args, place())],
    ];
    // The second shares the disk with what the first has written, so they take turns.
    for (const [name, run] of round % 2 ? runs.toReversed() : runs) await fromWarmCache(name, run);
  }
}
if (flags['go-test']) await fromWarmCache('go test ./...', () => timed('go', ['test', './...'], place()));
report();

/** Fills Go's cache as the base would have it: with everything, or else with the packages that the edit selects. */
async function warmAtBase() {
  await write(original.replace(from, () => to));
  const { selected, checked } = (await timedPlan(variants[0][1], place('unused'))).plan;
  await write(original);
  const packages = flags['go-test'] ? ['./...'] : new Set([...selected, ...checked].map((each) => each.package));
  await timed('go', ['test', ...packages], place());
}

/** Our cache gets to see another edit of the same place, as it does while someone works there. */
async function warmOurs() {
  await write(original.replace(from, () => `${to} `));
  for (const [, args] of [...variants, ...variants]) await timedPlan(args, place());
}

function write(content) {
  fs.writeFileSync(path.join(cwd, file), content);
  return letFilesSettle();
}

function report() {
  const middle = (name, figure = 'seconds') => median(samples.get(name).map((sample) => sample[figure]));
  const shown = (value, digits) => (Number.isNaN(value) ? '' : value.toFixed(digits));
  console.log(`${file} at ${git('rev-parse', '--short', 'HEAD')}, on ${machine(cwd)}.`);
  console.log(`Medians of ${rounds} interleaved rounds. Planning is a dry run. CPU and memory are Node's alone.`);
  console.log('Our cache has seen another edit of that place but never this one, unless it is called empty.');
  console.log('Each run of tests starts from the same Go cache, warm at the base.\n');
  printTable([
    ['', 'Seconds', 'CPU seconds', 'Peak MB', 'Status'],
    ...[...samples].map(([name, runs]) => [
      name,
      shown(middle(name), 2),
      shown(middle(name, 'cpuSeconds'), 2),
      shown(Math.max(...runs.map(({ megabytes }) => megabytes)), 0),
      [...new Set(runs.map(({ status }) => status))].join(' '),
    ]),
  ]);
  const [node, list] = [middle('bare Node'), middle('go list ./...')];
  for (const [label, { selected }] of plans) {
    const ratio = (name, base) => `${(middle(`${name}${label}`) / base).toFixed(2)} times`;
    const packages = new Set(selected.map((each) => each.package)).size;
    console.log(`\nSelected${label}: ${selected.length} cases in ${packages} packages`);
    console.log(`Planning: ${ratio('planning', node)} bare Node`);
    console.log(`Planning: ${ratio('planning', 2 * list + node)} the sum of twice go list and Node's start`);
    console.log(`Our cache empty: ${(middle(`planning${label}, our cache empty`) / list).toFixed(2)} times go list`);
    if (!flags.whole) continue;
    console.log(`Whole command: ${ratio('whole command', middle(`floor${label}`))} the floor`);
    if (flags['go-test'])
      console.log(
        `go test ./...: ${(middle('go test ./...') / middle(`whole command${label}`)).toFixed(2)} times that`,
      );
  }
}
