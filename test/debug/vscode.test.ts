import fs from 'node:fs';
import { expect, test } from 'vitest';
import { Terminal } from '../../src/report/terminal.ts';
import { goModule } from '../support/repo.ts';
import { planOf, runSelection, selectedPackage, selectionOf, testFile } from '../support/selection.ts';

const read = (name) =>
  JSON.parse(fs.readFileSync(new URL(`../../examples/vscode/${name}.json`, import.meta.url), 'utf8'));
const [run, debug] = read('tasks').tasks;

test("the problem matchers find the terminal's failures", async () => {
  const { root } = goModule({
    'fails/a_test.go': testFile('func TestA(t *testing.T) {\n\tt.Error("got 1: want 2")\n}'),
    'broken/a_test.go': testFile('func TestA(t *testing.T) { missing() }'),
  });
  const insight = { positionOf: () => ({ file: 'fails/a_test.go', line: 6 }) };
  const selection = selectionOf([selectedPackage('fails', ['']), selectedPackage('broken', [''])], { insight });
  const lines = [];
  const stream = { write: (text) => lines.push(...text.split('\n')) };
  const terminal = new Terminal({ stream, env: {}, cwd: root, explain: false });
  terminal.onEvent({ type: 'planned', planned: { root, changedFiles: [], selection, plan: await planOf(selection) } });
  const results = await runSelection({ root }, selection, { onEvent: terminal.onEvent });
  terminal.finish({ root, selection, results, status: 1 });
  terminal.close();
  const problems = run.problemMatcher.flatMap(({ pattern }) =>
    lines
      .map((line) => new RegExp(pattern.regexp).exec(line))
      .flatMap((match) => (match ? `${match[pattern.file]} ${match[pattern.line]} ${match[pattern.message]}` : [])),
  );
  expect(problems.sort()).toEqual([
    'broken/a_test.go 6 undefined: missing',
    'fails/a_test.go 6 TestA',
    'fails/a_test.go 7 got 1: want 2',
  ]);
});

test('the key, the launch configuration and the tasks name each other', () => {
  const [launch] = read('launch').configurations;
  expect(read('keybindings')[0].args).toBe(run.label);
  expect([launch.preLaunchTask, String(launch.port)]).toEqual([debug.label, debug.args.at(-1)]);
});
