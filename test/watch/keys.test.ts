import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { expect, test, vi } from 'vitest';
import { goTool } from '../support/go-tools.ts';
import { goRepo } from '../support/repo.ts';
import { shop } from '../support/shop.ts';
import { startsOf, startWatching, waitingTest } from './support.ts';

const hasScript = spawnSync('script', ['--version'], { encoding: 'utf8' }).stdout?.includes('util-linux');
const terminalTest = test.skipIf(!hasScript);

/** The processes whose folder lies in the repository. */
function processesIn({ root }) {
  return fs.readdirSync('/proc').filter((pid) => {
    try {
      return fs.readlinkSync(`/proc/${pid}/cwd`).startsWith(root);
    } catch {
      return false;
    }
  });
}

terminalTest('in a terminal: edit, fail, each key, fix and quit', async () => {
  const repo = shop();
  repo.edit('c/c_test.go', '{}', '{ t.Log() }');
  const PATH = `${path.dirname(await goTool('dlv'))}:${process.env.PATH}`;
  const watch = startWatching(repo, {
    terminal: true,
    env: { PATH, DELVE_PAGER: 'cat', XDG_CONFIG_HOME: repo.at('.git') },
  });
  const after = (key) => {
    watch.press(key);
    return watch.run();
  };
  expect(await watch.run()).toMatch(/✓ 1 passed.*q quit/s);
  watch.press('d');
  await watch.until(/nothing to debug/);

  repo.edit('a/a_test.go', '1, 1, 2},\n\t\t{"two words", 2, 2, 4', '1, 2, 3},\n\t\t{"two words", 2, 2, 5');
  expect(await watch.run()).toContain('✗ 1 failed, 1 passed in 1 package');
  expect(await after('r')).toContain('✗ 1 failed, 1 passed in 1 package');
  expect(await after('a')).toMatch(/2 files changed since main.*✗ 1 failed, 1 passed.*1 earlier pass reused/s);
  expect(await after('f')).toContain('✗ 1 failed in 1 package');
  expect(await after('c')).toMatch(/after the tests.*✗ 1 failed in 1 package/s);
  expect(await after('v')).toMatch(/❯ \S+ › TestAdd\/two_words\n.*adding 2\n/);
  expect(await after('v')).not.toMatch(/❯ \S+ › /);
  watch.press('h');
  await watch.until(/d {2}debug the first failure/);

  watch.press('d');
  await watch.until(/TestAdd\(\).*\(dlv\) /s);
  watch.press('continue\r');
  await watch.until(/a_test.go:17.*\(dlv\) /s);
  watch.press('print tc.want\r');
  await watch.until(/^5$/m);
  await after('quit\r');

  repo.edit('a/a_test.go', '2, 2, 5', '2, 2, 4');
  expect(await watch.run()).toContain('✓ 1 passed in 1 package');
  watch.press('q');
  expect(await watch.exited).toEqual([0, null]);
  await vi.waitFor(() => expect(processesIn(repo)).toEqual([]), 20_000);
});

terminalTest('Ctrl-C during a run says what was running, and leaves no process', async () => {
  const repo = goRepo({ 'p/p_test.go': waitingTest('p') });
  const watch = startWatching(repo, { terminal: true, args: ['--all'] });
  await startsOf(repo, 'p', 1);
  await watch.until(/❯ \S+ {2}TestWaits/);
  expect(processesIn(repo).length).toBeGreaterThan(2);
  watch.press('\x03');
  expect(await watch.exited).toEqual([130, null]);
  await watch.until(/Still running:\n {2}example.com\/m\/p › TestWaits/);
  await vi.waitFor(() => expect(processesIn(repo)).toEqual([]), 20_000);
});
