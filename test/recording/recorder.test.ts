import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { projectIn, repositoryOf } from '../../src/pipeline/project.ts';
import { startAnalysis } from '../../src/reach/analysis.ts';
import { Binary } from '../../src/reach/binary.ts';
import { InstrumentedPackage } from '../../src/recording/instrumented.ts';
import { logNameOf, readTraces, recorderVariables } from '../../src/recording/log.ts';
import { writeOverlay } from '../../src/recording/overlay.ts';
import { memoize } from '../../src/support/collections.ts';
import { testFile } from '../support/go-source.ts';
import { GO_LINE, goRepo, MODULE, tempDir, testEnv } from '../support/repo.ts';

const goTest = ({ root }, flags, variables = {}) => {
  const env = { ...testEnv, ...variables };
  const { status, stdout, stderr } = spawnSync('go', ['test', '-vet=off', '-count=1', '-timeout=60s', ...flags], {
    cwd: root,
    env,
    encoding: 'utf8',
  });
  return { status, output: stdout + stderr };
};

/** Runs the root package with counters. `ran` gives the cases that executed a function, `read` those with an input. */
async function counted(repo, flags = []) {
  const options = { cwd: repo.root, env: testEnv };
  const project = await projectIn(await repositoryOf(options), options);
  const analysis = { ...(await startAnalysis(project)), graph: await project.workspace.graph() };
  const { program } = analysis;
  const instrumentedAt = memoize((dir) => new InstrumentedPackage(program.packageAt(dir), program, project.cache));
  const [scratch, binaries] = [tempDir(), new Map([['.', [...new Binary({ dir: '.' }, analysis).dirs()]]])];
  const overlay = writeOverlay({ binaries, instrumentedAt, analysis, scratch, copiesFolder: scratch });
  const { status, output } = goTest(repo, [`-overlay=${overlay}`, ...flags], recorderVariables(scratch));
  const [hits, opened] = ['hits', 'opened'].map((ending) => {
    const file = path.join(scratch, `${logNameOf('.')}.${ending}`);
    if (!fs.existsSync(file)) throw new Error(output);
    return fs.readFileSync(file, 'utf8');
  });
  const traces = readTraces(hits, opened, repo.root, true);
  const those = (holds) => [...traces].flatMap(([name, trace]) => (holds(trace) ? name : [])).sort();
  const namesIn = ({ blocks }) =>
    [...blocks].flatMap(([dir, numbers]) => [...numbers].map((number) => instrumentedAt(dir).declAt(number).decl.name));
  const ran = (name) => those((trace) => namesIn(trace).includes(name));
  return { status, output, traces, those, ran, read: (input) => those(({ inputs }) => inputs.has(input)) };
}

const functions = (names) => `package m\n\n${names.replace(/\w+ ?/g, (name) => `func ${name}() {}\n`)}`;

test('a hit or a read belongs to the innermost case, on whichever goroutine', async () => {
  const tests = testFile('m', ['fmt', 'os', 'os/exec'], {
    TestA: `t.Cleanup(Cleanup)
      Both()
      t.Run("child", func(t *testing.T) {
        done := make(chan bool)
        go func() { Both(); os.ReadFile("x"); close(done) }()
        <-done
      })`,
    TestSuite: 't.Run("method", func(t *testing.T) { (&suite{t}).TestMethod() }); (&suite{}).SetupTest()',
    TestCopy: 'c := exec.Command(os.Args[0], "-test.run=^$"); c.Env = []string{}; c.Run()',
  });
  const more = `
type suite struct{ t *testing.T }
func (s *suite) T() *testing.T { return s.t }
func (s *suite) SetupTest() {}
func (s *suite) TestMethod() { Method() }
func Example() {
  Shown()
  fmt.Println(1)
  // Output: 1
}
`;
  const repo = goRepo({ 'a.go': functions('Cleanup Both Method Shown'), 'a_test.go': tests + more });
  const { status, output, ran, read, those, traces } = await counted(repo, ['-count=2']);
  expect(status, output).toBe(0);
  expect(['Cleanup', 'Both', 'Method', 'Shown'].map(ran)).toEqual([
    ['TestA'],
    ['TestA', 'TestA/child'],
    ['TestSuite/method'],
    ['Example'],
  ]);
  expect([read('open x'), those(({ copied }) => copied)]).toEqual([['TestA/child'], ['TestCopy']]);
  expect(those(({ ended }) => ended)).toHaveLength(traces.size);
});

