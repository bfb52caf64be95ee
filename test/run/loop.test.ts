// `next` and `verdict` as tables. A script gives what each job ends with, in order: `A` passed, `!A` failed, `~A`
// skipped, `A…` was cut off by a crash, `exit` is a failure outside the tests, and `wrote` or `rewrote` a leftover.
import { describe, expect, test } from 'vitest';
import { next } from '../../src/run/next.ts';
import { verdict } from '../../src/run/verdict.ts';
import { parseGoFlags } from '../../src/toolchain/flags.ts';
import { GO, selectedCase, selectedPackage } from '../support/selection.ts';

const TESTS = ['A', 'B', 'C', 'D'];

function attemptOf(script, job) {
  const words = script.split(' ').filter(Boolean);
  const named = words.filter((word) => /^[!~]?[A-Z]/.test(word));
  const cases = new Map(
    named.map((word) => {
      const name = word.replace(/^[!~]|[…|]$/g, '');
      const parent = name.includes('/') ? name.slice(0, name.lastIndexOf('/')) : undefined;
      const ended = { '!': 'fail', '~': 'skip' }[word[0]] ?? 'pass';
      const output = ended === 'fail' ? `${name} is wrong\n` : '';
      return [name, { name, parent, verdict: ended, seconds: 1, output, parallel: word.endsWith('|') }];
    }),
  );
  const kind = ['exit', 'build'].find((word) => words.includes(word));
  const culprits = named.filter((word) => word.endsWith('…')).map((word) => word.slice(1, -1));
  const leftovers = words.filter((word) => /wrote$/.test(word));
  return {
    job,
    cases,
    verdict: kind || script.includes('!') ? 'fail' : 'pass',
    failure: kind && { kind, output: '' },
    seconds: cases.size,
    cached: false,
    complete: culprits.length === 0 && kind !== 'build',
    crash: culprits.length > 0 ? { culprits, done: [...cases.keys()], timedOut: false } : undefined,
    leftovers: leftovers.map((word) => ({ file: 'golden', rewritten: word === 'rewrote' })),
  };
}

/** `selected` has `;` between the parts of a split package, and is `*` for a whole one. */
function play(selected, scripts, { flags = [], counted, checks = false, remembered = [], ties = [], ...more } = {}) {
  const packageOf = (names) => selectedPackage('.', names === '*' ? [''] : names.split(' '));
  const upTo = (name) => TESTS.slice(0, TESTS.indexOf(name[0]) + 1).map((one) => selectedCase(one));
  const terms = {
    selected: packageOf(selected.replaceAll(';', ' ')),
    flags: parseGoFlags(flags, ''),
    go: GO,
    narrow: (one) => [one],
    insight: {
      actsAfterTests: () => checks,
      tiesAmong: () => ties,
      confirmationFor: (_, name) => ({ cases: upTo(name) }),
    },
    retries: 0,
    confirms: false,
    strict: false,
    records: Boolean(counted),
    remembered: remembered.map((name) => selectedCase(name)),
    ...more,
  };
  const left = [...scripts];
  const attempts = selected
    .split(';')
    .map((names) => attemptOf(left.shift(), { pkg: packageOf(names), purpose: 'first', counted }));
  const jobs = [];
  for (let job = next(attempts, terms); job; job = next(attempts, terms)) {
    const names = [...new Set(job.pkg.cases.map(({ name }) => name || '*'))].sort().join(' ');
    jobs.push(`${job.counted ? 'counted ' : ''}${job.purpose} ${names}`);
    if (left.length === 0) throw new Error(`One job too many: ${jobs.join(', ')}`);
    attempts.push(attemptOf(left.shift(), job));
  }
  const { outcome, remarks } = verdict(attempts, terms);
  const wordOf = ({ name, verdict: ended, flaky, warning }) =>
    `${{ fail: '!', skip: '~', pass: '' }[ended] ?? '?'}${name}${flaky ? '(flaky)' : ''}${warning ? '(depends)' : ''}`;
  const cases = [...outcome.cases.values()].map(wordOf).join(' ');
  return { jobs, result: `${outcome.verdict}: ${cases}`.trim(), said: remarks.map(({ text }) => text).join('\n') };
}

