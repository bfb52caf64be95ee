import fs from 'node:fs';
import path from 'node:path';
import { chromium } from 'playwright-core';
import { vi } from 'vitest';
import { onPath, PROJECT } from './server.ts';

export const SCREENSHOTS = path.join(PROJECT, 'node_modules/.cache/editor-screenshots');
const EDITOR = '.editor-instance > .monaco-editor';
const OFFLINE = ['--disable-gpu', '--disable-quic', '--disable-background-networking', '--disable-component-update'];

export async function startBrowser() {
  const executablePath = process.env.CHROMIUM ?? onPath('chromium', 'chromium-browser', 'google-chrome');
  if (!executablePath) throw new Error('Install Chromium, or name it in the variable CHROMIUM.');
  // The editor is on loopback, and nothing else is to be reached.
  const onlyLoopback = '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1';
  return chromium.launch({ executablePath, args: [...OFFLINE, onlyLoopback] });
}

/**
 * VS Code in a browser forgets the folders of a workspace file that it reads before it is ready for them
 * (coder/code-server#3061). It keeps a copy of the file, though, and starts from that when it is loaded again.
 */
async function load(page, url) {
  const firstFile = page.locator('.explorer-folders-view .monaco-list-row').first();
  const noFolders = page.getByText('You have not yet added a folder to the workspace.');
  await page.goto(url);
  await firstFile.or(noFolders).first().waitFor();
  // The same words show for a moment in a good start.
  await firstFile.waitFor({ timeout: 5000 }).catch(() => page.reload());
  await firstFile.waitFor();
}

/** A window of the editor, with what a user can do and see in it. */
export async function openWorkbench(browser, url) {
  const page = await browser.newPage({ viewport: { width: 1280, height: 800 } });
  page.setDefaultTimeout(45_000);
  await load(page, url).catch(async (cause) => {
    throw new Error(`The editor shows no files, but this:\n${await page.locator('body').innerText()}`, { cause });
  });
  const { keyboard } = page;
  const texts = async (selector) =>
    (await page.locator(selector).allInnerTexts()).map((text) => text.replace(/\s+/g, ' ').trim());

  const quickInput = async (text, label) => {
    // It closes if a view that is opening takes the focus.
    const choose = async () => {
      // One that is still open would not offer the commands that have come since.
      if (await page.locator('.quick-input-widget').isVisible()) await keyboard.press('Escape');
      await keyboard.press('F1');
      await page.locator('.quick-input-box input').fill(text, { timeout: 3000 });
      await page.locator('.quick-input-list .monaco-list-row.focused', { hasText: label }).waitFor({ timeout: 5000 });
    };
    await vi.waitFor(choose, { timeout: 40_000 });
    await keyboard.press('Enter');
  };
  const command = (title) => quickInput(`>${title}`, title);
  const goTo = (line, column = 1) => quickInput(`:${line}:${column}`, `line ${line}`);
  const open = async (file, line = 1) => {
    await quickInput(file, path.basename(file));
    await page.locator(`${EDITOR}[data-uri$="${path.basename(file)}"]`).waitFor();
    await goTo(line);
  };

  /** By line, the state of each gutter icon: `run` if it has none yet. */
  const gutter = () =>
    page.locator(EDITOR).evaluate((editor) => {
      const lineAt = (element) => {
        const { top } = element.getBoundingClientRect();
        const numbers = [...editor.querySelectorAll('.line-numbers')];
        return numbers.find((number) => Math.abs(number.getBoundingClientRect().top - top) < 4)?.textContent;
      };
      const stateOf = ({ className }) =>
        /testing-(passed|failed|error|skipped|queued)-icon/.exec(className)?.[1] ?? 'run';
      return Object.fromEntries(
        [...editor.querySelectorAll('.testing-run-glyph')].map((one) => [lineAt(one), stateOf(one)]),
      );
    });

  const rows = page.locator('.test-explorer .monaco-list-row');
  /** The visible rows of the Testing view, from the top, each with its description. */
  const tree = () =>
    rows.evaluateAll((all) =>
      all
        .sort((a, b) => a.dataset.index - b.dataset.index)
        .map((one) =>
          [...one.querySelector('.label').childNodes]
            .map((part) => (part.className === 'test-label-description' ? ' ' : '') + part.textContent)
            .join('')
            // On a slow machine, a row also has its time.
            .replace(/:? [\d.]+m?s$/, ''),
        ),
    );
  const row = (label) => rows.filter({ has: page.locator('.label', { hasText: label }) }).first();
  const stateOf = async (label) =>
    /testing-(\w+)-icon/.exec(await row(label).locator('.computed-state').getAttribute('class'))?.[1];
  /** The rows of the list in Test Results. */
  const results = () => texts('.part.panel .test-output-peek-tree .monaco-list-row');
  const pressInRow = async (label, button) => {
    await row(label).hover();
    await row(label).getByRole('button', { name: button, exact: true }).click();
  };

  /** By line, the failures that stand beside the code. */
  const failures = () =>
    page.locator(EDITOR).evaluate((editor) => {
      const numbers = [...editor.querySelectorAll('.line-numbers')];
      const lineAt = (element) => {
        const { top, bottom } = element.getBoundingClientRect();
        return numbers.find(
          (number) =>
            number.getBoundingClientRect().bottom > (top + bottom) / 2 &&
            number.getBoundingClientRect().top < (top + bottom) / 2,
        )?.textContent;
      };
      return Object.fromEntries(
        [...editor.querySelectorAll('.test-error-content-widget')].map((one) => [lineAt(one), one.textContent]),
      );
    });
  const output = async () => (await texts('.test-output-peek-message-container .xterm-rows')).join(' ');

  const widenSideBar = async () => {
    const { x, y, width } = await page.locator('.part.sidebar').boundingBox();
    await page.mouse.move(x + width, y + 400);
    await page.mouse.down();
    await page.mouse.move(x + width + 50, y + 400, { steps: 2 });
    await page.mouse.up();
  };

  const screenshot = (name) => {
    fs.mkdirSync(SCREENSHOTS, { recursive: true });
    return page.screenshot({ path: path.join(SCREENSHOTS, `${name}.png`) });
  };
  return {
    page,
    keyboard,
    texts,
    command,
    goTo,
    open,
    gutter,
    failures,
    output,
    tree,
    row,
    stateOf,
    results,
    pressInRow,
    widenSideBar,
    screenshot,
  };
}
