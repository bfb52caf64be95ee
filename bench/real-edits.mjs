import fs from 'node:fs';
import path from 'node:path';
import { parseArgs } from 'node:util';
import { realEdits, whileApplied } from './real-edits/edits.mjs';
import { floorsOf } from './real-edits/floor.mjs';
import { machine, printTable, timed, timedPlan, timedTool } from './support/measure.mjs';
import { casesChosenBy, sum } from './support/shares.mjs';
import { letFilesSettle, rollingBack, workbench } from './support/workbench.mjs';

const USAGE = `Undoes the source half of each recent commit on top of HEAD, and counts what each way of testing selects.

node bench/real-edits.mjs REPOSITORY [options]
  --edits N          how many (20)
  --run              time each way beside \`go test ./...\` instead, and compare the verdicts
  --contenders LIST  any of imports,reach,recording,strict,learning (the first four)
  --work DIR         keep the clone, the caches, the recording and the results here; the same command then resumes`;
const CONTENDERS = {
  imports: { title: 'By imports', args: ['--no-recording', '--granularity', 'package'] },
  reach: { title: 'By reach', args: ['--no-recording'] },
  recording: { title: 'With a recording', args: [] },
  strict: { title: '`--strict`, with a recording', args: ['--strict'] },
  learning: { title: '`--record`, with a recording', args: ['--record'] },
};

const text = { type: 'string' };
const { values: flags, positionals } = parseArgs({
  allowPositionals: true,
  options: { edits: text, contenders: text, work: text, run: { type: 'boolean' } },
});
const contenders = flags.contenders?.split(',') ?? Object.keys(CONTENDERS).slice(0, 4);
if (positionals.length !== 1 || contenders.some((name) => !(name in CONTENDERS))) {
  console.error(USAGE);
  process.exit(2);
}
const bench = workbench(positionals[0], flags.work);
const { dir, cwd, goCache, git } = bench;
const place = { cwd, env: { GOCACHE: goCache, AFFECTED_TESTS_CACHE: path.join(dir, 'cache') }, keep: true };
const argumentsOf = (name) => ['--since', 'HEAD', ...CONTENDERS[name].args];
const titles = contenders.map((name) => CONTENDERS[name].title);

git('reset', '--quiet', '--hard');
git('clean', '--quiet', '-fd');
const edits = realEdits(bench, Number(flags.edits ?? 20));
await letFilesSettle();
await kept('recorded', async () => (await timedTool(['record'], place)).seconds);
console.log(`${edits.length} edits of ${git('rev-parse', '--short', 'HEAD')}, on ${machine(cwd)}.\n`);
await (flags.run ? reportTimes() : reportCounts());

async function reportCounts() {
  const { leaves, floors } = await kept(`floors-${edits.length}`, () => floorsOf(bench, edits));
  const countsOf = (cases, more = []) => ({
    packages: new Set([...cases.map((key) => key.split(' ')[0]), ...more]).size,
    cases: cases.length,
  });
  const rows = [];
  for (const [index, edit] of edits.entries()) {
    const row = [];
    await whileApplied(bench, edit, async () => {
      for (const name of contenders) {
        const { plan } = await timedPlan(argumentsOf(name), place);
        const packages = [...plan.selected, ...plan.companions, ...plan.startUps].map((one) => one.package);
        row.push(countsOf(casesChosenBy(plan, leaves), packages));
      }
    });
    rows.push([...row, countsOf(floors[index])]);
    console.error(edit.sha.slice(0, 9), ...rows.at(-1).map(({ packages, cases }) => `${packages}/${cases}`));
  }
  const totals = (what) => rows[0].map((_, column) => sum(rows.map((row) => row[column][what])));
  printTable([
    ['', ...titles, 'Executed an edited function'],
    ['Packages', ...totals('packages')],
    ['Cases', ...totals('cases')],
  ]);
}

async function reportTimes() {
  // What fails before any edit, as a test that needs the network does, says nothing about an edit.
  const failing = await kept('warmed', async () => {
    await timed('go', ['vet', './...'], place);
    return (await goTest()).failures;
  });
  const isBroken = ({ failures }) => failures.some((name) => !failing.includes(name));
  const rows = [];
  for (const edit of edits) {
    const row = await whileApplied(bench, edit, async () => {
      await letFilesSettle();
      const runs = [];
      for (const name of ['go', ...contenders])
        runs.push(
          await kept(`${edit.sha}-${name}`, () => rollingBack(goCache, name === 'go' ? goTest : () => tool(name))),
        );
      return runs;
    });
    rows.push(row);
    console.error(edit.sha.slice(0, 9), ...row.map((run) => `${run.seconds.toFixed(1)}${isBroken(run) ? '!' : ''}`));
  }
  const byColumn = (figure) => rows[0].map((_, column) => figure(rows.map((row) => [row[column], row[0]])));
  const total = (pairs, side = 0) => sum(pairs.map((pair) => pair[side].seconds));
  const lost = ([run, go]) => Math.max(0, run.seconds - go.seconds);
  printTable([
    ['', '`go test ./...`', ...titles],
    ['Seconds', ...byColumn((pairs) => total(pairs).toFixed(0))],
    ['Times faster', ...byColumn((pairs) => (total(pairs, 1) / total(pairs)).toFixed(2))],
    ['Most seconds lost on one edit', ...byColumn((pairs) => Math.max(...pairs.map(lost)).toFixed(1))],
    ['Edits that fail', ...byColumn((pairs) => pairs.filter(([run]) => isBroken(run)).length)],
    ['Wrong verdicts', ...byColumn((pairs) => pairs.filter(([run, go]) => isBroken(run) !== isBroken(go)).length)],
  ]);
}

/** A failure is a top-level test's name, or the word `package` for one that fails outside its tests. */
async function goTest() {
  const { seconds, stdout } = await timed('go', ['test', './...'], place);
  const failures = stdout.split(/(?<=^(?:ok {2}|FAIL)\t.*\n)/m).flatMap((part) => {
    const tests = [...part.matchAll(/^--- FAIL: (\S+)/gm)].map(([, name]) => name);
    return tests.length === 0 && /^FAIL\t/m.test(part) ? 'package' : tests;
  });
  return { seconds, failures };
}

async function tool(name) {
  // Each run starts from the recording of HEAD.
  const copy = path.join(dir, 'recording');
  fs.copyFileSync(path.join(cwd, '.git/affected-tests/recording'), copy);
  const recording = argumentsOf(name).includes('--no-recording') ? [] : ['--recording', copy];
  const { seconds, status, stdout } = await timedTool([...argumentsOf(name), ...recording, '--json'], place);
  const failed = (JSON.parse(stdout).results?.packages ?? []).filter(({ verdict }) => verdict === 'fail');
  const failures = failed.flatMap(({ cases }) => {
    const tests = cases.flatMap((one) => (one.verdict === 'fail' ? one.name.split('/')[0] : []));
    return tests.length === 0 ? 'package' : tests;
  });
  fs.rmSync(path.join(cwd, '.git/affected-tests/failures.json'), { force: true });
  return { seconds, failures: status === 1 && failures.length === 0 ? ['package'] : failures };
}

/** A result that stays in the work folder. */
async function kept(name, work) {
  const file = path.join(dir, `${name}.json`);
  if (!fs.existsSync(file)) fs.writeFileSync(file, JSON.stringify(await work()));
  return JSON.parse(fs.readFileSync(file, 'utf8'));
}
