import { describe, expect, test } from 'vitest';
import { runCli } from '../support/cli.ts';
import { goModule, goRepo } from '../support/repo.ts';
import { runSelection, selectedCase, selectedPackage, selectionOf, testFile } from '../support/selection.ts';

const TESTS = {
  Login: 'sessions = map[string]bool{"a": true}',
  Logout: 'if !sessions["a"] { t.Fatal("nobody") }; t.Run("twice", func(t *testing.T) {})',
  Renew: 'sessions["b"] = true',
  Audit: 'if !sessions["b"] { t.Error("not renewed") }',
  Pollutes: 'clear(sessions)',
  Broken: 't.Error("always")',
  Golden: 'if os.Mkdir("golden", 0o755) == nil { t.Error("there was no golden file") }',
  Counts: `n := 0
    for _, name := range []string{"a", "b"} { t.Run(name, func(t *testing.T) { n++ }) }
    if n != 2 { t.Error("a row is missing") }`,
  Waits: 'func() { t.Parallel() }(); if !sessions["a"] { t.Fatal("nobody") }',
  Last: '',
};
/** Fails unless TestLast ran. */
const MAIN = 'func TestMain(m *testing.M) { code := m.Run(); if !ran["Last"] { code = 1 }; os.Exit(code) }';

function source(names, more = '') {
  const tests = names.map((name) => `func Test${name}(t *testing.T) { ran["${name}"] = true; ${TESTS[name]} }`);
  const variables = 'var sessions map[string]bool\nvar ran = map[string]bool{}\nvar _ = os.Exit';
  return testFile([variables, ...tests, more].join('\n'), 'os');
}

/** Runs `selected` of a package with these tests. `runs` has the top-level tests that each process started. */
async function run(names, selected, { more = '', certain = [], ...options } = {}) {
  const confirmationFor = (_, name) => {
    const own = name.split('/')[0].slice('Test'.length);
    const upToIt = names.slice(0, names.indexOf(own) + 1);
    expect(upToIt).not.toEqual([]);
    return certain.includes(own) ? undefined : { cases: upToIt.map((each) => selectedCase(`Test${each}`)) };
  };
  const runs = [];
  const onTestEvent = ({ Action, Test }) => {
    if (Action === 'start') runs.push([]);
    if (Action === 'run' && !Test.includes('/')) runs.at(-1).push(Test.slice('Test'.length));
  };
  const cases = selected.map((name) => `Test${name}`);
  const selection = selectionOf([selectedPackage('.', cases, { tests: names.map((name) => `Test${name}`) })], {
    insight: { confirmationFor },
  });
  const module = goModule({ 'a_test.go': source(names, more) });
  const results = await runSelection(module, selection, { onTestEvent, ...options });
  return { ...results, runs: runs.map((started) => started.join(' ')) };
}

describe('the three verdicts', () => {
  test('a case that fails after the earlier tests too fails, and runs no third time', async () => {
    const { passed, verdicts, runs } = await run(['Login', 'Broken', 'Last'], ['Broken']);
    expect([passed, verdicts, runs]).toEqual([false, { TestBroken: 'fail' }, ['Broken', 'Login Broken']]);
  });

  test('the selected tests after it are no part of the earlier tests, unless it is parallel and so meets them', async () => {
    const { runs, verdicts } = await run(['Login', 'Broken', 'Last'], ['Broken', 'Last']);
    expect([runs, verdicts.TestLast]).toEqual([['Broken Last', 'Login Broken'], 'pass']);
    const parallel = await run(['Login', 'Waits', 'Pollutes'], ['Waits', 'Pollutes']);
    expect([parallel.passed, parallel.runs.at(-1)]).toEqual([false, 'Login Waits Pollutes']);
  });

  test('one that fails only alone passes with a warning, and the earlier tests stays out', async () => {
    const { passed, verdicts, runs, events, cases } = await run(['Login', 'Logout', 'Last'], ['Logout']);
    expect([passed, verdicts]).toEqual([true, { TestLogout: 'pass', 'TestLogout/twice': 'pass' }]);
    expect(runs).toEqual(['Logout', 'Login Logout', 'Logout']);
    expect(cases[0].warning).toContain('TestLogout depends on other tests');
    expect(events.filter(({ type }) => type === 'notice')).toMatchObject([
      { provisional: { cases: [{ verdict: 'fail', output: expect.stringContaining('nobody') }] } },
      { level: 'warning', text: cases[0].warning },
    ]);
  });

  test('one that fails only the first time fails, with that output', async () => {
    const { passed, verdicts, outputs } = await run(['Login', 'Golden'], ['Golden']);
    expect([passed, verdicts]).toEqual([false, { TestGolden: 'fail' }]);
    expect(outputs.TestGolden).toMatch(/there was no golden file.*the first run changed something/s);
  });

  test('each of several failures gets its own', async () => {
    const selected = ['Logout', 'Golden', 'Broken'];
    const { verdicts, runs } = await run(['Login', ...selected], selected);
    expect(verdicts).toMatchObject({ TestLogout: 'pass', TestGolden: 'fail', TestBroken: 'fail' });
    expect(runs).toEqual(['Logout Golden Broken', 'Login Logout Golden Broken', 'Logout Golden Broken']);
  });
});

