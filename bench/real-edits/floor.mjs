// The floor: the cases that execute an edited function. It is found without the tool. Each such function prints a line
// when it is entered, and `go test -json` says during which case.
import { spawn } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import readline from 'node:readline';
import { whileApplied } from './edits.mjs';

const MARK = /@@entered (\d+)/g;

/** Every leaf case as `PACKAGE NAME`, and for each edit those of them that execute it. */
export async function floorsOf(bench, edits) {
  const numbers = new Map();
  const functions = [];
  for (const edit of edits) {
    const diff = await whileApplied(bench, edit, () => bench.git('diff', '--unified=0', '--no-renames', 'HEAD'));
    const edited = functionsIn(diff, bench.cwd);
    functions.push(edited.map((key) => numbers.get(key) ?? numbers.set(key, numbers.size).get(key)));
  }
  try {
    for (const [key, number] of numbers) mark(bench.cwd, ...JSON.parse(key), number);
    const { leaves, entered } = await runMarked(bench);
    const isBeneath = (leaf, key) => !key.endsWith(' ') && `${leaf}/`.startsWith(`${key}/`);
    const floorOf = (own) => {
      const keys = own.flatMap((number) => [...(entered.get(number) ?? [])]);
      return leaves.filter((leaf) => keys.some((key) => isBeneath(leaf, key)));
    };
    return { leaves, floors: functions.map(floorOf) };
  } finally {
    bench.git('reset', '--quiet', '--hard');
  }
}

/** The functions of HEAD that a diff touches, as a file and the line that opens the body. gofmt's layout is assumed. */
function functionsIn(diff, cwd) {
  const found = new Set();
  for (const [, file, hunks] of diff.matchAll(/^--- a\/(.*)\n([\s\S]*?)(?=^diff --git|$(?![\s\S]))/gm)) {
    const lines = fs.readFileSync(path.join(cwd, file), 'utf8').split('\n');
    for (const [, first, count = '1'] of hunks.matchAll(/^@@ -(\d+)(?:,(\d+))?/gm)) {
      for (let at = first - 1; at < first - 1 + Math.max(Number(count), 1); at++) {
        const start = lines.findLastIndex((line, index) => index <= at && /^(func |\})/.test(line));
        const open = lines.findIndex(
          (line, index) => index >= start && /^(func |\)).*(\{$|\{ .* \}$)|^\t.*\) .*\{$/.test(line),
        );
        const isInside = lines[start]?.startsWith('func ') && (at === start || !lines[start].endsWith('}'));
        if (isInside && open >= 0) found.add(JSON.stringify([file, open]));
      }
    }
  }
  return [...found];
}

function mark(cwd, file, line, number) {
  const lines = fs.readFileSync(path.join(cwd, file), 'utf8').split('\n');
  lines[line] = lines[line].replace(/ \{(?=$| .* \}$)/, ` { println("@@entered ${number}");`);
  fs.writeFileSync(path.join(cwd, file), lines.join('\n'));
}

async function runMarked({ cwd, goCache }) {
  const env = { ...process.env, GOCACHE: goCache, PWD: cwd };
  const child = spawn('go', ['test', '-json', '-parallel=1', './...'], {
    cwd,
    env,
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  const [started, entered] = [new Set(), new Map()];
  for await (const line of readline.createInterface({ input: child.stdout })) {
    const { Action, Package, Test = '', Output = '', FailedBuild } = line.startsWith('{') ? JSON.parse(line) : {};
    if (FailedBuild) throw new Error(`${FailedBuild} does not build with the marks`);
    if (Action === 'run') started.add(`${Package} ${Test}`);
    for (const [, number] of Output.matchAll(MARK))
      entered.set(Number(number), (entered.get(Number(number)) ?? new Set()).add(`${Package} ${Test}`));
  }
  const parents = new Set(
    [...started].flatMap((key) =>
      [...key.matchAll(/\//g)].flatMap(({ index }) => (index > key.indexOf(' ') ? key.slice(0, index) : [])),
    ),
  );
  return { leaves: [...started].filter((key) => !parents.has(key)), entered };
}
