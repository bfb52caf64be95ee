import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { afterAll, afterEach, beforeAll, beforeEach, expect, test } from 'vitest';
import { folder } from '../support/repo.ts';
import { startServer } from './server.ts';
import { openWorkbench, SCREENSHOTS, startBrowser } from './workbench.ts';

const home = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), 'editor-')));
const STATUS_BAR = '.statusbar-item[id$="affectedTests.status"]';
const DIFF = '.zone-widget .monaco-diff-editor';
const TRACE = path.join(home, 'trace');
/** Without these, nothing builds, nothing is traced, and a second run is cached. */
const SETTINGS = {
  'go.buildTags': 'traced',
  'go.testEnvVars': { TRACE, SUPPLIERS: 'north south' },
  'go.testFlags': ['-count=1'],
};
/** The window opens the project through a symbolic link. */
const [CART, CART_TEST, STOCK_TEST, SUPPLY_TEST] = [
  'cart/cart.go',
  'cart/cart_test.go',
  'stock/stock_test.go',
  'stock/supply_test.go',
].map((file) => path.join(home, 'shop', file));

const repo = folder(path.join(home, 'real'));
let server: Awaited<ReturnType<typeof startServer>>;
let browser: Awaited<ReturnType<typeof startBrowser>>;
let ui: Awaited<ReturnType<typeof openWorkbench>>;

const traced = () => (fs.existsSync(TRACE) ? fs.readFileSync(TRACE, 'utf8').trim().split('\n').sort() : []);
const forgetTrace = () => fs.rmSync(TRACE, { force: true });
const running = (pattern) => server.processes().filter(({ command }) => pattern.test(command));
const statusBar = async () => (await ui.texts(STATUS_BAR))[0];
const typeLine = async (after, text) => {
  await ui.goTo(after, 200);
  await ui.keyboard.insertText('\n');
  await ui.keyboard.type(text);
};
const replaceLine = async (line, text) => {
  await ui.goTo(line, 200);
  await ui.keyboard.press('Shift+Home');
  await ui.keyboard.insertText(text);
};

beforeAll(async () => {
  fs.cpSync(new URL('project', import.meta.url), repo.root, { recursive: true });
  fs.symlinkSync(repo.root, path.join(home, 'shop'));
  repo.write({ '.vscode/settings.json': JSON.stringify(SETTINGS) });
  repo.run('go', 'mod', 'download');
  repo.git('init', '-q', '-b', 'main');
  repo.commit();
  [server, browser] = await Promise.all([startServer(home), startBrowser()]);
  ui = await openWorkbench(browser, `${server.url}/?folder=${home}/shop`);
});

beforeEach(forgetTrace);

afterEach(async ({ task }) => {
  if (task.result?.state !== 'fail') return;
  const name = `failed-${task.name.replace(/\W+/g, '-').slice(0, 40)}`;
  await ui.screenshot(name);
  console.error(`The screen at the failure: ${SCREENSHOTS}/${name}.png`);
});

afterAll(async () => {
  await browser?.close();
  server?.stop();
  fs.rmSync(home, { recursive: true, force: true, maxRetries: 5 });
});

test('Ctrl+J runs one slice row', async () => {
  await ui.open(CART_TEST, 18);
  await expect.poll(ui.gutter).toEqual({ 10: 'run', 17: 'run', 18: 'run', 19: 'run', 20: 'run' });
  await ui.keyboard.press('Control+j');
  await expect.poll(ui.gutter).toMatchObject({ 17: 'run', 18: 'passed', 19: 'run' });
  expect(traced()).toEqual(['TestTotal/one_mug']);
  await ui.screenshot('run');
});

test('Ctrl+J runs one map row of a testify suite', async () => {
  await ui.open(STOCK_TEST, 17);
  await expect.poll(ui.gutter).toEqual({ 12: 'run', 14: 'run', 16: 'run', 17: 'run', 18: 'run' });
  await ui.keyboard.press('Control+j');
  await expect.poll(ui.gutter).toMatchObject({ 14: 'passed', 16: 'run', 17: 'passed', 18: 'run' });
  expect(traced()).toEqual(['TestShelves/TestFree/half_full']);
});

test('the last run is repeated from another file, where the key is not ours', async () => {
  await ui.open(CART, 12);
  const panel = ui.page.locator('.part.panel');
  const wasVisible = await panel.isVisible();
  await ui.keyboard.press('Control+j');
  await expect.poll(() => panel.isVisible()).toBe(!wasVisible);
  await ui.command('Affected Tests: Repeat Last Run');
  await expect.poll(traced).toEqual(['TestShelves/TestFree/half_full']);
});

