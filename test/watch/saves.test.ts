import fs from 'node:fs';
import { expect, test } from 'vitest';
import { goRepo } from '../support/repo.ts';
import { SHOP, shop } from '../support/shop.ts';
import { startsOf, startWatching, waitingTest } from './support.ts';

test('each save runs what it affects, and then what still fails, in plain lines', async () => {
  const repo = shop({ '.gitignore': '*.log\n' });
  const watch = startWatching(repo, { args: ['--record'] });
  expect(await watch.run()).toContain('No tests are affected');

  repo.edit('a/a_test.go', '2, 2, 4', '2, 2, 5');
  expect(await watch.run()).toMatch(/Saved a\/a_test.go\nSelected 1 case .*got 4, want 5.*✗ 1 failed in 1 package/s);

  repo.write({ 'a/run.log': 'ignored', 'a/.a.go.swp': 'swap', 'a/a.go~': SHOP['a/a.go'].replace('x - y', '-y + x') });
  fs.renameSync(repo.at('a/a.go~'), repo.at('a/a.go'));
  const renamed = await watch.run();
  expect(renamed).toMatch(/Saved a\/a.go\n.*TestSub {2}← reaches a.Sub.*TestAdd\/two_words {2}← failed last time/s);
  expect(renamed).toContain('1 failed, 1 passed in 1 package');

  repo.edit('a/a_test.go', '2, 2, 5', '2, 2, 4');
  expect(await watch.run()).toContain('✓ 1 passed in 1 package');

  repo.edit('a/a.go', 'x + y', 'y + x');
  expect(await watch.run()).toContain('✓ 4 passed in 2 packages');
  repo.edit('a/a.go', 'return 100', 'return 99 + 1');
  expect(await watch.run()).toMatch(/TestAdd\/large .*The recording spared 3 cases.*✓ 1 passed/s);
  expect(watch.raw()).not.toContain('\x1b');
});

test('a save has counters only once its tests are known to be slow, and its own package comes first', async () => {
  const slow = `package b

import (
	"testing"
	"time"

	"example.com/m/z"
)

func TestSlow(t *testing.T) {
	z.Slow()
	time.Sleep(5 * time.Second)
}

func TestQuick(t *testing.T) { z.Quick() }
`;
  const repo = goRepo({
    'b/b_test.go': slow,
    'z/z.go': 'package z\n\nfunc Quick() int { return 1 }\n\nfunc Slow() int { return 2 }\n',
    'z/z_test.go': 'package z\n\nimport "testing"\n\nfunc TestZ(t *testing.T) { Quick() }\n',
  });
  const isRecorded = () => fs.existsSync(repo.at('.git/affected-tests/recording'));
  const watch = startWatching(repo, { args: ['-p=1'] });
  await watch.run();
  fs.rmSync(repo.at('.git/affected-tests/recording'), { force: true });
  repo.edit('z/z.go', 'return 1', 'return 10');
  expect(await watch.run()).toMatch(/✓ example.com\/m\/z .*✓ example.com\/m\/b /s);
  repo.edit('z/z.go', 'return 2', 'return 20');
  await watch.run();
  expect(isRecorded()).toBe(false);
  repo.edit('z/z.go', 'return 20', 'return 21');
  await watch.run();
  expect(isRecorded()).toBe(true);
});

test('a file that does not parse and broken settings wait for the next save, and lose nothing', async () => {
  const repo = shop();
  const watch = startWatching(repo, { args: ['--no-record'] });
  await watch.run();
  repo.edit('a/a.go', 'x - y', 'x * (y');
  expect(await watch.run()).toMatch(/^\n✗ a\/a.go:11:\d+: /);
  repo.write({ '.affected-tests.json': '{ "flag": [] }' });
  expect(await watch.run()).toContain('Did you mean "flags"?');
  repo.edit('a/a.go', 'x * (y', 'x * y');
  repo.remove('.affected-tests.json');
  expect(await watch.until(/\n✗ 1 .*\n/)).toMatch(/Selected 1 case .*› TestSub/s);
});

test('another branch starts again from the base, and a new package is seen', async () => {
  const repo = shop();
  repo.edit('a/a.go', 'x - y', '-y + x');
  repo.commit();
  repo.git('checkout', '-qb', 'other', 'main');
  repo.edit('c/c_test.go', '{}', '{ t.Log() }');
  repo.commit();
  const watch = startWatching(repo, { args: ['--no-record'] });
  expect(await watch.run()).toContain('TestC');
  repo.git('checkout', '-q', 'topic');
  const switched = await watch.run();
  expect(switched).toMatch(/Another branch.*Selected 1 case .*TestSub/s);
  repo.write({ 'd/e/e_test.go': SHOP['c/c_test.go'] });
  expect(await watch.run()).toContain('✓ example.com/m/d/e  1 passed');
});

test('a test that writes into the tree does not keep it running', async () => {
  const writes = `package m

import (
	"fmt"
	"os"
	"testing"
	"time"
)

func TestWrites(t *testing.T) {
	now := time.Now().UnixNano()
	os.WriteFile("testdata/out.txt", fmt.Append(nil, now), 0o666)
	os.WriteFile("made.go", fmt.Appendf(nil, "package m\\n\\nfunc init() { _ = %d }\\n", now), 0o666)
}
`;
  const repo = goRepo({ 'a_test.go': writes, 'testdata/out.txt': '', 'c/c_test.go': SHOP['c/c_test.go'] });
  const watch = startWatching(repo, { args: ['--all', '--no-record'] });
  await watch.until(/The tests seem to write made.go and testdata\/out.txt.*\n/);
  repo.edit('c/c_test.go', '{}', '{ t.Log() }');
  expect(await watch.run()).toMatch(/^\n── Saved c\/c_test.go\nSelected 1 case in 1 package/);
});

test('a save during a run restarts only the package that is out of date', async () => {
  const repo = goRepo({ 'p/p_test.go': waitingTest('p'), 'q/q_test.go': waitingTest('q') });
  const watch = startWatching(repo, { args: ['--all', '--no-record', '-p=2', '-v'] });
  await Promise.all([startsOf(repo, 'p', 1), startsOf(repo, 'q', 1)]);
  await watch.until(/(❯ \S+ › TestWaits\n.*?){2}/s);
  repo.edit('p/p_test.go', 'version 1', 'version 2');
  await watch.until(/Waiting for example.com\/m\/q, which the save does not affect/);
  repo.write({ '.git/q.go': '' });
  const [first] = await startsOf(repo, 'p', 2);
  expect(() => process.kill(first, 0)).toThrow('ESRCH');
  repo.write({ '.git/p.go': '' });
  expect(await watch.run()).toMatch(/✓ example.com\/m\/q {2}1 passed.*Saved p\/p_test.go.*version 2.*✓ 1 passed/s);
  expect(await startsOf(repo, 'q', 1)).toHaveLength(1);
});
