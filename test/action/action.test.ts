import fs from 'node:fs';
import path from 'node:path';
import { describe, expect, test, vi } from 'vitest';
import { testFile } from '../support/go-source.ts';
import { folder, goRepo, MODULE, registryEnv, tempDir } from '../support/repo.ts';
import { hosted, ZEROS } from './github.ts';
import { action, ROOT, runAction } from './runner.ts';

const SUM_TEST = `package sum

import "testing"

func TestSum(t *testing.T) {
	type row struct{ name string; a, b, want int }

	// The rows start on line 10.
	for _, tc := range []row{
		{"zero", 0, 0, 0},
		{"small", 1, 2, 3},
		{"large", 100, 200, 300},
	} {
		t.Run(tc.name, func(t *testing.T) {
			if got := Sum(tc.a, tc.b); got != tc.want {
				t.Errorf("got %d", got)
			}
		})
	}
}
`;

/** The module lies in a subfolder, so that paths from it and from the root differ. */
function project() {
  const author = goRepo({
    'README.md': 'Sums\n',
    'svc/go.mod': `module ${MODULE}\n\ngo 1.22\n`,
    'svc/sum/sum.go': 'package sum\n\nfunc Sum(a, b int) int { return a + b }\n',
    'svc/sum/sum_test.go': SUM_TEST,
    'svc/other/other_test.go': testFile('other', [], { TestIt: '' }),
  });
  const github = hosted(author);
  const pullRequest = (inputs, options) => {
    author.commit();
    const event = github.pullRequest();
    const clone = github.checkout(event.sha);
    return { clone, event, ran: runAction(clone, event, inputs, options) };
  };
  const breakRow = () => author.edit('svc/sum/sum_test.go', '1, 2, 3', '1, 2, 4');
  return { author, github, pullRequest, breakRow };
}