function table(rows) {
  test.each(rows)('%s', (_, selected, scripts, options, jobs, result, said) => {
    const played = play(selected, scripts, options);
    expect([played.jobs, played.result]).toEqual([jobs, result]);
    if (said) expect(played.said).toContain(said);
  });
}

const [once, confirms, counted] = [{ retries: 1 }, { confirms: true }, { counted: true }];

// biome-ignore format: a table
describe('a first run', () => table([
  ['that passes is all', 'A B', ['A B'], { ...once, ...confirms }, [], 'pass: A B'],
  ['that does not build is all', 'A', ['build'], { ...once, ...confirms }, [], 'fail:'],
  ['goes on after a crash', 'A B C', ['A !B…', 'C'], {}, ['crash C'], 'fail: A !B C'],
  ['does not, if TestMain would then clean up', 'A B C', ['A !B…'], { checks: true }, [], 'fail: A !B ?C'],
  ['takes a lost row through its parent', 'A/x', ['A', '!A !A/y'], {}, ['parents A'], 'fail: !A !A/y ?A/x'],
  ['keeps the other cases there for TestMain', 'A/x B', ['A B', 'A A/y B'], { checks: true }, ['parents A A/x B'], 'pass: A B A/y'],
]));

// biome-ignore format: a table
describe('a retry', () => table([
  ['holds the tests before the failure', 'A B C', ['A !B C', 'A B'], once, ['retry A B'], 'pass: A B(flaky) C'],
  ['does so in a whole package too', '*', ['A !B C', 'A !B'], once, ['retry A B'], 'fail: A !B C'],
  ['holds all for a parallel test', 'A B C', ['A !B| C', 'A B C'], once, ['retry A B C'], 'pass: A B(flaky) C'],
  ['holds all under --strict', '*', ['!A B', 'A B'], { ...once, strict: true }, ['retry *'], 'pass: A(flaky) B'],
  ['holds all for the checks of TestMain', 'A B', ['!A B', 'A B exit'], { retries: 2, checks: true }, ['retry A B'], 'fail: A(flaky) B', 'since it fails outside its tests'],
  ["keeps a parent's own failure", 'A', ['!A A/x !A/y', '!A A/x A/y'], once, ['retry A'], 'fail: !A A/x A/y(flaky)'],
  ['goes by the parent of a numbered row', 'A', ['!A A/x !A/x#01', '!A !A/x A/x#01'], once, ['retry A'], 'fail: !A !A/x A/x#01'],
  ['goes by the parent of a name that changes', 'A', ['!A !A/r1', 'A A/r2'], once, ['retry A'], 'pass: A(flaky) A/r2'],
  ['fails where the failure only moves', 'A B', ['A !B', '!A B'], once, ['retry A B'], 'fail: !A B(flaky)'],
  ['takes no skip for a pass', 'A', ['!A', '~A'], once, ['retry A'], 'fail: !A'],
  ['may not have read what a try wrote', 'A', ['!A', 'A wrote'], { retries: 2 }, ['retry A'], 'fail: !A', 'golden changed'],
  ['nor what each try writes', 'A', ['!A', 'A rewrote'], once, ['retry A'], 'fail: !A'],
]));

