import { expect, test } from 'vitest';
import { countExecuting, recordSuite, runCases } from '../../src/index.ts';
import { goModule, goRepo, testEnv } from '../support/repo.ts';
import { testFile } from '../support/selection.ts';

const ROWS = `var rows = []string{"a", "a.b", "c/d"}

func TestOne(t *testing.T) {
	for _, row := range rows {
		t.Run(row, func(t *testing.T) {})
	}
}

func TestTwo(t *testing.T) {
	for _, row := range append(rows, os.Getenv("EXTRA")) {
		t.Run(row, func(t *testing.T) {})
	}
}`;

async function leavesRun(root, ...names) {
  const cases = names.map((name) => ({ dir: '.', name }));
  const { results } = await runCases(cases, { cwd: root, env: { ...testEnv, EXTRA: 'x+y' } });
  return results.packages[0].cases.flatMap(({ name, leaf }) => (leaf ? name : []));
}

test('runCases runs one of two cases that share a row, and a name that only a run has shown', async () => {
  const { root } = goModule({ 'a_test.go': testFile(ROWS, 'os') });
  expect(await leavesRun(root, 'TestOne/a')).toEqual(['TestOne/a']);
  expect(await leavesRun(root, 'TestOne/c/d', 'TestTwo/x+y')).toEqual(['TestOne/c/d', 'TestTwo/x+y']);
  expect(await leavesRun(root, 'TestTwo/*')).toHaveLength(4);
  expect(await leavesRun(root, '')).toHaveLength(7);
});

test('runCases refuses what it cannot find', async () => {
  const { root } = goModule({ 'a_test.go': testFile(ROWS, 'os'), 'docs/a.md': '' });
  const options = { cwd: root, env: testEnv };
  await expect(leavesRun(root, 'TestGone/a')).rejects.toThrow('example.com/m has no TestGone');
  await expect(runCases([], options)).rejects.toThrow('No case was named');
  await expect(runCases([{ dir: 'docs', name: '' }], options)).rejects.toThrow('docs holds no package');
});

test('countExecuting counts the leaves that a recording shows, and follows a buffer', async () => {
  const source = `package m

var start = AtStart()

func AtStart() int { return 1 }
func InParent()    {}
func InRow()       {}
func Never()       {}
`;
  const tests = `func TestA(t *testing.T) {
	InParent()
	t.Run("a", func(t *testing.T) { InRow() })
	t.Run("b", func(t *testing.T) {})
}`;
  const { root } = goRepo({ 'a.go': source, 'a_test.go': testFile(tests) });
  const options = { cwd: root, env: testEnv };
  expect(await countExecuting('a.go', options)).toEqual([]);
  await recordSuite(options);
  const buffers = { 'a.go': source.replace('var start', 'func New() {}\n\nvar start') };
  expect(await countExecuting('a.go', { ...options, buffers })).toEqual([
    { function: 'm.AtStart', line: 7, cases: 0, outsideTests: true },
    { function: 'm.InParent', line: 8, cases: 2, outsideTests: false },
    { function: 'm.InRow', line: 9, cases: 1, outsideTests: false },
    { function: 'm.Never', line: 10, cases: 0, outsideTests: false },
  ]);
});