test('parallel cases all run at once, and each keeps its own hits and reads', async () => {
  // More cases than a counter has bits. None can end before all have started.
  const tests = testFile('m', ['fmt', 'os', 'sync', 'example.com/lib'], {
    TestGroups: 't.Parallel(); t.Run("group", func(t *testing.T) { rows(t, 0) })',
    TestRows: 't.Parallel(); rows(t, 35)',
    TestLibrary: 'lib.Parallel(t); meet(Library)',
  });
  const more = `
var started, finished sync.WaitGroup
func init() { started.Add(71); finished.Add(71) }
func meet(work func()) { started.Done(); started.Wait(); work(); finished.Done(); finished.Wait() }
func rows(t *testing.T, from int) {
  for i := from; i < from+35; i++ {
    i := i
    t.Run(fmt.Sprint(i), func(t *testing.T) {
      t.Parallel()
      meet(func() { All(); if i%35 == 7 { Seven() }; os.Getenv(fmt.Sprint("V", i)) })
    })
  }
}
`;
  const repo = goRepo({
    'go.mod': `module ${MODULE}\n\ngo ${GO_LINE}\n\nrequire example.com/lib v1.0.0\n`,
    'vendor/modules.txt': '# example.com/lib v1.0.0\n## explicit\nexample.com/lib\n',
    'vendor/example.com/lib/lib.go':
      'package lib\n\nimport "testing"\n\nfunc Parallel(t *testing.T) { t.Parallel() }\n',
    'a.go': functions('All Seven Library'),
    'a_test.go': tests + more,
  });
  const { status, output, ran, read } = await counted(repo, ['-parallel=80']);
  expect(status, output).toBe(0);
  expect(ran('All')).toHaveLength(70);
  expect([ran('Seven'), ran('Library')]).toEqual([['TestGroups/group/7', 'TestRows/42'], ['TestLibrary']]);
  expect(read('env V50')).toEqual(['TestRows/50']);
});

test('what a goroutine does belongs to each case that may have asked for it, and not to one that sleeps', async () => {
  const tests = testFile('m', ['context', 'runtime/pprof'], {
    TestSleeps: 't.Parallel(); close(asleep); <-over',
    TestWakes: 't.Parallel(); close(waiting); <-serving; jobs <- Woken; <-done; close(woken)',
    TestRelabels: `t.Parallel()
      pprof.Do(context.Background(), pprof.Labels("a", "b"), func(context.Context) { Relabelled() })
      close(relabelled)`,
    TestLater: `t.Parallel(); <-asleep; <-waiting; <-relabelled
      t.Run("serves", func(t *testing.T) {
        go func() { for job := range jobs { job(); done <- true } }()
        close(serving)
        <-woken
        jobs <- Own
        <-done
        close(over)
      })`,
  });
  const channels = 'asleep waiting relabelled serving woken done over'.split(' ');
  const more = `var jobs = make(chan func())\n${channels.map((name) => `var ${name} = make(chan bool)\n`).join('')}`;
  const repo = goRepo({ 'a.go': functions('Woken Own Relabelled'), 'a_test.go': tests + more });
  const { status, output, ran } = await counted(repo, ['-parallel=4']);
  expect(status, output).toBe(0);
  expect(ran('Woken')).toEqual(expect.arrayContaining(['TestLater/serves', 'TestWakes']));
  expect(ran('Relabelled')).toContain('TestRelabels');
  expect(ran('Woken')).not.toContain('TestSleeps');
});

test('a block that one parallel case repeats very often counts for the others too, and no other block does', async () => {
  const tests = testFile('m', [], {
    TestLoops: 't.Parallel(); <-started; for i := 0; i < 1e6; i++ { Hot() }; Cold(); close(looped)',
    TestLater: 't.Parallel(); close(started); <-looped',
  });
  const more = 'var started, looped = make(chan bool), make(chan bool)\n';
  const { ran } = await counted(goRepo({ 'a.go': functions('Hot Cold'), 'a_test.go': tests + more }), ['-parallel=2']);
  expect([ran('Hot'), ran('Cold')]).toEqual([['TestLater', 'TestLoops'], ['TestLoops']]);
});

