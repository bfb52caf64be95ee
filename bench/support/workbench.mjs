import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { output } from './measure.mjs';

let scratch;

/** A folder that is removed at exit. */
export function scratchFolder() {
  if (!scratch) {
    scratch = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), 'affected-tests-bench-')));
    process.on('exit', () => fs.rmSync(scratch, { recursive: true, force: true }));
    process.once('SIGINT', () => process.exit(130));
  }
  return fs.mkdtempSync(scratch + path.sep);
}

/** A clone of a repository and a Go cache of its own. In a `kept` folder, they are there for the next run too. */
export function workbench(repository, kept) {
  if (kept) fs.mkdirSync(kept, { recursive: true });
  const dir = kept ? fs.realpathSync(kept) : scratchFolder();
  const [cwd, goCache] = [path.join(dir, 'checkout'), path.join(dir, 'go-cache')];
  if (!fs.existsSync(cwd)) output('.', 'git', 'clone', '--quiet', '--shared', path.resolve(repository), cwd);
  if (!fs.existsSync(goCache)) seed(goCache, output(cwd, 'go', 'env', 'GOCACHE'));
  const git = (...args) => output(cwd, 'git', ...args);
  return { dir, cwd, goCache, git };
}

/** Runs `work`, then takes out of a cache whatever it added, so that the next contender finds the same. */
export async function rollingBack(cache, work) {
  const before = new Set(entriesOf(cache));
  try {
    return await work();
  } finally {
    for (const entry of entriesOf(cache))
      if (!before.has(entry)) fs.rmSync(path.join(cache, entry), { recursive: true });
  }
}

/** The same for both shelves of the tool's own cache. */
export function rollingBackOurs(cache, work) {
  return rollingBack(path.join(cache, 'facts'), () => rollingBack(path.join(cache, 'large'), work));
}

/** Go caches nothing about a file that is less than two seconds old. */
export function letFilesSettle() {
  return setTimeout(2100);
}

function seed(cache, from) {
  fs.mkdirSync(cache);
  for (const entry of entriesOf(from).filter((name) => fs.statSync(path.join(from, name)).isFile())) {
    const [source, target] = [path.join(from, entry), path.join(cache, entry)];
    fs.mkdirSync(path.dirname(target), { recursive: true });
    // Go rewrites an index entry in place, but never the data, which is named after its content.
    try {
      (entry.endsWith('-d') ? fs.linkSync : fs.copyFileSync)(source, target);
    } catch {
      fs.copyFileSync(source, target);
    }
  }
}

/** Go's cache and the shelves of ours keep their entries in buckets, named by two hexadecimal digits or `all`. */
function entriesOf(cache) {
  const buckets = fs.existsSync(cache) ? fs.readdirSync(cache).filter((name) => /^([0-9a-f]{2}|all)$/.test(name)) : [];
  return buckets.flatMap((bucket) => fs.readdirSync(path.join(cache, bucket)).map((name) => `${bucket}/${name}`));
}
