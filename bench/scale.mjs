import path from 'node:path';
import { parseArgs } from 'node:util';
import { generatedRepository, packageTree, tableTest } from './support/generate.mjs';
import { machine, median, printTable, timedPlan, timedTool } from './support/measure.mjs';
import { letFilesSettle, scratchFolder } from './support/workbench.mjs';

const PARTS = { packages, rows, files, output };
const USAGE = `Measures generated repositories, each at two sizes, of which the second is ten times the first.

node bench/scale.mjs [${Object.keys(PARTS).join('] [')}] [--rounds N]
  --rounds N  runs with our cache warm (3); with 0, every figure is of the run with it empty`;

const { values: flags, positionals } = parseArgs({ allowPositionals: true, options: { rounds: { type: 'string' } } });
if (positionals.some((name) => !(name in PARTS))) {
  console.error(USAGE);
  process.exit(2);
}
const rounds = Number(flags.rounds ?? 3);
const table = [['Work', 'Selected', 'Seconds', 'CPU seconds', 'With our cache empty', 'Peak MB']];
for (const name of positionals.length > 0 ? positionals : Object.keys(PARTS)) await PARTS[name]();
console.log(`On ${machine('.')}.`);
console.log(
  `Dry runs, but for the output: ${rounds > 0 ? `medians of ${rounds}` : 'one each, with our cache empty'}. CPU and memory are Node's alone.\n`,
);
printTable(table);

async function packages() {
  for (const count of [250, 2500]) {
    const tree = packageTree(count);
    const repo = generatedRepository(tree);
    const edits = [
      ['a row', 'p9/p_test.go', '3, 3}', '4, 4}'],
      ['a function that one test reaches', 'p0/p.go', 'n - 0', 'n'],
      ['a method that all reach', 'p0/p.go', ' + 0', ''],
    ];
    for (const [what, file, from, to] of edits) {
      repo.write({ [file]: tree[file].replace(from, to) });
      await plan(`${count} packages, ${what}`, repo);
      repo.write({ [file]: tree[file] });
    }
  }
}

async function rows() {
  for (const count of [2000, 20000]) {
    const test = tableTest('p0', count);
    const repo = generatedRepository({ ...packageTree(1), 'p0/p_test.go': test });
    repo.write({ 'p0/p_test.go': test.replace('3, 3}', '4, 4}') });
    await plan(`${count} rows, one edited`, repo);
    repo.write({ 'p0/p_test.go': test.replace(/\d*[02468], \d+\}/g, '-1, -1}') });
    await plan(`${count} rows, every other edited`, repo);
  }
  const keyed = tableTest('p0', 20000).replace(/\{("row \d+"), (\d+), (\d+)\}/g, '{name: $1, in: $2, want: $3}');
  const map = keyed
    .replace('_, tt := range []struct {\n\t\tname     string', 'name, tt := range map[string]struct {')
    .replace(/\{name: ("row \d+"), /g, '$1: {')
    .replace('tt.name', 'name');
  for (const [shape, test] of Object.entries({ 'keyed rows': keyed, 'rows of a map': map })) {
    const repo = generatedRepository({ ...packageTree(1), 'p0/p_test.go': test });
    repo.write({ 'p0/p_test.go': test.replace('want: 3}', 'want: 4}') });
    await plan(`20000 ${shape}, one edited`, repo);
  }
}

/** Half of the files are Go, and half are data. */
async function files() {
  for (const count of [500, 5000]) {
    const version = (value) =>
      Object.fromEntries(
        Array.from({ length: count / 2 }, (_, index) => [`p${Math.floor(index / 10)}`, index]).flatMap(
          ([dir, index]) => [
            [`${dir}/f${index}.go`, `package ${dir}\n\nfunc F${index}() int { return ${value} }\n`],
            [`${dir}/testdata/f${index}.txt`, `${value}\n`],
          ],
        ),
      );
    const readers = Array.from({ length: count / 20 }, (_, index) => [
      `p${index}/f_test.go`,
      `package p${index}\n\nimport (\n\t"os"\n\t"testing"\n)\n\nfunc TestF(t *testing.T) { F${index * 10}() }\n\nfunc TestData(t *testing.T) { os.ReadFile("testdata/f${index * 10}.txt") }\n`,
    ]);
    const repo = generatedRepository({ ...packageTree(count / 20), ...Object.fromEntries(readers), ...version(1) });
    repo.write(version(2));
    await plan(`a diff of ${count} files`, repo);
  }
}

async function output() {
  for (const megabytes of [100, 1000]) {
    const { cwd, write } = generatedRepository(packageTree(1));
    write({
      'p0/loud_test.go': `package p0

import (
	"fmt"
	"strings"
	"testing"
)

func TestLoud(t *testing.T) {
	line := strings.Repeat("x", 1023)
	for range ${megabytes} << 10 {
		fmt.Println(line)
	}
}
`,
    });
    const dir = scratchFolder();
    const args = ['--since', 'HEAD', '--junit', path.join(dir, 'report.xml'), '--', '-count=1'];
    const run = await timedTool(args, { cwd, env: { AFFECTED_TESTS_CACHE: dir } });
    if (run.status !== 0) throw new Error(`The test failed: ${run.stdout}`);
    addRow(`a test that prints ${megabytes} MB`, 1, [run]);
  }
}

async function plan(title, { cwd }) {
  await letFilesSettle();
  const place = { cwd, env: { AFFECTED_TESTS_CACHE: scratchFolder() } };
  const cold = await timedPlan(['--since', 'HEAD'], place);
  const runs = [];
  while (runs.length < rounds) runs.push(await timedPlan(['--since', 'HEAD'], place));
  addRow(title, cold.plan.selected.length, rounds > 0 ? runs : [cold], cold);
}

function addRow(title, selected, runs, cold) {
  const middle = (figure) => median(runs.map((run) => run[figure])).toFixed(2);
  const peak = Math.max(cold?.megabytes ?? 0, ...runs.map(({ megabytes }) => megabytes)).toFixed(0);
  table.push([title, selected, middle('seconds'), middle('cpuSeconds'), cold?.seconds.toFixed(2) ?? '', peak]);
  console.error(table.at(-1).join(' | '));
}
