// The start of the single executable, which holds the bundle and its companions as assets.
import { isBuiltin } from 'node:module';
import { pathToFileURL } from 'node:url';
import { startBundle } from './start.ts';

const { getRawAsset } = require('node:sea') as { getRawAsset(name: string): ArrayBuffer };
const embedded = (name: string): Buffer => Buffer.from(getRawAsset(name));

/** Libraries try for optional packages, and Node would print a warning each time. */
function load(name: string): unknown {
  if (!isBuiltin(name)) throw new Error(`The executable does not hold ${name}.`);
  return require(name);
}

// Node puts the name that was typed here, as if it were in the current folder.
process.argv[1] = process.execPath;
startBundle({
  source: embedded('main.cjs').toString('latin1'),
  filename: 'affected-tests',
  url: pathToFileURL(process.execPath).href,
  load,
  embedded,
});
