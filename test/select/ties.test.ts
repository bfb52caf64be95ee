import { expect, test } from 'vitest';
import { runAffected } from '../../src/index.ts';
import { goRepo, testEnv } from '../support/repo.ts';
import { testFile } from '../support/selection.ts';

const SOURCE = `package m

var mode, Defaults = "", []string{"a"}

type App struct{ names []string }

func SetMode(m string) { mode = m }

func New() *App { return &App{names: Defaults} }

func (a *App) Mode() string { return mode }
`;

const TESTS = `
func TestSetter(t *testing.T) { SetMode("x") }
func TestRestores(t *testing.T) { old := mode; defer func() { mode = old }(); mode = "y" }
func TestReadsThroughMethod(t *testing.T) { New().Mode() }
func TestEnvironment(t *testing.T) { os.Setenv("A", "b") }
func TestOwnEnvironment(t *testing.T) { t.Setenv("A", "b") }
func TestFile(t *testing.T) { name := "out"; os.WriteFile(name, nil, 0o666) }
func TestOwnFile(t *testing.T) { dir := t.TempDir(); os.WriteFile(dir+"/out", nil, 0o666) }
func TestPure(t *testing.T) {}`;

test('a test is tied to those that can see what its own code leaves changed', async () => {
  const { root } = goRepo({ 'a.go': SOURCE, 'a_test.go': testFile(TESTS, 'os') });
  const { insight, packages } = (await runAffected({ cwd: root, env: testEnv, all: true, dryRun: true })).selection;
  const tests = insight.testsIn(packages[0]);
  expect(insight.tiesAmong(packages[0], tests)).toEqual([
    { writer: 'TestSetter', readers: ['TestRestores', 'TestReadsThroughMethod'] },
    { writer: 'TestEnvironment', readers: tests.filter((name) => name !== 'TestEnvironment') },
    { writer: 'TestFile', readers: ['TestEnvironment', 'TestOwnFile'] },
  ]);
});

test('tests that name the same local port are found, also through a helper', async () => {
  const source = `func listen() string { return "localhost:9080" }
func TestHelper(t *testing.T) { listen() }
func TestURL(t *testing.T) { _ = "http://127.0.0.1:9080/a" }
func TestBare(t *testing.T) { _, _ = ":9443", ":9080" }
func TestAnyPort(t *testing.T) { _, _ = "127.0.0.1:0", "example.com:9080" }`;
  const { root } = goRepo({ 'a_test.go': testFile(source) });
  const { insight, packages } = (await runAffected({ cwd: root, env: testEnv, all: true, dryRun: true })).selection;
  expect(insight.sharersOfPorts(packages[0], insight.testsIn(packages[0]))).toEqual([
    ['TestHelper', 'TestURL', 'TestBare'],
    ['TestBare'],
  ]);
});
