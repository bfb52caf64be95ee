import { describe, expect, test } from 'vitest';
import { goModule } from '../support/repo.ts';
import { levels, runSelection, selectedCase, selectedPackage, selectionOf, testFile } from '../support/selection.ts';

const FILE = testFile(
  `
func TestLogin(t *testing.T) {}
func TestBroken(t *testing.T) { t.Error("always") }
func TestRows(t *testing.T) {
	t.Run("a", func(t *testing.T) {})
	t.Run("b", func(t *testing.T) { t.Error("found") })
}
func TestSkips(t *testing.T) { t.Skip("not today") }
func TestStores(t *testing.T) {
	for _, store := range []string{"disk", "s3/eu"} {
		t.Run(store, func(t *testing.T) {
			for _, op := range []string{"get", "put"} { t.Run(op, func(t *testing.T) {}) }
		})
	}
}
var focus = flag.String("check.f", "", "")
func TestSpecs(t *testing.T) {
	n := 0
	for _, name := range []string{"S.TestOpen", "S.TestClose"} {
		if regexp.MustCompile(*focus).MatchString(name) { n++ }
	}
	fmt.Printf("OK: %d passed\\n", n)
}`,
  'flag',
  'fmt',
  'regexp',
);

function run(names, { more = {} } = {}) {
  return runSelection(goModule({ 'a_test.go': FILE }), selectionOf([selectedPackage('.', names, more)]));
}

describe('a selected case that never starts', () => {
  test('runs through its parent', async () => {
    const { passed, verdicts, notices } = await run(['TestRows/misnamed']);
    expect([passed, verdicts['TestRows/b']]).toEqual([false, 'fail']);
    expect(notices).toEqual(['TestRows/misnamed never started. Running TestRows instead.']);
  });

  test('runs through the package when it is a top-level test', async () => {
    expect((await run(['TestMisnamed'])).verdicts.TestBroken).toBe('fail');
  });

  test('is left alone under a parent that skipped', async () => {
    const { verdicts, outputs, notices } = await run(['TestSkips/row']);
    expect([verdicts, notices]).toEqual([{ TestSkips: 'skip' }, []]);
    expect(outputs.TestSkips).toContain('not today');
  });
});

test('under a level known only at run time, the parent runs without the spared siblings', async () => {
  const { verdicts, notices } = await run(['TestStores/*/put'], { more: { spared: [levels('TestStores/*/get')] } });
  expect(verdicts).toMatchObject({ 'TestStores/disk/put': 'pass', 'TestStores/s3/eu/put': 'pass' });
  expect([verdicts['TestStores/disk/get'], notices]).toEqual([undefined, []]);
});

test.each([
  ['gocheck', '^S\\.TestOpen$', 0],
  ['gocheck', '^S\\.TestMisnamed$', 1],
  ['ginkgo', 'a flag that this binary lacks', 1],
])('the %s filter %s leads to %i unfiltered runs', async (framework, pattern, reruns) => {
  const specs = [{ framework, text: '', pattern }];
  const { passed, notices, verdicts } = await run([selectedCase('TestSpecs', { specs }), 'TestLogin']);
  expect([passed, notices.length, verdicts]).toEqual([true, reruns, { TestLogin: 'pass', TestSpecs: 'pass' }]);
});
