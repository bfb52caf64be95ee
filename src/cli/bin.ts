#!/usr/bin/env node
// Starts the bundle of main.ts from V8's compiled code of an earlier run, which Node 20 does not keep by itself.
import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';
import { Script } from 'node:vm';
import { Cache } from '../support/cache.ts';

/** Each with the last V8 that we give it to, since one that lacks a flag prints a complaint. */
const V8_FLAGS = {
  // Most runs are over before optimised code has paid for its compilation, and Go needs the cores.
  '--interrupt-budget=1000000': 11,
  '--wasm-tiering-budget=1000000000': 11,
  // The code of the start must still be there to keep at the end.
  '--no-flush-bytecode': 11,
  // With memory to spare, V8 lets garbage grow to three times what is live.
  '--heap-growing-percent=50': 13,
};
/** Node's own compiled code is refused once the flags have changed, so these are loaded first. */
const BUILT_INS = ['assert', 'child_process', 'stream/promises', 'timers/promises', 'tty'];

const load = createRequire(import.meta.url);
for (const name of BUILT_INS) load(`node:${name}`);
for (const [flag, last] of Object.entries(V8_FLAGS))
  if (Number.parseInt(process.versions.v8, 10) <= last) load('node:v8').setFlagsFromString(flag);

const filename = fileURLToPath(new URL('main.cjs', import.meta.url));
// The build keeps the bundle in ASCII, which is read much faster than UTF-8.
const source: string = load('node:fs').readFileSync(filename, 'latin1');
const cache = new Cache(process.env);
const key = `compiled ${process.execPath} ${process.version} ${filename} ${source.length}`;
const cachedData = cache.large.getBytes(key);
const script = new Script(source, { filename, cachedData });

process.on('exit', () => {
  // V8 compiles only what runs, so a run of a new kind, or one that did much more, has more to keep.
  const kind = `${key} ${process.argv.filter((word) => /^(--[a-z-]+|[a-z]+)$/.test(word))}`;
  const work = process.cpuUsage().user;
  if (cachedData && !script.cachedDataRejected && work < 1.5 * (cache.small.get<number>(kind) ?? 0)) return;
  cache.large.setBytes(key, script.createCachedData());
  cache.small.set(kind, work);
  cache.trim();
});
script.runInThisContext()(load, import.meta.url);
