// Makes seeded edits in a clone of a repository, and compares the tool's verdict on each with that of `go test ./...`.
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { runAffected } from '../dist/index.js';
import { editGenerator } from './safety/edits.mjs';
import { isRight, judge, MODES } from './safety/judge.mjs';
import { tableOf } from './safety/table.mjs';
import { fullRun, keptRun } from './safety/truth.mjs';

const USAGE = `Usage: node bench/safety.mjs REPOSITORY[=COUNT]... [--seed 1] [--count 100] [--only N,N] [--timeout 10s]
         [--learn] [--out FOLDER [--resume]]

Each repository is one Go module whose tests pass. --count is for each repository, and --only makes just these
edits again. FOLDER gets the clones, every result in results.jsonl, and a patch for each edit on which the tool was
wrong. It also keeps the verdicts of go test, so a second run into it, with the same Go, is quicker.
--resume keeps its results too, and makes only the edits that are not among them.

Each edit is run by reach, with a recording, and with --strict and that recording. The recording is one of the base.
With --learn there is none at first, and the runs keep it up from edit to edit, as --record does. A result then
depends on the edits before it, which --only and --resume leave out.`;
const BIN = fileURLToPath(new URL('../dist/bin.js', import.meta.url));

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    seed: { type: 'string', default: '1' },
    count: { type: 'string', default: '100' },
    only: { type: 'string' },
    timeout: { type: 'string', default: '10s' },
    out: { type: 'string' },
    learn: { type: 'boolean', default: false },
    resume: { type: 'boolean' },
  },
});
if (positionals.length === 0 || !/^[1-9]\d*$/.test(values.count) || !/^\d+(,\d+)*$/.test(values.only ?? '0')) {
  console.error(USAGE);
  process.exit(2);
}
const out = path.resolve(values.out ?? fs.mkdtempSync(path.join(os.tmpdir(), 'safety-')));
// Go's build cache goes by the path, so a second run clones to the same place.
const scratch = path.join(out, 'safety-clones');
const removeClones = () => fs.rmSync(scratch, { recursive: true, force: true });
removeClones();
process.on('exit', removeClones);
fs.mkdirSync(scratch, { recursive: true });
const journal = path.join(out, 'results.jsonl');
fs.writeFileSync(journal, '', { flag: values.resume ? 'a' : 'w' });
const results = fs
  .readFileSync(journal, 'utf8')
  .split('\n')
  .filter(Boolean)
  .map((line) => JSON.parse(line))
  .filter(({ learn }) => learn === values.learn);

const goVersion = execFileSync('go', ['version'], { encoding: 'utf8' }).trim();
console.log(`${goVersion}, Node ${process.version}, ${os.availableParallelism()} cores of ${os.cpus()[0]?.model}`);
console.log(
  `Seed ${values.seed}. Each edit is judged by go test -timeout ${values.timeout} ./...; results go to ${out}`,
);

const jobs = [];
for (const argument of positionals) {
  const [, repository, count = values.count] = /^(.*?)(?:=([1-9]\d*))?$/s.exec(argument);
  const subject = await prepare(repository);
  const indices = values.only?.split(',').map(Number) ?? Array.from({ length: Number(count) }, (_, index) => index);
  const done = results.filter((result) => result.repository === subject.name && result.seed === values.seed);
  const left = indices.filter((index) => !done.some((result) => result.index === index));
  jobs.push(...left.map((index) => ({ subject, index, turn: index / Number(count) })));
}
// The repositories take turns, so that a run that is cut short has seen them all.
for (const { subject, index } of jobs.sort((a, b) => a.turn - b.turn)) results.push(await measure(subject, index));
console.log(`\n${tableOf(results)}`);
// Without a recording, the mode `recorded` has only measured reach again.
for (const { name, options } of new Set(jobs.map(({ subject }) => subject))) {
  if (!fs.existsSync(path.join(options.cwd, '.git/affected-tests/recording')))
    console.log(`Warning: no run recorded anything in ${name}.`);
}
process.exitCode = results.some((result) => !result.flaky && MODES.some((mode) => result[mode].wrong)) ? 1 : 0;

async function prepare(repository) {
  const name = path.basename(path.resolve(repository));
  const cwd = path.join(scratch, name);
  execFileSync('git', ['clone', '-q', path.resolve(repository), cwd]);
  const base = execFileSync('git', ['rev-parse', 'HEAD'], { cwd, encoding: 'utf8' }).trim();
  const env = { ...process.env, AFFECTED_TESTS_CACHE: path.join(scratch, '.cache') };
  const options = { cwd, env, base, goFlags: ['-timeout', values.timeout] };
  const { passed, cases, failures } = fullRun(options);
  if (!passed) {
    console.error(`go test ./... fails in ${repository} before any edit: ${failures.join(', ')}`);
    process.exit(2);
  }
  if (!values.learn)
    execFileSync(process.execPath, [BIN, 'record', '--', ...options.goFlags], { cwd, env, stdio: 'pipe' });
  console.log(`${name} at ${base.slice(0, 9)}: ${cases} cases`);
  return { name, options, cases, editAt: await editGenerator(cwd) };
}

async function measure({ name, options, cases, editAt }, index) {
  const edit = editAt(`${name}/${values.seed}`, index);
  const { learn } = values;
  const truthOf = keptRun(path.join(out, 'verdicts'), edit);
  const { patch, ...judged } = await judge(edit, runAffected, options, { truthOf, learn });
  const result = { repository: name, seed: values.seed, learn, suiteCases: cases, ...judged };
  fs.appendFileSync(journal, `${JSON.stringify(result)}\n`);
  for (const mode of MODES.filter((each) => !isRight(result[each]))) {
    const { wrong, status, missed } = result[mode];
    const problem = wrong ? `WRONG, status ${status}` : `${missed.length} failures not run`;
    console.log(`${name} #${index}, ${result.what} at ${result.where}: ${mode}: ${result.flaky ? 'flaky' : problem}`);
    fs.writeFileSync(path.join(out, `${name}-${values.seed}-${index}.patch`), patch);
  }
  return result;
}
