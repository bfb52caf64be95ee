import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { machine, median, output, printTable, timedNode } from './support/measure.mjs';
import { scratchFolder, workbench } from './support/workbench.mjs';

const USAGE = `Times watch mode on saves that turn the first OLD in FILE into NEW. A % in NEW becomes the number of the save.
It reads /proc, and so needs Linux.

node bench/watch.mjs REPOSITORY FILE OLD NEW [options]
  --saves N         how many are timed, after two that warm it up (5)
  --gotestsum PATH  also time \`gotestsum --watch\`, with the program at PATH
  --memory          also print the memory after each tenth of the saves, and the CPU time of ten idle seconds
  --flags LIST      more flags for the tool, with commas between them
  --work DIR        keep the clone and Go's cache here, warm for the next run`;
const BIN = fileURLToPath(new URL('../dist/bin.js', import.meta.url));
const WARM_UP = 2;

const text = { type: 'string' };
const { values: flags, positionals } = parseArgs({
  allowPositionals: true,
  options: { saves: text, gotestsum: text, memory: { type: 'boolean' }, flags: text, work: text },
});
if (positionals.length !== 4) {
  console.error(USAGE);
  process.exit(2);
}
const [repository, name, from, to] = positionals;
const { cwd, goCache, git } = workbench(repository, flags.work);
git('reset', '--quiet', '--hard');
const [file, scratch, saves] = [path.join(cwd, name), scratchFolder(), Number(flags.saves ?? 5)];
const original = fs.readFileSync(file, 'utf8');
if (!original.includes(from)) throw new Error(`${name} does not hold ${JSON.stringify(from)}`);

// A script named `go` notes when `go test` starts.
const started = path.join(scratch, 'started');
const go = path.join(output(cwd, 'go', 'env', 'GOROOT'), 'bin/go');
fs.writeFileSync(path.join(scratch, 'go'), `#!/bin/sh\n[ "$1" = test ] && echo >>'${started}'\nexec '${go}' "$@"\n`, {
  mode: 0o755,
});
fs.writeFileSync(started, '');
const env = { ...process.env, GOCACHE: goCache, PWD: cwd, PATH: `${scratch}:${process.env.PATH}`, NO_COLOR: '1' };

// No two saves are alike, so that neither watcher finds a result in Go's cache.
let number = Date.now() % 1e8;
const recording = path.join(scratch, 'recording');
const own = [BIN, '--watch', '--since', 'HEAD', '--recording', recording, ...(flags.flags?.split(',') ?? [])];
const savedPackage = output(path.dirname(file), 'go', 'list', '.').replaceAll('.', '\\.');
const [waiting, packageLine] = [/Watching for changes/, new RegExp(`^[✓✗] ${savedPackage} `, 'm')];
const watchers = [['affected-tests --watch', process.execPath, own, waiting, packageLine, waiting]];
if (flags.gotestsum)
  watchers.push(['gotestsum --watch', flags.gotestsum, ['--watch'], /Watching \d+ dir/, /^[✓✖] /m, /^DONE /m]);

const rows = [];
for (const [title, ...how] of watchers) rows.push([title, ...(await measure(...how))]);
const bareNode = [];
for (let round = 0; round < 9; round++) bareNode.push((await timedNode(['--eval', '0'], { cwd })).seconds * 1000);
console.log(`${name} at ${git('rev-parse', '--short', 'HEAD')}, on ${machine(cwd)}.`);
console.log(`Medians of ${saves} saves. A start of bare Node takes ${median(bareNode).toFixed(0)} ms.\n`);
printTable([
  ['ms from the save to', 'the start of `go test`', "the saved package's verdict", 'the last verdict', 'Last line'],
  ...rows,
]);

async function measure(program, args, ready, ownVerdict, verdict) {
  const child = spawn(program, args, { cwd, env, stdio: ['pipe', 'pipe', 'inherit'] });
  let printed = '';
  child.stdout.setEncoding('utf8').on('data', (chunk) => {
    printed += chunk;
  });
  const until = async (pattern) => {
    while (!pattern.test(printed)) await once(child.stdout, 'data');
  };
  const starts = fs.watch(started);
  const [toStart, toOwn, toVerdict, megabytes] = [[], [], [], []];
  await until(ready);
  for (let save = 1 - WARM_UP; save <= saves; save++) {
    // gotestsum ignores a save that comes soon after a run.
    if (!flags.memory) await setTimeout(1000);
    printed = '';
    const start = performance.now();
    starts.removeAllListeners('change').once('change', () => save > 0 && toStart.push(performance.now() - start));
    fs.writeFileSync(
      file,
      original.replace(from, () => to.replaceAll('%', number++)),
    );
    await until(ownVerdict);
    if (save > 0) toOwn.push(performance.now() - start);
    await until(verdict);
    if (save > 0) toVerdict.push(performance.now() - start);
    if (flags.memory && save > 0 && save % Math.ceil(saves / 10) === 0) megabytes.push(megabytesOf(child.pid));
  }
  if (flags.memory) {
    await setTimeout(2000);
    const before = ticksOf(child.pid);
    await setTimeout(10_000);
    console.log(
      `Resident MB: ${megabytes.join(', ')}. Clock ticks of CPU in ten idle seconds: ${ticksOf(child.pid) - before}.`,
    );
  }
  starts.close();
  child.kill();
  await once(child, 'exit');
  fs.writeFileSync(file, original);
  return [
    ...[toStart, toOwn, toVerdict].map((times) => median(times).toFixed(0)),
    printed.match(/^(DONE|✓|✗) .*/gm)?.at(-1),
  ];
}

function megabytesOf(pid) {
  return Math.round(/VmRSS:\s+(\d+)/.exec(fs.readFileSync(`/proc/${pid}/status`, 'utf8'))[1] / 1024);
}

function ticksOf(pid) {
  const [user, system] = fs.readFileSync(`/proc/${pid}/stat`, 'utf8').split(') ').at(-1).split(' ').slice(11, 13);
  return Number(user) + Number(system);
}
