import { expect, test } from 'vitest';
import { runCli } from '../support/cli.ts';
import { goRepo } from '../support/repo.ts';
import { testFile } from '../support/selection.ts';

test.each([[[]], [['-trimpath']]])('a panic is printed once, under its row, with only our own frames: %j', (flags) => {
  const body =
    'func TestA(t *testing.T) {\n\tt.Run("row", func(t *testing.T) { boom() })\n}\n\n//go:noinline\nfunc boom() { panic("oh") }';
  const { stdout } = runCli(['--all', ...flags], { cwd: goRepo({ 'a_test.go': testFile(body) }).root });
  expect(stdout.match(/^FAIL \S+ › \S+/gm)).toEqual(['FAIL example.com/m › TestA/row']);
  expect(stdout).toMatch(
    /… \d frames in testing, runtime\n +example.com\/m.boom\(\)\n.*a_test.go:\d+.*\n.*\n.*\n +… 2 frames in testing\n/,
  );
  expect(stdout).not.toContain('testing.go');
});
