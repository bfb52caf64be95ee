// How fast the single executable starts, against the npm package. Build both with the same Node first:
//
//     npm run build && npm run package:executable && node bench/start.mjs [--runs N]
import fs from 'node:fs';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { bin, withShop } from '../scripts/shop.mjs';
import { machine, median, printTable, timed } from './support/measure.mjs';

const { values } = parseArgs({ options: { runs: { type: 'string', default: '21' } } });
const name = process.platform === 'win32' ? 'affected-tests.exe' : 'affected-tests';
const executable = fileURLToPath(new URL(`../release/${name}`, import.meta.url));
if (!fs.existsSync(executable)) throw new Error(`${executable} is missing. Run \`npm run package:executable\` first.`);

const WAYS = [[process.execPath, bin], [executable]];
const JOBS = [
  { title: '`--version`, empty cache', args: ['--version'], isCold: true },
  { title: '`--version`', args: ['--version'] },
  { title: '`list`', args: ['list'] },
  { title: '`--dry-run` of one edited row', args: ['--since', 'main', '--dry-run'] },
];

await withShop(async ({ cwd, env: inherited, edit }) => {
  edit('cart/cart_test.go', '"one mug"', '"a mug"');
  const cache = path.join(cwd, '.git', 'cache');
  const env = { ...inherited, AFFECTED_TESTS_CACHE: cache };
  const rows = [];
  for (const { title, args, isCold } of JOBS) {
    const times = WAYS.map(() => []);
    // The two take turns, so that a change in the machine's load meets both. The first round only warms up.
    for (let round = 0; round <= Number(values.runs); round++) {
      for (const [index, [program, ...before]] of WAYS.entries()) {
        if (isCold) fs.rmSync(cache, { recursive: true, force: true });
        const { seconds, status, stderr } = await timed(program, [...before, ...args], { cwd, env });
        if (status !== 0) throw new Error(`${program} ${args.join(' ')}: ${stderr}`);
        if (round > 0) times[index].push(seconds * 1000);
      }
    }
    const [ofPackage, ofExecutable] = times.map(median);
    const ratio = (ofExecutable / ofPackage).toFixed(2);
    rows.push([title, `${Math.round(ofPackage)} ms`, `${Math.round(ofExecutable)} ms`, ratio]);
  }
  console.log(`${machine(cwd)}. Medians of ${values.runs} runs in examples/shop.\n`);
  printTable([['Job', 'Package', 'Executable', 'Ratio'], ...rows]);
});
