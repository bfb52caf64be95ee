import fs from 'node:fs';
import path from 'node:path';
import { parseArgs } from 'node:util';
import { machine, printTable, timed, timedTool } from './support/measure.mjs';
import { letFilesSettle, scratchFolder, workbench } from './support/workbench.mjs';

const USAGE = `Times \`affected-tests record\` against \`go test -count=1 ./...\`, and compares their verdicts.

node bench/record.mjs REPOSITORY [options]
  --at REF          the commit to record (the repository's HEAD)
  --recording FILE  keep the recording here
  --work DIR        keep the clone and Go's cache here, warm for the next run`;

const text = { type: 'string' };
const { values: flags, positionals } = parseArgs({
  allowPositionals: true,
  options: { at: text, recording: text, work: text },
});
if (positionals.length !== 1) {
  console.error(USAGE);
  process.exit(2);
}
const { cwd, goCache, git } = workbench(positionals[0], flags.work);
const scratch = scratchFolder();
const recording = path.resolve(flags.recording ?? path.join(scratch, 'recording'));
const place = { cwd, env: { GOCACHE: goCache, AFFECTED_TESTS_CACHE: scratch }, keep: true };

git(
  'checkout',
  '--quiet',
  '--force',
  '--detach',
  git('-C', path.resolve(positionals[0]), 'rev-parse', flags.at ?? 'HEAD'),
);
await letFilesSettle();
await timed('go', ['test', '-json', './...'], { ...place, keep: false });
const plain = await timed('go', ['test', '-json', '-count=1', './...'], place);
fs.rmSync(recording, { force: true });
const first = await timedTool(['record', '--json', '--recording', recording], place);
const bytes = fs.statSync(recording).size;
const again = await timedTool(['record', '--json', '--recording', recording], place);

const events = plain.stdout.split('\n').flatMap((line) => (line.startsWith('{') ? JSON.parse(line) : []));
const ends = events.filter(({ Test, Action }) => Test && ['pass', 'fail', 'skip'].includes(Action));
const truth = new Set(ends.map(({ Package, Test, Action }) => `${Action} ${Package} ${Test}`));
const packagesOf = ({ stdout }) => JSON.parse(stdout).results.packages;
const ours = new Set(
  packagesOf(first).flatMap((pkg) => pkg.cases.map(({ name, verdict }) => `${verdict} ${pkg.package} ${name}`)),
);

console.log(`${git('rev-parse', '--short', 'HEAD')}, on ${machine(cwd)}.`);
console.log("Go's cache is warm from a plain run, and ours is empty. Memory is Node's alone.\n");
const row = (name, run, packages) => [
  name,
  run.seconds.toFixed(1),
  (run.seconds / plain.seconds).toFixed(2),
  packages,
  run.megabytes?.toFixed(0) ?? '',
  run.status,
];
printTable([
  ['', 'Seconds', 'Ratio', 'Packages run', 'Peak MB', 'Status'],
  row('go test -count=1 ./...', plain, new Set(ends.map(({ Package }) => Package)).size),
  row('record', first, packagesOf(first).length),
  row('record again', again, packagesOf(again).length),
]);
console.log(`\nThe recording: ${(bytes / 2 ** 20).toFixed(2)} MB`);
console.log(`Verdicts: ${truth.size} from go test, ${ours.size} from record`);
for (const verdict of truth) if (!ours.has(verdict)) console.log(`  only go test: ${verdict}`);
for (const verdict of ours) if (!truth.has(verdict)) console.log(`  only record: ${verdict}`);
const remarks = first.stderr.split('\n').filter((line) => /\bFAIL\b|counters/.test(line));
console.log(`Lines from record that tell of a failure or of its counters: ${remarks.length}`);
for (const line of remarks) console.log(`  ${line}`);