// biome-ignore format: a table
describe('a confirming run', () => table([
  ['confirms', 'B D', ['!B D', 'A !B'], confirms, ['confirm A B'], 'fail: !B D', 'Confirmed'],
  ['clears what fails alone again', 'B', ['!B', 'A B', '!B'], confirms, ['confirm A B', 'control B'], 'pass: B(depends)'],
  ['does not clear what passes alone again', 'B', ['!B', 'A B', 'B'], confirms, ['confirm A B', 'control B'], 'fail: !B', 'the failure counts'],
  ['does not clear with a file that the first run wrote', 'B', ['!B', 'A B wrote', '!B'], confirms, ['confirm A B', 'control B'], 'fail: !B'],
  ['clears beside a log that every run writes', 'B', ['!B', 'A B rewrote', '!B'], confirms, ['confirm A B', 'control B'], 'pass: B(depends)'],
  ['is not made where it adds nothing', 'A B', ['A !B'], confirms, [], 'fail: A !B'],
  ['is of the whole package after a failure outside the tests', 'B', ['B exit', 'A B C'], confirms, ['confirm *'], 'pass: B'],
  ['reports the failure of an earlier test', 'B', ['!B', '!A B', '!B'], confirms, ['confirm A B', 'control B'], 'fail: !A B(depends)'],
  ['is not made in a slow package without a reason', 'C', ['!C'], { ...confirms, durations: () => 5 }, [], 'fail: !C'],
  ['has there only the tests that leave state', 'D', ['!D', 'A C !D'], { ...confirms, durations: () => 5, ties: [{ writer: 'A', readers: ['C'] }, { writer: 'C', readers: ['D'] }] }, ['confirm A C D'], 'fail: !D'],
  ['follows the retries', 'B', ['!B', '!B', 'A B', '!B'], { ...once, ...confirms }, ['retry B', 'confirm A B', 'control B'], 'pass: B(depends)'],
]));

// biome-ignore format: a table
describe('counters', () => table([
  ['cost a passing package nothing', 'A', ['A'], counted, [], 'pass: A'],
  ['leave a failure to a plain run', 'A', ['!A', '!A'], counted, ['plain A'], 'fail: !A'],
  ['are blamed if they fail again', 'A', ['!A', 'A', '!A'], counted, ['plain A', 'counted control A'], 'pass: A'],
  ['are not blamed otherwise', 'A', ['!A', 'A', 'A'], counted, ['plain A', 'counted control A'], 'fail: !A'],
  ['that do not build are left out', 'A', ['build', 'A'], counted, ['plain A'], 'pass: A'],
  ['in a run of their own have no say', 'A', ['A', '!A'], { records: true }, ['counted trace A'], 'pass: A'],
]));

// biome-ignore format: a table
describe('a remembered failure', () => table([
  ['runs with its job once it passes alone', 'B', ['B', 'A !B'], { remembered: ['A', 'B'] }, ['remembered A B'], 'fail: !B'],
  ['is tried again with that job', 'B', ['B', 'A !B', 'A !B'], { ...once, remembered: ['A', 'B'] }, ['remembered A B', 'retry A B'], 'fail: !B'],
  ['is mended if that passes', 'B', ['B', 'A B'], { remembered: [''] }, ['remembered * B'], 'pass: B'],
  ['needs no more while it fails alone', 'B', ['!B'], { remembered: ['A', 'B'] }, [], 'fail: !B'],
  ['nor if its job has just run', 'A B', ['A B'], { remembered: ['A', 'B/x'] }, [], 'pass: A B'],
]));

// biome-ignore format: a table
describe('a split package', () => table([
  ['passes with its parts', 'A C;B', ['A C', 'B'], {}, [], 'pass: A C B'],
  ['takes its verdict from one process after a failure', 'A;B', ['A', '!B', 'A B'], {}, ['plain A B'], 'pass: A B'],
  ['also after a crash', 'A C;B', ['!A…', 'B', '!A…', 'B C'], {}, ['plain A B C', 'crash B C'], 'fail: !A B C'],
  ['but not with what a part wrote', 'A;B', ['A', '!B', 'A B wrote'], {}, ['plain A B'], 'fail: A !B'],
  ['runs in one process if that might time out', 'A;B', ['A', 'B', 'A !B'], { flags: ['-timeout=1.5s'] }, ['plain A B'], 'fail: A !B'],
]));
