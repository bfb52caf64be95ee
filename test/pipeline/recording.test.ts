import { expect, test } from 'vitest';
import { runCli } from '../support/cli.ts';
import { goRepo } from '../support/repo.ts';

const TESTS = Array.from({ length: 100 }, (_, index) => `func Test${index}(t *testing.T) { F() }\n`);

test.each([
  [[], 'with --record'],
  [['-shuffle=on'], '`affected-tests record` with the same flags'],
])('with the flags %j, the advice on how to get a recording is one that gives it', (flags, advice) => {
  const repo = goRepo({
    'a.go': 'package m\n\nfunc F() int { return 1 }\n',
    'a_test.go': `package m\n\nimport "testing"\n\n${TESTS.join('')}`,
  });
  const output = (...args) => runCli([...args, ...flags], { cwd: repo.root }).output;
  repo.edit('a.go', '1', '2');
  expect(output()).toContain(`Run ${advice} once`);
  repo.write({ '.git/damaged': 'x' });
  expect(output('--recording', '.git/damaged', '--dry-run')).toContain(`To make a new one, run ${advice}.`);

  output(advice.startsWith('with') ? '--record' : 'record');
  expect(output('--dry-run', '--explain')).toContain('The recording spared');
});
