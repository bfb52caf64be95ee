import path from 'node:path';
import { stripVTControlCharacters } from 'node:util';
import { afterEach, expect, test, vi } from 'vitest';
import { countLeaves } from '../../src/report/counts.ts';
import { Terminal } from '../../src/report/terminal.ts';
import { duration } from '../../src/report/text.ts';
import { ended, mixedRun, outcome, picked, ran, reason, ref, root, selected } from './fixtures.ts';

afterEach(() => vi.useRealTimers());

function open({ isTTY = false, env = {}, cwd = root, explain = false } = {}) {
  const stream = { isTTY, text: '', write: (text) => (stream.text += text) };
  return { stream, terminal: new Terminal({ stream, env, cwd, explain }) };
}

function show(run, options) {
  const { stream, terminal } = open(options);
  terminal.onEvent({ type: 'planned', planned: run });
  for (const result of run.results?.packages ?? []) terminal.onEvent({ type: 'package-ended', result });
  terminal.finish(run);
  terminal.close();
  return stream.text;
}

const posixTest = test.skipIf(process.platform === 'win32');
const failing = (cases) => outcome({ packages: [selected('cart', [picked('', [])])], results: [ended('cart', cases)] });

posixTest('shows the selection, each package, each failure and a summary', async () => {
  await expect(show(mixedRun)).toMatchFileSnapshot('golden/mixed.txt');
});

posixTest('--explain shows chains and details, and paths start at the current folder', async () => {
  const text = show(mixedRun, { explain: true, cwd: path.join(root, 'cart') });
  await expect(text).toMatchFileSnapshot('golden/explain-from-cart.txt');
});

test('a long selection is cut, and what is shown and what is not add up', async () => {
  const cases = Array.from({ length: 50 }, (_, index) => picked(`Test${index}`, [reason('it changed')]));
  const run = outcome({ packages: Array.from({ length: 30 }, (_, index) => selected(`p${index}`, cases)) });
  await expect(show(run)).toMatchFileSnapshot('golden/long.txt');
  const explained = show(run, { explain: true });
  const cut = explained.match(/\d+(?= more cases)/g).reduce((sum, count) => sum + Number(count), 0);
  expect(explained.match(/Test\d+/g).length + cut).toBe(1500);
  expect(explained.split('\n').length).toBeLessThan(100);
});

test('says so when nothing is affected, and when only builds were checked', () => {
  expect(show(outcome({ results: [] }))).toMatch(/\n\n✓ No tests are affected\n$/);
  const checks = [{ ...ref('money'), reason: reason('its files changed'), edited: true }];
  expect(show(outcome({ checks, results: [] }))).toMatch(/✓ No tests are affected; 1 build check passed \(1\.3s\)\n$/);
});

test('a parent is a failure of its own only if no subtest failed, and is shown if it has something to say', () => {
  const parent = (output) => ran('TestA', 'fail', { leaf: false, output });
  const alone = failing([parent(''), ran('TestA/x', 'pass')]);
  expect(countLeaves(alone.results)).toEqual({ passed: 1, failed: 1, skipped: 0 });
  expect(show(alone)).toContain('› TestA\n');

  const both = failing([parent('    set-up went wrong\n'), ran('TestA/x/y', 'fail')]);
  expect(countLeaves(both.results)).toEqual({ passed: 0, failed: 1, skipped: 0 });
  expect(show(both)).toContain('› TestA\n    set-up went wrong\n');
});

test.each([
  [{ isTTY: true }, true],
  [{ isTTY: true, env: { NO_COLOR: '1' } }, false],
  [{ isTTY: true, env: { NO_COLOR: '' } }, true],
  [{ isTTY: true, env: { TERM: 'dumb' } }, false],
  [{ env: { CI: 'true' } }, false],
  [{ env: { FORCE_COLOR: '1' } }, true],
  [{ env: { FORCE_COLOR: '1', NO_COLOR: '1' } }, false],
])('colour with %j: %s', (options, coloured) => {
  expect(show(mixedRun, options).includes('\x1b')).toBe(coloured);
});

test('control characters in names and output never reach the screen', () => {
  const hostile = 'a\x1b[2Jb\x1b]0;title\x07c\bd\re\x9bf\u202eg\x1bc';
  const rerun = { dir: '.', args: [hostile] };
  const run = failing([ran(hostile, 'fail', { output: hostile, rerun })]);
  run.selection.packages[0].cases = [picked(hostile, [reason(hostile, [{ text: hostile, file: hostile }])])];
  run.selection.notes = [{ level: 'warning', text: hostile }];
  const text = show(run, { explain: true });
  expect(text.replaceAll('\n', '')).not.toMatch(/[\p{Cc}\u202e]/u);
  expect(text).toContain('    abc\\x08d\n    e\\x9bf\\u202eg\\x1bc\n');
});

function startRunning(options) {
  vi.useFakeTimers();
  const { stream, terminal } = open(options);
  const importPath = 'example.com/shop/cart';
  terminal.onEvent({ type: 'planned', planned: mixedRun });
  stream.text = '';
  terminal.onEvent({ type: 'package-started', importPath });
  for (const name of ['TestA', 'TestA/x']) terminal.onEvent({ type: 'case-started', importPath, name });
  for (const name of ['TestA/x', 'TestA']) terminal.onEvent({ type: 'case-ended', importPath, name, verdict: 'pass' });
  terminal.onEvent({ type: 'case-started', importPath, name: 'TestB' });
  vi.advanceTimersByTime(100);
  return { stream, terminal };
}

test('a terminal gets live progress, which is erased before anything else is printed', () => {
  const { stream, terminal } = startRunning({ isTTY: true, env: { NO_COLOR: '1' } });
  expect(stripVTControlCharacters(stream.text)).toBe(
    '❯ example.com/shop/cart  TestB\n⠋ Running · 0/4 packages · 1 passed · 100ms\n',
  );
  stream.text = '';
  terminal.onEvent({ type: 'notice', text: 'Running TestA again.' });
  terminal.abandon();
  vi.advanceTimersByTime(1000);
  expect(stream.text).toBe('\r\x1b[2A\x1b[Jnote: Running TestA again.\n');
});

test('live progress counts a failure once, however often its case runs', () => {
  const { stream, terminal } = startRunning({ isTTY: true, env: { NO_COLOR: '1' } });
  const importPath = 'example.com/shop/cart';
  terminal.onEvent({ type: 'case-started', importPath, name: 'TestB/x' });
  for (const name of ['TestB/x', 'TestB', 'TestB/x', 'TestB'])
    terminal.onEvent({ type: 'case-ended', importPath, name, verdict: 'fail' });
  vi.advanceTimersByTime(100);
  terminal.abandon();
  expect(stream.text).toContain('1 failed, 1 passed');
});

test('a pipe gets no live progress', () => {
  expect(startRunning({}).stream.text).toBe('');
});

test('an interrupted run still shows the failures so far', () => {
  const { stream, terminal } = startRunning({});
  terminal.onEvent({ type: 'package-ended', result: mixedRun.results.packages[0] });
  terminal.close();
  expect(stream.text).toContain('cart/cart_test.go:30: Total() = $5.50');
});

test('durations round into the next unit', () => {
  expect([0.0004, 0.9996, 59.96, 125].map(duration)).toEqual(['0ms', '1.0s', '1m 00s', '2m 05s']);
});
