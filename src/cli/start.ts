// Starts the bundle of main.ts from V8's compiled code of an earlier run, which Node 20 does not keep by itself.
import type * as V8 from 'node:v8';
import { Script } from 'node:vm';
import { Cache } from '../support/cache.ts';
import type { Embedded } from '../support/executable.ts';

/** Each with the last V8 that we give it to, since one that lacks a flag prints a complaint. */
const V8_FLAGS = {
  // Most runs are over before optimised code has paid for its compilation, and Go needs the cores.
  '--interrupt-budget=350000': 11,
  '--wasm-tiering-budget=1000000000': 11,
  // The code of the start must still be there to keep at the end.
  '--no-flush-bytecode': 11,
  // With memory to spare, V8 lets garbage grow to three times what is live.
  '--heap-growing-percent=50': 13,
};
/** Node's own compiled code is refused once the flags have changed, so these are loaded first. */
const BUILT_INS = ['assert', 'child_process', 'stream/promises', 'timers/promises', 'tty'];

interface Bundle {
  /** The build keeps it in ASCII, so read it as Latin-1, which is much faster than UTF-8. */
  source: string;
  filename: string;
  /** What the bundle takes for `import.meta.url`. */
  url: string;
  load: (name: string) => unknown;
  embedded?: Embedded;
}

export function startBundle({ source, filename, url, load, embedded }: Bundle): void {
  for (const name of BUILT_INS) load(`node:${name}`);
  for (const [flag, last] of Object.entries(V8_FLAGS))
    if (Number.parseInt(process.versions.v8, 10) <= last) (load('node:v8') as typeof V8).setFlagsFromString(flag);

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
  script.runInThisContext()(load, url, embedded);
}
