import { expect, test } from 'vitest';
import { projectIn, repositoryOf } from '../../src/pipeline/project.ts';
import { startAnalysis } from '../../src/reach/analysis.ts';
import { Binary } from '../../src/reach/binary.ts';
import { canSeeCounters } from '../../src/recording/visible.ts';
import { testFile } from '../support/go-source.ts';
import { goRepo, MODULE, testEnv } from '../support/repo.ts';

const tests = (dir, imports, body) => ({ [`${dir}/a_test.go`]: testFile(dir, imports, { TestA: body }) });

test('only tests that depend on inlining can see the counters', async () => {
  const seeing = {
    ...tests('allocs', [], 'testing.AllocsPerRun(1, func() {})'),
    ...tests('helped', [`${MODULE}/heap`], 'heap.Read()'),
    ...tests('patches', [`${MODULE}/monkey`], 'monkey.Patch()'),
    ...tests('stack', ['runtime/debug'], 'debug.Stack()'),
    ...tests('frame', [`${MODULE}/logs`], '_ = string(logs.Trace()) == "logs.Trace.func1"'),
    'dot/a_test.go': 'package dot\n\nimport . "testing"\n\nfunc TestA(t *T) { AllocsPerRun(1, func() {}) }\n',
  };
  const blind = {
    ...tests('caller', ['runtime'], 'runtime.Caller(0); runtime.NumGoroutine()'),
    ...tests('logged', [`${MODULE}/logs`], 'logs.Trace()'),
    ...tests('importer', [`${MODULE}/allocs`], 'allocs.F()'),
    'bench/a_test.go':
      'package bench\n\nimport "testing"\n\nfunc BenchmarkA(b *testing.B) { testing.AllocsPerRun(1, func() {}) }\n',
  };
  const repo = goRepo({
    ...seeing,
    ...blind,
    'allocs/a.go': 'package allocs\n\nfunc F() {}\n',
    'heap/a.go': 'package heap\n\nimport rt "runtime"\n\nfunc Read() { rt.ReadMemStats(new(rt.MemStats)) }\n',
    'logs/a.go': 'package logs\n\nimport "runtime/debug"\n\nfunc Trace() []byte { return debug.Stack() }\n',
    'monkey/a.go': 'package monkey\n\nfunc Patch() {}\n',
  });
  const options = { cwd: repo.root, env: testEnv };
  const project = await projectIn(await repositoryOf(options), options);
  const analysis = { ...(await startAnalysis(project)), graph: await project.workspace.graph() };
  const dirsOf = (files) => Object.keys(files).map((file) => file.split('/')[0]);
  const found = dirsOf({ ...seeing, ...blind }).filter((dir) => canSeeCounters(new Binary({ dir }, analysis)));
  expect(found).toEqual(dirsOf(seeing));
});
