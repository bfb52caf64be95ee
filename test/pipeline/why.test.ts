import { expect, test } from 'vitest';
import { runCli } from '../support/cli.ts';
import { leavesOf, shop } from '../support/shop.ts';

test('--why says why a case runs, or why not', () => {
  const repo = shop();
  const why = (...args) => runCli(['--why', ...args], { cwd: repo.root }).output;
  expect(why('TestSub')).toContain('Nothing has changed since main.');
  runCli(['record'], { cwd: repo.root });
  repo.edit('a/a.go', 'x + y', 'y + x');

  expect(why('TestTwice')).toMatch(
    /m\/b › TestTwice runs .*\n.*reaches a.Add, which changed \[reach\]\n.*a.Add changed {2}a\/a.go:7\n.*b.Twice/,
  );
  expect(why('TestAdd')).toMatch(/TestAdd runs in part.*\n {2}TestAdd\/one\n/);
  expect(why('TestAdd/two words')).toContain('TestAdd/two_words runs');
  expect(why('TestAdd/one')).toContain('The recording cannot spare it: it executed code of a.Add that has changed');
  expect(why('TestAdd/large')).toMatch(/does not run.*\n.*the recording shows/);
  expect(why('TestSub')).toMatch(/does not run.*\n {2}It reaches nothing that changed in a.Add.\n$/);
  expect(why('TestC')).toContain('Its test binary does not link a/a.go.');
  expect(why('TestTwice', '-skip=Twice')).toContain('your -run or -skip leaves it out');
  expect(why('TestTwise')).toMatch(/^affected-tests: No test .* Did you mean TestTwice\?[^\n]*\n$/);
  expect(why('TestAdd/lage')).toContain('Did you mean TestAdd/large?');
});

test('--list-packages prints the packages whose code or tests are affected', () => {
  const main = (call) => `package main\n\nimport "example.com/m/a"\n\nfunc main() { a.${call}(1, 2) }\n`;
  const repo = shop({ 'cmd/add/main.go': main('Add'), 'cmd/sub/main.go': main('Sub') });
  expect(runCli(['--list-packages'], { cwd: repo.root })).toMatchObject({ status: 0, output: '' });
  repo.edit('a/a.go', 'x + y', 'y + x');
  expect(runCli(['--list-packages'], { cwd: repo.root })).toMatchObject({
    stdout: 'example.com/m/a\nexample.com/m/b\nexample.com/m/cmd/add\n',
    stderr: '',
  });
});

test('`at` on a line of source runs the cases that reach it, or with a recording those that executed it', () => {
  const repo = shop({ 'a/more.go': 'package a\n\nfunc Unused() {}\n' });
  const at = (position) => runCli(['at', position, '--json'], { cwd: repo.root });
  const leavesAt = (position) => leavesOf(JSON.parse(at(position).stdout));
  expect(leavesAt('a/a.go:5')).toEqual(['a:TestAdd/one', 'a:TestAdd/two_words', 'a:TestAdd/large', 'b:TestTwice']);
  runCli(['record'], { cwd: repo.root });
  expect(leavesAt('a/a.go:5')).toEqual(['a:TestAdd/large']);
  expect(at('a/more.go:3')).toMatchObject({ status: 2, stderr: expect.stringContaining('No test reaches a.Unused.') });
  expect(at('a/a.go:1').stderr).toContain('There is no declaration at a/a.go:1.');
});
