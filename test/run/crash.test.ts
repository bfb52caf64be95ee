import { expect, test } from 'vitest';
import { goModule } from '../support/repo.ts';
import { runSelection, selectedPackage, selectionOf, testFile } from '../support/selection.ts';

const run = (body, imports, names, options) =>
  runSelection(
    goModule({ 'a_test.go': testFile(body, ...imports) }),
    selectionOf([selectedPackage('.', names)]),
    options,
  );

const PANICS = `
func TestFirst(t *testing.T) {}
func TestRows(t *testing.T) {
	for _, name := range []string{"before", "boom", "between", "bang", "after"} {
		t.Run(name, func(t *testing.T) {
			if name == "boom" || name == "bang" { panic("row " + name) }
		})
	}
}
func TestLast(t *testing.T) {}`;

test('in a whole package, every case gets its verdict after two panics, and each row has its own trace', async () => {
  const started = [];
  const onTestEvent = ({ Action, Test }) => Action === 'run' && started.push(Test);
  const { verdicts, outputs, passed, packages, notices } = await run(PANICS, [], [''], { onTestEvent });
  expect(verdicts).toEqual({
    TestFirst: 'pass',
    TestRows: 'fail',
    'TestRows/before': 'pass',
    'TestRows/boom': 'fail',
    'TestRows/between': 'pass',
    'TestRows/bang': 'fail',
    'TestRows/after': 'pass',
    TestLast: 'pass',
  });
  expect(outputs['TestRows/boom']).toContain('panic: row boom');
  expect(outputs['TestRows/bang']).toContain('panic: row bang');
  expect(outputs.TestRows).not.toContain('panic');
  expect(started.filter((name) => name !== 'TestRows')).toHaveLength(7);
  expect([passed, packages[0].failure, notices.length]).toEqual([false, undefined, 2]);
});

test('after a panic only the selected cases go on', async () => {
  const { verdicts } = await run(PANICS, [], ['TestRows/boom', 'TestRows/after']);
  expect(verdicts).toEqual({ TestRows: 'fail', 'TestRows/boom': 'fail', 'TestRows/after': 'pass' });
});

test('with -failfast nothing runs again, and what was left is skipped with a note', async () => {
  const { verdicts, outputs } = await run(PANICS, [], ['TestRows/boom', 'TestLast'], { goFlags: ['-failfast'] });
  expect(verdicts).toEqual({ TestRows: 'fail', 'TestRows/boom': 'fail', TestLast: 'skip' });
  expect(outputs.TestLast).toContain('Not run');
});

test('a parent that panics after a failed row keeps its trace', async () => {
  const body = `
func TestA(t *testing.T) { t.Run("row", func(t *testing.T) { t.Error("wrong") }); panic("parent") }
func TestB(t *testing.T) {}`;
  const { verdicts, outputs } = await run(body, [], ['']);
  expect(verdicts).toEqual({ TestA: 'fail', 'TestA/row': 'fail', TestB: 'pass' });
  expect(outputs.TestA).toContain('panic: parent');
  expect(outputs['TestA/row']).not.toContain('panic');
});

test('an exit fails the running case with its last words, and paused cases run again', async () => {
  const body = `
func TestPaused(t *testing.T) { t.Parallel() }
func TestA(t *testing.T) {
	t.Run("waits", func(t *testing.T) { t.Parallel() })
	t.Run("dies", func(t *testing.T) { log.Fatal("lost the database") })
}`;
  const { verdicts, outputs } = await run(body, ['log'], ['']);
  expect(verdicts).toEqual({ TestPaused: 'pass', TestA: 'fail', 'TestA/waits': 'pass', 'TestA/dies': 'fail' });
  expect(outputs['TestA/dies'].match(/lost the database/g)).toHaveLength(1);
});

test('a panic does not fail the parallel test beside it', async () => {
  const body = `
var running = make(chan bool, 1)
func TestBystander(t *testing.T) { t.Parallel(); running <- true; time.Sleep(500 * time.Millisecond) }
func TestPanics(t *testing.T) { t.Parallel(); <-running; panic("mine") }`;
  const { verdicts } = await run(body, ['time'], [''], { goFlags: ['-parallel=2'] });
  expect(verdicts).toEqual({ TestBystander: 'pass', TestPanics: 'fail' });
});

test('a time-out fails the case that hung', async () => {
  const body = 'func TestSlow(t *testing.T) { time.Sleep(time.Hour) }\nfunc TestNext(t *testing.T) {}';
  const { verdicts, outputs } = await run(body, ['time'], [''], { goFlags: ['-timeout=1s'] });
  expect(verdicts).toEqual({ TestSlow: 'fail', TestNext: 'pass' });
  expect(outputs.TestSlow).toContain('test timed out');
});

test('a failing TestMain fails the package although its tests pass', async () => {
  const body = 'func TestMain(m *testing.M) { m.Run(); println("leaked"); os.Exit(1) }\nfunc TestA(t *testing.T) {}';
  const { verdicts, packages, passed } = await run(body, ['os'], ['TestA']);
  expect([passed, verdicts]).toEqual([false, { TestA: 'pass' }]);
  expect(packages[0].failure).toMatchObject({
    kind: 'exit',
    output: expect.stringContaining('leaked'),
    rerun: { args: ['test', '.'] },
  });
});

test('a panic at start-up fails the package once', async () => {
  const body = 'func init() { panic("no config") }\nfunc TestA(t *testing.T) {}';
  const { verdicts, packages, notices } = await run(body, [], ['TestA']);
  expect(packages[0].failure.output).toContain('panic: no config');
  expect([verdicts, packages.length, notices.length]).toEqual([{ TestA: 'skip' }, 1, 1]);
});