describe('a failure stands', () => {
  test.each([
    ['the case needs nothing of others', ['Login', 'Broken'], { certain: ['Broken'] }],
    ['no test precedes it', ['Broken', 'Last'], {}],
    ["the user's -run leaves out the earlier tests", ['Login', 'Broken'], { goFlags: ['-run=Broken'] }],
  ])('without a second run when %s', async (_, names, options) => {
    const { passed, runs, notices } = await run(names, ['Broken'], options);
    expect([passed, runs, notices]).toEqual([false, ['Broken'], []]);
  });

  test('when another selected test causes it, even beside a failure that is certain', async () => {
    const selected = ['Pollutes', 'Logout', 'Golden'];
    const { verdicts } = await run(['Login', ...selected], selected, { certain: ['Golden'] });
    expect(verdicts).toEqual({ TestPollutes: 'pass', TestLogout: 'fail', TestGolden: 'fail' });
  });

  test('when it is that of the earlier tests', async () => {
    const { passed, verdicts } = await run(['Login', 'Broken', 'Logout'], ['Logout']);
    expect([passed, verdicts.TestLogout, verdicts.TestBroken]).toEqual([false, 'pass', 'fail']);
  });

  test('when -failfast kept its case from the first run', async () => {
    const selected = ['Logout', 'Golden'];
    const { passed, verdicts } = await run(['Login', ...selected], selected, { goFlags: ['-failfast'] });
    expect([passed, verdicts.TestLogout, verdicts.TestGolden]).toEqual([false, 'pass', 'fail']);
  });
});

describe('a failure is overruled', () => {
  test('when it was a panic, and so is one that the panic caused', async () => {
    const { passed, verdicts } = await run(['Login', 'Renew', 'Audit', 'Last'], ['Renew', 'Audit', 'Last']);
    expect([passed, verdicts]).toEqual([true, { TestRenew: 'pass', TestAudit: 'pass', TestLast: 'pass' }]);
  });

  test('in a parent whose selected row passed', async () => {
    const { passed, verdicts } = await run(['Counts'], ['Counts/a']);
    expect([passed, verdicts]).toEqual([true, { TestCounts: 'pass', 'TestCounts/a': 'pass' }]);
  });

  test('when -failfast shows it only in the run that confirms another', async () => {
    const options = { goFlags: ['-failfast', '-count=2'] };
    const { passed, verdicts } = await run(['Login', 'Logout', 'Renew', 'Audit'], ['Logout', 'Audit'], options);
    expect([passed, verdicts.TestLogout, verdicts.TestAudit]).toEqual([true, 'pass', 'pass']);
  });
});

describe('a binary that fails outside any case', () => {
  test('runs whole, and that verdict counts', async () => {
    const { passed, verdicts, runs, packages } = await run(['Login', 'Last'], ['Login'], { more: MAIN });
    expect([passed, verdicts, runs]).toEqual([true, { TestLogin: 'pass' }, ['Login', 'Login Last']]);
    expect(packages[0].failure).toBeUndefined();
  });

  test('reports a test that fails in the whole run', async () => {
    const { passed, verdicts } = await run(['Login', 'Broken', 'Last'], [], { more: MAIN });
    expect([passed, verdicts]).toEqual([false, { TestBroken: 'fail' }]);
  });

  test('runs whole when that shows only after the earlier tests', async () => {
    const { passed, runs } = await run(['Login', 'Logout', 'Last'], ['Logout'], { more: MAIN });
    expect([passed, runs]).toEqual([true, ['Logout', 'Login Logout', 'Logout', 'Login Logout Last']]);
  });
});

test('under -shuffle, the whole package runs in the order of the first run', async () => {
  const seeds = [];
  const onTestEvent = ({ Output }) => Output?.startsWith('-test.shuffle') && seeds.push(Output);
  const { notices } = await run(['Broken', 'Last'], ['Broken'], { goFlags: ['-shuffle=on'], onTestEvent });
  expect(seeds).toEqual([seeds[0], seeds[0]]);
  expect(notices.at(-1)).toContain('Confirmed');
});

test("the run after the earlier tests is never answered from Go's test cache", async () => {
  const module = goModule({ 'a_test.go': source(['Login', 'Logout']) });
  const both = ['TestLogin', 'TestLogout'];
  const insight = { confirmationFor: () => ({ cases: both.map((name) => selectedCase(name)) }) };
  const cachedOf = async (names) =>
    (await runSelection(module, selectionOf([selectedPackage('.', names)], { insight }))).packages[0].cached;
  // In this order, the confirming run has the very pattern that is cached.
  await cachedOf(both.toReversed());
  expect([await cachedOf(both.toReversed()), await cachedOf(['TestLogout'])]).toEqual([true, false]);
});

test('the terminal shows the failure before it is confirmed, and then the warning', () => {
  const text = source(['Login', 'Logout']);
  const line = text.split('\n').findIndex((each) => each.includes('nobody')) + 1;
  const { status, stdout } = runCli(['at', `a_test.go:${line}:1`], { cwd: goRepo({ 'a_test.go': text }).root });
  expect(stdout).toMatch(/FAIL .*TestLogout.*nobody.*note: .*to confirm.*warning: TestLogout depends on other tests/s);
  expect(status).toBe(0);
});