test.each([
  [
    'a map row of a suite',
    STOCK_TEST,
    18,
    23,
    /used: 10, free: 0/,
    'Debug: Continue',
    ['TestShelves/TestFree/full_shelf'],
  ],
  ['a slice row', CART_TEST, 19, 25, /name: "welcome coupon", mugs: 2/, 'Debug: Disconnect', undefined],
])('Ctrl+Shift+J stops at a breakpoint with the values of %s', async (_, file, row, line, values, end, ran) => {
  await ui.open(file, line);
  await ui.keyboard.press('F9');
  await ui.goTo(row);
  await ui.keyboard.press('Control+Shift+j');
  await expect.poll(() => ui.texts('.debug-variables .monaco-list-row')).toContainEqual(expect.stringMatching(values));
  await ui.page.locator('.debug-top-stack-frame-line').waitFor();
  expect(await ui.page.locator(`.tab[data-resource-name="${path.basename(file)}"]`).count()).toBe(1);
  expect(running(/dlv test|debug\.test/).length).toBeGreaterThan(1);
  await ui.screenshot('debug');

  // A second start takes the place of the first.
  for (const again of ran ? [] : ['Debug: Restart', 'Affected Tests: Repeat Last Run']) {
    const [{ pid }] = running(/dlv test/);
    await ui.command(again);
    await expect.poll(() => running(/dlv test/).map((one) => one.pid === pid)).toEqual([false]);
    // Only the new session has come as far as its binary, and is stopped in it.
    await expect.poll(() => running(/^\S+debug\.test /)).toHaveLength(1);
    await ui.page.locator('.debug-top-stack-frame-line').waitFor();
    await ui.page.locator('.debug-toolbar select').waitFor({ state: 'hidden' });
  }

  await ui.command(end);
  await expect.poll(() => running(/dlv|debug\.test/)).toEqual([]);
  await ui.page.locator('.debug-toolbar').waitFor({ state: 'hidden' });
  if (ran) {
    expect(traced()).toEqual(ran);
    await expect.poll(ui.gutter).toMatchObject({ [row]: 'passed' });
  }
  await ui.command('Remove All Breakpoints');
});

test('the tree follows a row as it is typed, and keeps its state while the file does not parse', async () => {
  await ui.command('Testing: Focus on Test Explorer View');
  await ui.widenSideBar();
  await ui.row('cart').click({ modifiers: ['Alt'], position: { x: 14, y: 10 } });
  const before = [
    'cart example.com/shop/cart',
    'TestTotal',
    'empty_cart',
    'one_mug',
    'welcome_coupon',
    'unknown_coupon',
  ];
  await expect.poll(ui.tree).toEqual([...before, 'stock example.com/shop/stock']);

  await ui.open(CART_TEST);
  await typeLine(20, '{"three $(bug)", 3, "", ');
  await expect.poll(() => server.log()).toContain('cart/cart_test.go does not parse');
  expect(await ui.tree()).toEqual([...before, 'stock example.com/shop/stock']);
  await ui.keyboard.type('3000},');
  await expect.poll(ui.tree).toEqual([...before, 'three_$(bug)', 'stock example.com/shop/stock']);
  expect(repo.read('cart/cart_test.go')).not.toContain('three');

  await ui.keyboard.press('Control+j');
  await expect.poll(ui.gutter).toMatchObject({ 21: 'passed' });
  expect(traced()).toEqual(['TestTotal/three_$(bug)']);
  await replaceLine(21, '{"three mugs", 3, "", 3000},');
  await ui.keyboard.press('Control+s');
  await expect.poll(() => repo.read('cart/cart_test.go')).toContain('three mugs');
  repo.commit();
});

test('a package that appears on disk is listed, and goes with its folder', async () => {
  repo.write({ 'a/a_test.go': 'package a\n\nimport "testing"\n\nfunc TestA(t *testing.T) {}\n' });
  await expect.poll(ui.tree).toContain('a example.com/shop/a');
  repo.remove('a');
  await expect.poll(ui.tree).not.toContain('a example.com/shop/a');
});

