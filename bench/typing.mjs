// How long the tree of cases takes after a keystroke in a test file of 10,000 lines, in starts of bare Node.
// Usage: node bench/typing.mjs [FILE]. Without a file of your own, it generates two.
import fs from 'node:fs';
import path from 'node:path';
import { openResolver } from '../dist/index.js';
import { generatedRepository, tableTest } from './support/generate.mjs';
import { machine, median, printTable, timed } from './support/measure.mjs';
import { scratchFolder } from './support/workbench.mjs';

const LINES = 10_000;
const TYPED = 'a new name, typed';
const SOURCE = 'package p\n\nfunc Value(n int) int { return n }\n';

function manyTests() {
  const [head, body] = tableTest('p', 12).split(/(?=^func )/m);
  const count = Math.ceil(LINES / body.split('\n').length);
  return head + Array.from({ length: count }, (_, index) => body.replace('TestValue', `TestValue${index}`)).join('\n');
}

function generated(text) {
  return path.join(generatedRepository({ 'p.go': SOURCE, 'p_test.go': text }).cwd, 'p_test.go');
}

/** Types into the first string after the middle of the file that opens a row or follows `name:`. */
async function measure(title, file) {
  const text = fs.readFileSync(file, 'utf8');
  const middle = text.length >> 1;
  const found = /(\{|name: +)"/.exec(text.slice(middle));
  if (!found) throw new Error(`The second half of ${file} has no table row to type in.`);
  const at = middle + found.index + found[0].length;
  const env = { ...process.env, AFFECTED_TESTS_CACHE: scratchFolder() };
  const resolver = openResolver({ cwd: path.dirname(file), env });
  const list = async (buffer) => {
    const start = performance.now();
    const cases = await resolver.casesIn(file, { buffers: { [file]: buffer } });
    // An editor gets the list from another process.
    JSON.parse(JSON.stringify(cases));
    return { cases, ms: performance.now() - start };
  };

  const first = await list(text);
  const [times, starts] = [[], []];
  for (let length = 1; length <= TYPED.length; length++) {
    const { cases, ms } = await list(text.slice(0, at) + TYPED.slice(0, length) + text.slice(at));
    if (cases.length !== first.cases.length) throw new Error('A keystroke changed the number of cases.');
    times.push(ms);
    starts.push((await timed(process.execPath, ['-e', '0'])).seconds * 1000);
  }
  const inStarts = (ms) => `${Math.round(ms)} ms (${(ms / median(starts)).toFixed(1)})`;
  const lines = text.split('\n').length;
  return [title, lines, first.cases.length, inStarts(first.ms), inStarts(median(times)), inStarts(Math.max(...times))];
}

const own = process.argv[2] && fs.realpathSync(process.argv[2]);
const files = own
  ? [[path.basename(own), own]]
  : [
      ['many tests', generated(manyTests())],
      ['one table', generated(tableTest('p', LINES))],
    ];
const rows = [];
for (const [title, file] of files) rows.push(await measure(title, file));
console.log(machine(path.dirname(files[0][1])));
printTable([['File', 'Lines', 'Cases', 'Opening (starts of Node)', 'Keystroke, median', 'Slowest'], ...rows]);
