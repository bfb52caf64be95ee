import path from 'node:path';
import { expect, test } from 'vitest';
import { WORKER_METHODS } from '../../src/vscode/worker/methods.ts';
import { goModule, tempDir, testEnv } from '../support/repo.ts';
import { testFile } from '../support/selection.ts';

async function updatesOf({ root }, names, mode = 'run', goFlags = []) {
  const updates = [];
  const target = { kind: 'cases', cases: names.map((name) => ({ dir: root, name })) };
  const context = { signal: new AbortController().signal, emit: (update) => updates.push(update) };
  await WORKER_METHODS.run({ setup: { cwd: root, env: testEnv, goFlags }, target, mode }, context);
  const ofType = (wanted) => updates.filter(({ type }) => type === wanted);
  return { ofType, verdicts: ofType('ended').map(({ of, verdict }) => `${of.name} ${verdict}`) };
}

const NEEDS_FIRST = testFile(`var isReady bool

func TestFirst(t *testing.T) { isReady = true }

func TestSecond(t *testing.T) {
	if !isReady {
		t.Fatal("not ready")
	}
}`);

test('a failure is told once, and is confirmed only when that is asked for', async () => {
  const module = goModule({ 'a_test.go': NEEDS_FIRST });
  expect((await updatesOf(module, ['TestSecond'])).verdicts).toEqual(['TestSecond fail']);
  const { verdicts } = await updatesOf(module, ['TestSecond'], 'confirm');
  expect(verdicts).toContain('TestSecond pass');
  expect(verdicts).not.toContain('TestSecond fail');
});

test('a failure that a retry overturns is never told, since the editor would not take it back', async () => {
  const tried = JSON.stringify(path.join(tempDir(), 'tried'));
  const flaky = `func TestFlaky(t *testing.T) {\n\tif os.Mkdir(${tried}, 0o700) == nil {\n\t\tt.Fail()\n\t}\n}`;
  const module = goModule({ 'a_test.go': testFile(flaky, 'os'), '.affected-tests.json': '{"retries": 1}' });
  expect((await updatesOf(module, ['TestFlaky'])).verdicts).toEqual(['TestFlaky pass']);
});

test('skipped cases and benchmarks get their verdicts', async () => {
  const source = 'func TestSkip(t *testing.T) { t.Skip() }\n\nfunc BenchmarkA(b *testing.B) {}';
  const module = goModule({ 'a_test.go': testFile(source) });
  const { verdicts, ofType } = await updatesOf(module, ['TestSkip', 'BenchmarkA'], 'run', ['-benchtime=1x']);
  expect(verdicts.sort()).toEqual(['BenchmarkA pass', 'TestSkip skip']);
  expect(
    ofType('output')
      .map(({ text }) => text)
      .join(''),
  ).toContain('ns/op');
});

test("coverage has the editor's columns, whatever profile the user's flags name", async () => {
  const line = 'func Größe(n int) int { if n > 0 { return 1 }; return 0 }';
  const module = goModule({
    'a.go': `package m\n\n${line}\n`,
    'a_test.go': testFile('func TestA(t *testing.T) { Größe(1) }'),
  });
  const { ofType } = await updatesOf(module, ['TestA'], 'coverage', ['-coverprofile', 'own.out']);
  const [{ file, statements, blocks }] = ofType('coverage')[0].files;
  expect([file, statements]).toEqual([module.at('a.go'), { covered: 2, total: 3 }]);
  const missed = blocks.filter((block) => block[4] === 0).map(([, start, , end]) => line.slice(start - 1, end - 1));
  expect(missed).toEqual(['return 0']);
});