test('a failure shows once, at its row, with a diff and the place of its assertion', async () => {
  await replaceLine(19, '{"welcome coupon", 2, "WELCOME", 1700},');
  await ui.keyboard.press('Control+j');
  await expect.poll(ui.gutter).toMatchObject({ 18: 'passed', 19: 'failed' });
  await expect.poll(ui.failures).toEqual({ 19: '1800 != 1700' });
  await expect.poll(async () => (await ui.results()).filter((text) => text.includes('Not equal'))).toHaveLength(1);
  expect(traced()).toEqual(['TestTotal/welcome_coupon']);
  await ui.screenshot('failure-at-row');

  await ui.page.locator('.test-error-content-widget').first().click();
  await expect.poll(() => ui.texts(`${DIFF} .view-lines`)).toEqual(expect.arrayContaining(['1700', '1800']));
  await expect.poll(() => ui.texts('.zone-widget')).toEqual([expect.stringContaining('assert.Equal(t, tc.want')]);
  await ui.screenshot('diff');
  await ui.keyboard.press('Escape');
});

test('the status bar runs the affected cases, and each says why', async () => {
  await ui.page.locator(STATUS_BAR).click();
  await expect.poll(statusBar).toBe('Affected tests: 1 failed');
  expect(traced()).toEqual(['TestTotal/welcome_coupon']);
  expect(await ui.tree()).toContain('welcome_coupon ← its row was edited');
  await ui.screenshot('affected');
  // docs/vscode.png is a copy of this one.
  await ui.command('View: Toggle Panel Visibility');
  await ui.page.setViewportSize({ width: 1180, height: 600 });
  await ui.page.locator('.test-error-content-widget').first().click();
  await ui.page.locator(`${DIFF} .char-insert`).first().waitFor();
  await ui.page.mouse.move(200, 500);
  await ui.screenshot('manual');
  await ui.keyboard.press('Escape');
  await ui.page.setViewportSize({ width: 1280, height: 800 });

  await replaceLine(19, '{"welcome coupon", 2, "WELCOME", 1800},');
  await expect.poll(statusBar).toBe('Affected tests');
  await ui.command('Affected Tests: Run Affected Tests');
  await expect.poll(statusBar).toBe('Affected tests: none');
  await expect.poll(ui.tree).toContain('welcome_coupon');
});

test('an error of the compiler shows at its line', async () => {
  await replaceLine(18, '{"one mug", one, "", 1000},');
  await ui.keyboard.press('Control+j');
  await expect.poll(ui.gutter).toMatchObject({ 18: 'error' });
  await expect.poll(ui.failures).toMatchObject({ 18: 'undefined: one' });
  await replaceLine(18, '{"one mug", 1, "", 1000},');
  await ui.keyboard.press('Control+s');
});

test('a syntax error in a test file shows at its line', async () => {
  await replaceLine(20, '{"unknown coupon", 2, "FREE" 2000},');
  await ui.keyboard.press('Control+j');
  await expect.poll(ui.failures).toMatchObject({ 20: expect.stringContaining("missing ','") });
  expect(await ui.texts('.notification-list-item')).toEqual([]);
  await replaceLine(20, '{"unknown coupon", 2, "FREE", 2000},');
  await ui.keyboard.press('Control+s');
  await expect.poll(() => repo.read('cart/cart_test.go')).toContain('"FREE", 2000');
});

test('the tests of a package that does not build have errored', async () => {
  await ui.pressInRow('cart', 'Run Test');
  await expect.poll(ui.gutter).toMatchObject({ 10: 'passed', 17: 'passed', 18: 'passed', 20: 'passed' });
  repo.edit('cart/cart.go', '* 9 /', '* nine /');
  await ui.pressInRow('cart', 'Run Test');
  await expect.poll(ui.gutter).toMatchObject({ 10: 'error', 17: 'error', 18: 'error', 20: 'error' });
  repo.edit('cart/cart.go', '* nine /', '* 9 /');
  await ui.pressInRow('cart', 'Run Test');
  await expect.poll(ui.gutter).toMatchObject({ 10: 'passed', 17: 'passed' });
});