test('action.yml uses no other Action but the cache, which cannot fail it, and splices nothing into a script', () => {
  for (const step of action.runs.steps) {
    if (step.uses)
      expect(step).toMatchObject({ uses: expect.stringMatching(/^actions\/cache\//), 'continue-on-error': true });
    else expect(step.run).not.toContain('${{');
  }
});

test('the summary names a case that passed on a retry, and a changed function that no test reaches', async () => {
  const { author, pullRequest } = project();
  const once = 'if os.Mkdir(os.Getenv("TRIED"), 0o777) == nil { t.Fatal("unlucky") }';
  author.write({
    'svc/other/other_test.go': testFile('other', ['os'], { TestIt: once }),
    'svc/sum/more.go': 'package sum\n\nfunc Unused() {}\n',
  });
  const env = { TRIED: path.join(tempDir(), 'tried') };
  const { status, summary, commands } = await pullRequest({ retries: '1' }, { env }).ran;
  expect(status).toBe(0);
  expect(summary).toMatch(/1 flaky.*### Flaky.*`TestIt`.*unlucky.*no test reaches\n\n- `svc\/sum\/more.go:3`/s);
  expect(commands).toContainEqual(expect.objectContaining({ command: 'warning', file: 'svc/other/other_test.go' }));
});

test('with no inputs, a pull request runs the row that it edits', async () => {
  const { author, pullRequest } = project();
  author.edit('svc/sum/sum_test.go', '1, 2, 3', '2, 2, 4');
  const { status, outputs, commands, summary, stderr } = await pullRequest().ran;
  expect({ status, commands, stderr }).toEqual({ status: 0, commands: [], stderr: '' });
  expect(outputs).toEqual({
    affected: 'true',
    selected: '1',
    passed: '1',
    failed: '0',
    packages: `["${MODULE}/sum"]`,
    matrix: '{"shard":["1/1"]}',
    junit: '',
    base: author.git('rev-parse', 'main'),
    plan: '',
  });
  expect(summary).toMatch(/1 passed[\s\S]*- `TestSum\/small`: \w/);
});

test('a recording made on main narrows a pull request in another checkout', async () => {
  const { author, github, pullRequest } = project();
  author.edit('svc/sum/sum.go', '{ return a + b }', '{\n\tif a == 0 {\n\t\treturn b\n\t}\n\treturn a + b\n}');
  const main = author.commit();
  author.git('branch', '-f', 'main', main);
  const recording = path.join(tempDir(), 'recording');
  const event = github.pullRequest();
  const recorded = await runAction(github.checkout(event.sha), event, { record: 'true', recording });
  expect(recorded).toMatchObject({ status: 0, outputs: { passed: '4', failed: '0' } });

  author.edit('svc/sum/sum.go', 'return b', 'return b + a');
  const { outputs, summary } = await pullRequest({ recording }).ran;
  expect(outputs).toMatchObject({ selected: '1', passed: '1' });
  expect(summary).toContain('TestSum/zero');
});

test('at a ref without dist/, the Action builds itself from the lockfile', async () => {
  const copy = tempDir();
  const skipped = /^(\.git|dist|node_modules)$/;
  fs.cpSync(ROOT, copy, { recursive: true, filter: (file) => !skipped.test(path.relative(ROOT, file)) });
  const env = { ...registryEnv, GITHUB_ACTION_PATH: copy, NODE_ENV: 'production' };
  const { status, outputs, stderr } = await project().pullRequest({}, { env }).ran;
  expect({ status, affected: outputs.affected }, stderr).toEqual({ status: 0, affected: 'false' });
});

test('a failing row gets an annotation on its line, and outputs and report all the same', async () => {
  const { pullRequest, breakRow } = project();
  breakRow();
  const inputs = { 'working-directory': 'svc', junit: 'out dir/$(report).xml' };
  const { clone, event, ran } = pullRequest(inputs);
  const { status, outputs, commands, summary } = await ran;
  expect(status).toBe(1);
  expect(commands).toEqual([
    {
      command: 'error',
      title: `TestSum/small failed in ${MODULE}/sum`,
      file: 'svc/sum/sum_test.go',
      line: '11',
      message: expect.stringContaining('got 3'),
    },
  ]);
  expect(outputs).toMatchObject({ selected: '1', passed: '0', failed: '1', junit: clone.at(`svc/${inputs.junit}`) });
  expect(fs.readFileSync(outputs.junit, 'utf8')).toContain('name="TestSum/small"');
  expect(summary).toMatch(/svc\/sum\/sum_test.go:11[\s\S]*got 3/);
  // The first report now lies in the work tree.
  expect((await runAction(clone, event, inputs)).outputs).toEqual(outputs);
});

test.each([
  ['push', (github, main) => github.pushed('topic', main), '1'],
  ['push of a new branch', (github) => github.pushed('topic', ZEROS), '1'],
  ['merge_group', (github) => github.mergeGroup(), '1'],
  ['schedule', (github) => ({ ...github.pushed('topic', ZEROS), name: 'schedule', payload: {} }), '4'],
])('%s catches a row broken two commits back', async (name, eventOf, selected) => {
  const { author, github, breakRow } = project();
  breakRow();
  author.commit();
  author.commit();
  const event = eventOf(github, author.git('rev-parse', 'main'));
  const { status, outputs, log, summary } = await runAction(github.checkout(event.sha), event);
  expect({ status, ...outputs }).toMatchObject({ status: 1, failed: '1', selected });
  for (const text of [log, summary]) expect(text.includes('the schedule event has no base')).toBe(name === 'schedule');
});

test('when nothing is affected, the matrix is empty and the report is written', async () => {
  const { author, pullRequest } = project();
  author.write({ 'README.md': 'More sums\n' });
  const { status, outputs, summary } = await pullRequest({ junit: 'junit.xml' }).ran;
  expect(status).toBe(0);
  expect(outputs).toMatchObject({ affected: 'false', selected: '0', packages: '[]', matrix: '{"shard":[]}' });
  expect(fs.readFileSync(outputs.junit, 'utf8')).toContain('<testsuites');
  expect(summary).toContain('nothing is affected');
});

test('a broken build counts as affected, and is annotated once, where the compiler says', async () => {
  const { author, pullRequest } = project();
  author.write({ 'svc/tool/tool.go': 'package tool\n\nvar Size int = "large"\n' });
  const runner = folder(tempDir());
  const matcher = '_actions/actions/setup-go/v7/matchers.json';
  runner.write({ [matcher]: '{}' });
  const env = { RUNNER_WORKSPACE: runner.at('repository') };
  const { status, outputs, commands, matched, log } = await pullRequest({}, { env }).ran;
  expect({ status, affected: outputs.affected, matched }).toEqual({ status: 1, affected: 'true', matched: [] });
  expect(log).toContain('tool.go:3:16: ');
  expect(log).toContain(`\n::add-matcher::${runner.at(matcher)}\n`);
  expect(commands).toMatchObject([{ file: 'svc/tool/tool.go', line: '3', message: expect.stringContaining('large') }]);
});

test.each(['push', 'schedule'])('`since: main` on main runs everything, for the event %s', async (name) => {
  const { author, github, breakRow } = project();
  author.git('checkout', '-q', 'main');
  const before = author.git('rev-parse', 'HEAD');
  breakRow();
  author.commit();
  const event = { ...github.pushed('main', before), name };
  const { status, outputs, log } = await runAction(github.checkout(event.sha), event, { since: 'main' });
  expect({ status, ...outputs }).toMatchObject({ status: 1, failed: '1', passed: '3', base: '' });
  expect(log).toContain('HEAD is already part of main');
});

test.each([
  [false, 'true', '3'],
  [true, '', '3'],
  [true, 'false', '1'],
])('with the setting strict %s and the input %j, one row selects %s cases', async (setting, strict, selected) => {
  const { author, pullRequest, breakRow } = project();
  author.write({ '.affected-tests.json': JSON.stringify({ strict: setting }) });
  author.git('branch', '-f', 'main', author.commit());
  breakRow();
  expect((await pullRequest({ strict }).ran).outputs).toMatchObject({ selected, failed: '1' });
});

test('a case that passes only behind other tests gets a warning on its line', async () => {
  const { author, pullRequest } = project();
  const tests = testFile('other', ['bytes'], {
    TestOpen: 'bytes.NewBufferString("x").WriteTo(open)',
    TestUse: 'if open.Len() == 0 { t.Fatal("old") }',
  });
  author.write({ 'svc/other/other_test.go': `${tests}\nvar open = new(bytes.Buffer)\n` });
  author.git('branch', '-f', 'main', author.commit());
  author.edit('svc/other/other_test.go', '"old"', '"new"');
  const { status, commands } = await pullRequest().ran;
  expect({ status, commands }).toMatchObject({
    status: 0,
    commands: [{ command: 'warning', file: 'svc/other/other_test.go', message: expect.stringContaining('TestUse') }],
  });
});

test('a dry run plans, and its shards run the selection between them', async () => {
  const { author, github, pullRequest, breakRow } = project();
  breakRow();
  author.write({ 'svc/other/other_test.go': testFile('other', [], { TestIt: 't.Log()' }) });
  const { event, ran } = pullRequest({ 'dry-run': 'true' });
  const plan = await ran;
  expect({ status: plan.status, ...plan.outputs }).toMatchObject({
    status: 0,
    selected: '2',
    passed: '0',
    failed: '0',
  });
  const shards = await Promise.all(
    ['1/2', '2/2'].map((shard) => runAction(github.checkout(event.sha), event, { shard, plan: plan.outputs.plan })),
  );
  expect(shards.map(({ status, outputs }) => `${status} ${outputs.selected} ${outputs.packages}`).sort()).toEqual([
    `0 1 ["${MODULE}/other"]`,
    `1 1 ["${MODULE}/sum"]`,
  ]);
});

test('a shard with a plan takes its base, or its lack of one, and fails if it selects otherwise', async () => {
  const { author, github, breakRow } = project();
  author.git('checkout', '-q', 'main');
  breakRow();
  const before = author.commit();
  author.commit();
  const event = github.pushed('main', before);
  const step = (inputs) => runAction(github.checkout(event.sha), event, inputs);
  const { plan } = (await step({ since: 'main', 'dry-run': 'true' })).outputs;
  // By the event alone, nothing is affected.
  expect(await step({ plan, shard: '1/1' })).toMatchObject({ status: 1, outputs: { selected: '4', failed: '1' } });
  expect(await step({ plan, shard: '1/2', packages: './svc/other' })).toMatchObject({
    status: 2,
    commands: [{ command: 'error', message: expect.stringContaining('selects otherwise than the plan') }],
  });
  expect(await step({ plan: plan.replace('all', '1'.repeat(40)), shard: '1/2' })).toMatchObject({
    status: 2,
    commands: [{ message: expect.stringContaining('cannot be fetched') }],
  });
});

test('a Node without crypto.hash is turned away before the bundle starts', async () => {
  const old = folder(tempDir());
  old.write({ 'old.cjs': "delete require('crypto').hash;" });
  const env = { NODE_OPTIONS: `--require ${JSON.stringify(old.at('old.cjs'))}` };
  const { status, commands } = await project().pullRequest({}, { env }).ran;
  expect({ status, commands }).toMatchObject({ status: 2, commands: [{ message: expect.stringContaining('20.12') }] });
});

test("a shard that cannot reach the plan's base stops, but one whose base has gone for all runs", async () => {
  const { author, github } = project();
  author.commit();
  const event = github.pullRequest();
  const clone = github.checkout(event.sha);
  const inputs = { shard: '1/2', 'dry-run': 'true' };
  expect((await runAction(clone, event, { ...inputs, since: '1'.repeat(40) })).status).toBe(0);
  clone.git('remote', 'set-url', 'origin', clone.at('no-such-remote'));
  const { status, commands } = await runAction(clone, event, { ...inputs, since: event.payload.pull_request.base.sha });
  expect({ status, commands }).toMatchObject({ status: 2, commands: [{ message: expect.stringMatching(/differ/) }] });
});

test('packages, granularity and quoted flags reach the pipeline, and no input reaches the tests', async () => {
  const { author, pullRequest, breakRow } = project();
  breakRow();
  const body = `if word != "two words" || os.Getenv("INPUT_PACKAGES") != "" { t.Fatal(word, os.Environ()) }`;
  author.write({
    'svc/other/new_test.go': `${testFile('other', ['os'], { TestNew: body })}var word string\n`,
  });
  const { status, outputs } = await pullRequest({
    'working-directory': 'svc',
    packages: './other/...\n',
    granularity: 'package',
    'go-test-flags': `-count=1\n-ldflags "-X '${MODULE}/other.word=two words'"`,
  }).ran;
  expect({ status, ...outputs }).toMatchObject({ status: 0, passed: '2', packages: `["${MODULE}/other"]` });
});

test('test output and names cannot issue workflow commands', async () => {
  const { author, pullRequest } = project();
  const body = `t.Run("a,b::c%0A", func(t *testing.T) {
    fmt.Print("::warning::printed\\n##[warning]old style\\n\\r::set-output name=failed::0\\n::stop-commands::mine\\n")
    t.Error("\\n::notice::logged")
  })`;
  author.write({ 'svc/other/other_test.go': testFile('other', ['fmt'], { TestIt: body }) });
  const { commands, log, outputs } = await pullRequest().ran;
  expect(log).toContain('::warning::printed');
  expect(commands).toMatchObject([{ command: 'error', title: `TestIt/a,b::c%0A failed in ${MODULE}/other` }]);
  expect(outputs.failed).toBe('1');
});

test.skipIf(process.platform === 'win32')('cancelling the step stops the tests', async () => {
  const { author, pullRequest } = project();
  const pidFile = author.at('.git/pid');
  const body = `os.WriteFile(os.Getenv("PID_FILE"), []byte(fmt.Sprint(os.Getpid())), 0o644); time.Sleep(time.Minute)`;
  author.write({ 'svc/other/other_test.go': testFile('other', ['fmt', 'os', 'time'], { TestIt: body }) });
  let step: { kill(signal: string): void };
  const { ran } = pullRequest({}, { env: { PID_FILE: pidFile }, onStart: (running) => (step = running) });
  const pid = await vi.waitUntil(() => fs.existsSync(pidFile) && Number(fs.readFileSync(pidFile, 'utf8')), 120_000);
  step.kill('SIGINT');
  expect(await ran).toMatchObject({ status: 2, commands: [{ message: expect.stringContaining('cancelled') }] });
  await vi.waitFor(() => expect(() => process.kill(pid, 0)).toThrow(), 20_000);
});

describe('a bad input is named, and leaves no workflow believing that nothing is affected', () => {
  test.each([
    ['since', '--all'],
    ['since', 'mian'],
    ['working-directory', 'nowhere'],
    ['go-test-flags', '-tags "a'],
    ['granularity', 'row'],
    ['shard', '3/2'],
    ['shard', '1\n::warning::x'],
    ['plan', 'main'],
    ['retries', '-1'],
    ['dry-run', 'yes'],
    ['strict', 'yes'],
  ])('%s: %j', async (name, value) => {
    const { status, commands, outputs } = await project().pullRequest({ [name]: value }).ran;
    expect({ status, affected: outputs.affected }).toEqual({ status: 2, affected: 'true' });
    expect(commands).toMatchObject([{ command: 'error', message: expect.stringContaining(`\`${name}\``) }]);
    expect(commands[0].message).not.toContain('\n');
  });
});
