import path from 'node:path';
import { expect, test } from 'vitest';
import { runCli } from '../support/cli.ts';
import { testFile } from '../support/go-source.ts';
import { goRepo, MODULE, tempDir } from '../support/repo.ts';

const LIB = 'package lib\n\nfunc F(n int) int {\n\tif n > 0 {\n\t\treturn 1\n\t}\n\treturn 0\n}\n';
const caller = (name, n) => testFile(name, [`${MODULE}/lib`], { TestF: `if lib.F(${n}) != ${n} { t.Fail() }` });

function selected(repo, ...args) {
  const { status, stdout, stderr } = runCli(['--dry-run', '--json', ...args], { cwd: repo.root });
  expect(status, stderr).toBe(0);
  return JSON.parse(stdout).selected.map((each) => `${path.posix.basename(each.package)}:${each.name}`);
}

test('shards that select differently lose no test, and with a plan the odd one fails', () => {
  const repo = goRepo({
    'lib/lib.go': LIB,
    'a/a_test.go': caller('a', 0),
    'b/b_test.go': caller('b', 1),
    'c/c_test.go': caller('c', 1),
  });
  const run = (...args) => runCli(args, { cwd: repo.root });
  const recorded = ['--recording', path.join(tempDir(), 'recording')];
  expect(run('record', ...recorded).status).toBe(0);
  repo.edit('lib/lib.go', 'return 1', 'return 2');
  repo.commit();
  expect(selected(repo, ...recorded)).toEqual(['b:TestF', 'c:TestF']);

  const machines = [recorded, ['--no-recording'], ['--all']];
  const [firsts, seconds] = ['1/2', '2/2'].map((shard) =>
    machines.map((own) => selected(repo, '--shard', shard, ...own)),
  );
  for (const first of firsts) {
    for (const second of seconds) {
      const ran = [...first, ...second].map((name) => name[0]).sort();
      expect(ran.filter((dir) => dir === 'b' || dir === 'c')).toEqual(['b', 'c']);
    }
  }

  const plan = ['--plan', run('--print-plan', ...recorded).stdout.trim()];
  // The plan names the base, which has moved since.
  repo.git('branch', '-f', 'main', 'HEAD');
  const parts = ['1/2', '2/2'].map((shard) => selected(repo, '--shard', shard, ...plan, ...recorded));
  expect(parts.sort()).toEqual([['b:TestF'], ['c:TestF']]);
  expect(run('--shard', '1/2', ...plan)).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/no recording, selects otherwise than the plan/),
  });
});

test('a package that dominates is divided by its tests, whatever git is set to print, unless its files may differ by machine', () => {
  const tests = { TestA: 'n++', TestB: 't.Log(n)', TestC: '', TestD: '', TestÉ: '', TestF: '' };
  const repo = goRepo({ 'm_test.go': `${testFile('m', [], tests)}\nvar n int\n` });
  for (const name of ['grep.lineNumber', 'grep.column']) repo.git('config', name, 'true');
  repo.git('config', 'color.grep', 'always');
  const parts = () => ['1/2', '2/2'].map((shard) => selected(repo, '--all', '--shard', shard));
  expect(parts()).toEqual([
    ['m:TestA', 'm:TestB', 'm:TestC', 'm:TestF'],
    ['m:TestD', 'm:TestÉ'],
  ]);
  repo.write({ 'new_test.go': `//go:build go1.22\n\n${testFile('m', [], { TestNew: '' })}` });
  repo.commit();
  expect(parts()).toEqual([['m:'], []]);
});

test.each([
  ['main', /not the ID of a plan.*--print-plan/],
  [`${'1'.repeat(40)}-${'a'.repeat(14)}`, /base is not in this clone.*git fetch/],
])('the plan %s is refused', (plan, message) => {
  const { status, stderr } = runCli(['--plan', plan], { cwd: goRepo({}).root });
  expect({ status, stderr }).toEqual({ status: 2, stderr: expect.stringMatching(message) });
});