test('what initialisers and TestMain read is in the trace of no case', async () => {
  const repo = goRepo({
    'early/a.go': 'package early\n\nimport "text/template"\n\nvar T, _ = template.ParseFiles("page" + ".tmpl")\n',
    'a.go': `package m\n\nimport (\n"os"\n_ "${MODULE}/early"\n)\n\nvar mode = os.Getenv("MODE")\n`,
    'data/x': '',
    'a_test.go': `${testFile('m', ['os'], { TestA: 'os.Stat("in")' })}
func init() { os.Stat("init") }
func TestMain(m *testing.M) { os.Chdir("data"); os.Open("before"); m.Run(); os.Open("after"); os.Exit(0) }
`,
  });
  const { traces, read } = await counted(repo);
  expect([...traces.get('').inputs]).toEqual(
    expect.arrayContaining(['open page.tmpl', 'env MODE', 'stat init', 'open data/before', 'open data/after']),
  );
  expect(read('stat data/in')).toEqual(['TestA']);
  expect((await counted(repo, [`-test.testlogfile=${path.join(tempDir(), 'log')}`])).traces).toBeUndefined();
});

test('flags, variables, goroutines and the order of initialisers are those of a plain run', async () => {
  const says = (name, imports = '') => `package ${name}\n\n${imports}\n\nfunc init() { println("${name}") }\n`;
  const repo = goRepo({
    'a/a.go': says('a', 'import _ "os"'),
    'b/b.go': says('b'),
    'c/c.go': says('c', `import _ "${MODULE}/z"`),
    'd/d.go': says('d'),
    'z/z.go': 'package z\n\nfunc F() {}\n',
    'a.go': `package m

import ("flag"; "fmt"; "os"; "runtime"; "strings"; ${[...'abcd'].map((name) => `_ "${MODULE}/${name}"`).join('; ')})

var first = func() bool { look("first"); return true }()
var second, _ = fmt.Println("second")

func look(when string) {
  flags, ours := 0, strings.Count(strings.Join(os.Environ(), " "), "AFFECTED_TESTS")
  flag.VisitAll(func(*flag.Flag) { flags++ })
  stack := make([]byte, 100)
  runtime.Stack(stack, false)
  state := strings.FieldsFunc(string(stack), func(c rune) bool { return c == '[' || c == '\\n' })[1]
  fmt.Println(when, flags, flag.NFlag(), len(os.Args), ours, runtime.NumGoroutine(), state)
}
`,
    'a_test.go': `${testFile('m', [], { TestA: 'look("test")' })}\nfunc init() { look("init") }\n`,
  });
  const seen = ({ output }) => output.slice(0, output.indexOf('PASS'));
  const plain = seen(goTest(repo, []));
  expect(plain).toMatch(/^([abcd]\n){4}first .*\nsecond\ninit .*\ntest /);
  expect(seen(await counted(repo))).toBe(plain);
});

test('an embedded Go file keeps its bytes, and is still counted', async () => {
  const tests = testFile('m', ['embed', 'fmt', 'io/fs'], {
    TestA: `A(); fmt.Printf("%q %q %q\\n", text, bytes, early)
      for _, files := range []embed.FS{one, all} {
        fs.WalkDir(files, ".", func(name string, _ fs.DirEntry, _ error) error {
          content, _ := files.ReadFile(name)
          fmt.Printf("%s %q\\n", name, content)
          return nil
        })
      }`,
    TestB: '',
  });
  // Older versions of Go cannot embed a file that only an overlay has.
  const isOld = /go1\.(1\d|2[0-3])\b/.test(goRepo({}).run('go', 'version'));
  const more = `
var early = string(bytes) + text
//go:embed a.go
var text string
//go:embed sub/[ac].go
var bytes []byte
//go:embed a_test.go
var one embed.FS
//go:embed ${isOld ? 'a.go sub/b.go' : '*.go all:sub'}
var all embed.FS
`;
  const repo = goRepo({
    'a.go': `\ufeffpackage m\r\n\r\nimport "${MODULE}/sub"\r\n\r\nfunc A() { sub.A() } // é "\\\r\n`,
    'sub/a.go': 'package sub\n\nfunc A() { B() }\n',
    'sub/b.go': 'package sub\n\nfunc B() {}\n',
    'a_test.go': tests + more,
  });
  const seen = ({ output }) => output.slice(0, output.indexOf('\nPASS'));
  const [plain, run] = [seen(goTest(repo, [])), await counted(repo)];
  expect(plain).toContain('sub/b.go "package sub');
  expect(seen(run)).toBe(plain);
  expect([run.ran('A'), run.ran('B')]).toEqual([['TestA'], ['TestA']]);
});
