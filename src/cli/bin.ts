#!/usr/bin/env node
// The start of the npm package's program. The build keeps its syntax old, so that an old Node gets to the check.
import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';
import { tooOld } from '../support/versions.ts';
import { startBundle } from './start.ts';

const complaint = tooOld('Node.js', process.versions.node);
if (complaint) {
  console.error(`affected-tests: ${complaint}`);
  process.exit(2);
}

const load = createRequire(import.meta.url);
const filename = fileURLToPath(new URL('main.cjs', import.meta.url));
startBundle({ source: load('node:fs').readFileSync(filename, 'latin1'), filename, url: import.meta.url, load });