test('a row that has failed goes when it is renamed or deleted', async () => {
  await ui.open(CART_TEST);
  await replaceLine(21, '{"three mugs", 3, "", 1},');
  await ui.keyboard.press('Control+j');
  await expect.poll(ui.gutter).toMatchObject({ 10: 'failed', 21: 'failed' });
  await replaceLine(21, '{"3 mugs", 3, "", 1},');
  await expect.poll(ui.tree).toContain('3_mugs');
  await expect.poll(async () => (await ui.tree()).join()).not.toContain('three_mugs');
  await expect.poll(ui.gutter).toMatchObject({ 21: 'run' });

  await ui.page.locator(STATUS_BAR).click();
  await expect.poll(statusBar).toBe('Affected tests: 1 failed');
  await replaceLine(21, '{"three mugs", 3, "", 3000},');
  await ui.keyboard.press('Control+s');
  await expect.poll(async () => (await ui.tree()).join()).not.toContain('3_mugs');
  await expect.poll(ui.failures).toEqual({});
  await ui.page.locator('.testing-run-glyph.retired').first().waitFor();
  // Watch mode asks for what failed last time, by its name.
  await ui.pressInRow('cart', 'Turn on Continuous Run');
  await expect.poll(ui.output).toContain('No tests are affected');
  await replaceLine(18, '{"one mug", 1, "", 999 + 1},');
  await ui.keyboard.press('Control+s');
  await expect.poll(ui.output).toContain('passed in 1 package');
  await expect.poll(async () => (await ui.tree()).join()).not.toContain('3_mugs');
  await expect.poll(() => ui.stateOf('cart')).toBe('passed');
  await ui.pressInRow('cart', 'Turn off Continuous Run');
  repo.commit();
});

test('each row says why it ran, in a chain that ends at that row', async () => {
  repo.edit('cart/cart.go', 'return mugs * 1000', 'return 1000 * mugs');
  await ui.page.locator(STATUS_BAR).click();
  await expect.poll(statusBar).toBe('Affected tests: 5 passed');
  await expect
    .poll(ui.output)
    .toMatch(/TestTotal\/three_mugs ← reaches cart.Total[^←]* TestTotal\/three_mugs cart\/cart_test.go:21/);
  repo.commit();
});

test('names that are known only at run time appear after a run, and then run alone', async () => {
  await ui.open(SUPPLY_TEST, 12);
  await ui.row('stock').click({ modifiers: ['Alt'], position: { x: 14, y: 10 } });
  await expect.poll(ui.tree).toContain('(named at run time)');
  await ui.pressInRow('TestSuppliers', 'Run Test');
  await expect.poll(ui.tree).toEqual(expect.arrayContaining(['north', 'south']));
  await expect.poll(traced).toEqual(['TestSuppliers/north', 'TestSuppliers/south']);
  forgetTrace();
  await ui.pressInRow('south', 'Run Test');
  await expect.poll(traced).toEqual(['TestSuppliers/south']);
});

test('a log shows while its test runs, and cancelling leaves no process', async () => {
  await ui.open(SUPPLY_TEST, 19);
  await ui.keyboard.press('Control+j');
  await expect.poll(() => running(/stock\.test /)).not.toEqual([]);
  await expect.poll(ui.output).toContain('stock/supply_test.go:19: waiting for the van');
  await ui.screenshot('log');
  await ui.command('Test: Cancel Test Run');
  await expect.poll(() => running(/stock\.test|go test/)).toEqual([]);
});

test('continuous run tests each save, and what it records gives the code lens', async () => {
  repo.write({ '.affected-tests.json': '{"record": true}' });
  repo.commit();
  await ui.open(CART, 12);
  await ui.pressInRow('cart', 'Turn on Continuous Run');
  await expect.poll(ui.output).toContain('No tests are affected');
  await replaceLine(12, 'return cents - cents/10');
  await ui.keyboard.press('Control+s');
  await expect.poll(ui.output).toContain('5 passed in 1 package');
  forgetTrace();
  await replaceLine(12, 'return cents - cents/5');
  await ui.keyboard.press('Control+s');
  await expect.poll(ui.output).toContain('1 failed in 1 package');
  expect(new Set(traced())).toEqual(new Set(['TestTotal/welcome_coupon']));
  await replaceLine(12, 'return cents * 9 / 10');
  await ui.keyboard.press('Control+s');
  await expect.poll(ui.output).toContain('1 passed in 1 package');

  await replaceLine(12, 'return cents * (9 / 10');
  await ui.keyboard.press('Control+s');
  await expect.poll(() => ui.stateOf('cart')).toBe('error');
  await expect.poll(ui.failures).toMatchObject({ 12: expect.stringContaining("expected ')'") });
  await replaceLine(12, 'return cents * 9 / 10');
  await ui.keyboard.press('Control+s');
  await expect.poll(() => ui.stateOf('cart')).toBe('skipped');
  await ui.pressInRow('cart', 'Turn off Continuous Run');

  await expect.poll(() => ui.texts('.codelens-decoration')).toEqual(['run 5 recorded cases', 'run 1 recorded case']);
  await ui.screenshot('lens');
});

test('in a source file, the command and the lens run the cases that get there', async () => {
  await ui.command('Affected Tests: Run Case at Cursor');
  await expect.poll(traced).toEqual(['TestTotal/welcome_coupon']);
  forgetTrace();
  await ui.page.getByText('run 5 recorded cases').click();
  await expect.poll(traced).toHaveLength(5);
});

test('a run with coverage fills the coverage view', async () => {
  await ui.pressInRow('one_mug', 'Run Test with Coverage');
  await expect.poll(() => ui.texts('.test-coverage-list-item')).toContainEqual(expect.stringMatching(/cart\.go 50/));
  await ui.page.locator('.test-coverage-list-item', { hasText: 'cart.go' }).click();
  await ui.page.locator('.coverage-deco-miss').first().waitFor();
  await ui.screenshot('coverage');
});

test('affected tests that have been recorded give coverage, also of a file in another package', async () => {
  const covered = () => ui.texts('.test-coverage-list-item');
  repo.edit('trace/trace.go', 'func Ran(t *testing.T) {', 'func Ran(t *testing.T) {\n\tt.Helper()');
  repo.remove('stock/supply_test.go');
  await ui.page.locator(STATUS_BAR).click();
  await expect.poll(statusBar).toBe('Affected tests: 8 passed');
  await ui.command('Affected Tests: Run Affected Tests with Coverage');
  await expect.poll(covered).toContainEqual(expect.stringMatching(/cart\.go 100/));
  await expect.poll(covered).toContainEqual(expect.stringMatching(/trace\.go [1-9]/));
});

test('closing the window ends its workers', async () => {
  expect(running(/worker\.mjs/)).not.toEqual([]);
  await ui.page.goto('about:blank');
  await expect.poll(() => running(/worker\.mjs/)).toEqual([]);
});

test('several roots and modules each get their own settings', async () => {
  const test = (name) => `package p\n\nimport "testing"\n\nfunc ${name}(t *testing.T) {}\n`;
  folder(home).write({
    'services/api/go.mod': 'module example.com/api\n\ngo 1.22\n',
    'services/api/a_test.go': `//go:build slow\n\n${test('TestSlow')}`,
    'services/web/go.mod': 'module example.com/web\n\ngo 1.22\n',
    'services/web/a_test.go': test('TestWeb'),
    'services/.affected-tests.json': '{"flags": ["-tags=slow"]}',
    'tool/go.mod': 'module example.com/tool\n\ngo 1.22\n',
    'tool/a_test.go': `//go:build tool\n\n${test('TestTool')}`,
    'tool/.vscode/settings.json': '{"go.buildTags": "tool"}',
    'notes/README.md': 'No Go here.\n',
    'all.code-workspace': JSON.stringify({ folders: ['services', 'tool', 'notes'].map((path) => ({ path })) }),
  });
  folder(path.join(home, 'services')).git('init', '-q');
  ui = await openWorkbench(browser, `${server.url}/?workspace=${home}/all.code-workspace`);
  await ui.page.locator(STATUS_BAR).waitFor();
  await ui.command('Testing: Focus on Test Explorer View');
  await expect
    .poll(ui.tree)
    .toEqual(['services/api example.com/api', 'services/web example.com/web', 'tool example.com/tool']);
  await ui.command('Test: Run All Tests');
  await expect.poll(() => ui.texts('.test-explorer .result-summary')).toEqual([expect.stringMatching(/^3\/3 /)]);
  expect(await ui.texts('.notification-list-item')).toEqual([]);
  await ui.page.goto('about:blank');
  await expect.poll(() => running(/worker\.mjs/)).toEqual([]);
});

test('nothing runs in a workspace until it is trusted', async () => {
  server.configure({ 'security.workspace.trust.enabled': true });
  ui = await openWorkbench(browser, `${server.url}/?folder=${home}/shop`);
  await ui.page.getByText('Restricted Mode', { exact: true }).waitFor();
  await ui.open(CART_TEST, 18);
  await ui.keyboard.press('Control+j');
  // The key has its usual meaning.
  await ui.page.locator('.part.panel').waitFor();
  expect([running(/worker\.mjs/), traced(), await ui.gutter()]).toEqual([[], [], {}]);
});
