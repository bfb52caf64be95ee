import { describe, expect, test } from 'vitest';
import { buildCheck, GO, levels, planOf, selectedCase, selectedPackage, selectionOf } from '../support/selection.ts';

const lines = (commands) => commands.map(({ args }) => args.join(' ').replace('test -json ', ''));
const plan = async (packages, goFlags = [], go = GO) =>
  lines((await planOf(selectionOf(packages), goFlags, go)).commands);
const rows = (count, parent = 'TestA') => Array.from({ length: count }, (_, index) => `${parent}/row_number_${index}`);
const OLD_GO = { ...GO, version: 'go1.19.13' };

test.each([
  [[''], '.'],
  [[], '-run ^$ .'],
  [['A', 'B'], '-run ^(A|B)$ .'],
  [['A/x', 'A/y', 'B/z'], '-run ^A$/^(x|y)$|^B$/^z$ .'],
  [['A/a.b(c)'], '-run ^A$/^a\\.b\\(c\\)$ .'],
  [['A/x+'], '-run ^A$/^x(#\\d+)?$ .'],
  [['A/*/x', 'A/known/y'], '-run ^A$ .'],
])('%j gives %s', async (names, line) => {
  expect(await plan([selectedPackage('.', names)])).toEqual([line]);
});

test("spared cases join the user's -skip, from Go 1.20", async () => {
  const packages = [selectedPackage('.', ['A/*/x'], { spared: [levels('A/*/y'), levels('A/*/z')] })];
  expect(await plan(packages, ['-skip=Slow'])).toEqual(['-skip Slow|^A$/^.*$/^(y|z)$ -run ^A$ .']);
  expect(await plan(packages, [], OLD_GO)).toEqual(['-run ^A$ .']);
});

test('packages share a command only when the joint pattern selects nothing extra', async () => {
  const packages = [
    selectedPackage('a', ['A/x'], { tests: ['A', 'Other'] }),
    selectedPackage('b', ['B'], { tests: ['B', 'Other'] }),
    selectedPackage('c', ['C'], { tests: ['C', 'B'] }),
    selectedPackage('d', ['A/x'], { tests: ['A'] }),
    selectedPackage('e', ['A/y'], { tests: ['A'] }),
    selectedPackage('f', ['']),
    selectedPackage('g', ['']),
    selectedPackage('h', [''], { uncached: true }),
  ];
  expect(await plan(packages)).toEqual([
    './f ./g',
    '-run ^A$/^x$|^B$ ./a ./b ./d',
    '-run ^C$|^A$/^y$ ./c ./e',
    '-count=1 ./h',
  ]);
});

test("a command runs in its module's folder, with the user's count, and unknown flags after the packages", async () => {
  const module = { dir: 'tools', env: { GOWORK: 'off' } };
  const selection = selectionOf([selectedPackage('tools/a', [''], { module, uncached: true })]);
  expect((await planOf(selection, ['-update', '-count', '3'])).commands).toMatchObject([
    { dir: 'tools', env: module.env, args: ['test', '-json', '-count=3', './a', '-args', '-update'] },
  ]);
});

test("specs get the framework's flag in a command of their own, unless the user gave it", async () => {
  const specs = ['one$', 'two$'].map((pattern) => ({ framework: 'ginkgo', text: '', pattern }));
  const packages = [
    selectedPackage('a', [selectedCase('Specs', { specs }), 'Plain'], { tests: ['Specs', 'Plain'] }),
    selectedPackage('b', ['B'], { tests: ['B'] }),
  ];
  expect(await plan(packages)).toEqual(['-run ^(Specs|Plain)$ ./a -ginkgo.focus=one$|two$', '-run ^B$ ./b']);
  expect((await plan(packages, ['--ginkgo.focus=mine'])).join()).not.toContain('one$');
});

test('a profile is refused for several packages', async () => {
  const packages = [selectedPackage('a', ['']), selectedPackage('b', [''])];
  await expect(plan(packages, ['-cpuprofile=p'])).rejects.toThrow(/-cpuprofile writes one file, but 2/);
  expect(await plan(packages.slice(1), ['-cpuprofile=p'])).toEqual(['-cpuprofile=p ./b']);
});

describe('the argument limit', () => {
  const expectToFit = (commands) => {
    expect(commands.length).toBeGreaterThan(1);
    for (const { args } of commands) expect(Buffer.byteLength(`go "${args.join('" "')}"`)).toBeLessThan(32_000);
  };

  test('splits 20,000 rows without parting those that share state', async () => {
    const independentGroups = ({ cases }) => cases.slice(0, 10_000).map((one, index) => [one, cases[index + 10_000]]);
    const selection = selectionOf([selectedPackage('.', rows(20_000))], { insight: { independentGroups } });
    const { commands } = await planOf(selection);
    expectToFit(commands);
    const numbers = commands.map(({ packages }) => packages[0].cases.map(({ name }) => Number(name.split('_')[2])));
    expect(new Set(numbers.flat()).size).toBe(20_000);
    for (const some of numbers) expect(new Set(some.map((number) => number % 10_000)).size * 2).toBe(some.length);
  });

  test('fills each command, since each is a link', async () => {
    const long = Array.from({ length: 10 }, (_, index) => `TestA/${index}${'x'.repeat(4000)}`);
    const insight = { independentGroups: ({ cases }) => cases.map((one) => [one]) };
    const { commands } = await planOf(selectionOf([selectedPackage('.', [...rows(70), ...long])], { insight }));
    expectToFit(commands);
    // A long level is written once for each level, so three of these names fit.
    expect(commands).toHaveLength(4);
  });

  test('widens a group that is too long to its parent', async () => {
    const insight = { independentGroups: ({ cases }) => [cases] };
    const selection = selectionOf([selectedPackage('.', [...rows(5000), 'TestB/x'])], { insight });
    expect(lines((await planOf(selection)).commands)).toEqual(['-run ^TestA$|^TestB$/^x$ .']);
    expect(lines((await planOf(selection, ['-run=A/row'])).commands)).toEqual(['-run A/row .']);
  });

  test('splits long lists of packages', async () => {
    const dirs = rows(2500, 'internal');
    const checks = dirs.map((dir) => buildCheck(dir, false));
    const packages = dirs.map((dir) => selectedPackage(dir, ['']));
    const planned = await planOf(selectionOf(packages, { checks }));
    for (const commands of [planned.commands, planned.checks]) {
      expectToFit(commands);
      expect(commands.flatMap((command) => command.packages.map(({ dir }) => dir))).toEqual(dirs);
    }
  });
});

describe("the user's -run and -skip", () => {
  test.each([
    [['-run=A'], ['A/x', 'B/x'], '-run ^A$/^x$ .'],
    [['-run=(?i)^a$/two words'], ['A/two_words', 'A/y'], '-run ^A$/^two_words$ .'],
    [['-run=A/x/[/|]|B/y'], ['A', 'B', 'C'], '-run ^A$/x/[/|]|^B$/y .'],
    [['-run=A/x'], [''], '-run A/x .'],
    [['-run=A/disk'], ['A/*/put'], '-run ^A$/disk .'],
    [['-run=A/^x#01'], ['A/x+'], '-run ^A$/^x#01$ .'],
    [['-skip=A/x|B'], ['A/x', 'A/y', 'B/z'], '-skip A/x|B -run ^A$/^y$ .'],
    [['-skip=A/x$'], ['A/x+'], '-skip A/x$ -run ^A$/^x(#\\d+)?$ .'],
  ])('%j on %j gives %s', async (goFlags, names, line) => {
    expect(await plan([selectedPackage('.', names)], goFlags)).toEqual([line]);
  });

  test('leave a build check where they leave no case', async () => {
    const { commands, checks } = await planOf(selectionOf([selectedPackage('a', ['A'])]), ['-run=B']);
    expect([commands, checks.map(({ args }) => args[0])]).toEqual([[], ['vet', 'list']]);
  });

  test('must be valid for Go', async () => {
    await expect(plan([], ['-run=(?=x)'])).rejects.toThrow(/-run "\(\?=x\)" is not a valid pattern/);
  });
});

test('checks use the analyzers of the Go version, and compile only what was edited', async () => {
  const selection = selectionOf([], { checks: [buildCheck('a'), buildCheck('b', false)] });
  const checks = async (goFlags, go) => lines((await planOf(selection, goFlags, go)).checks);
  expect(await checks(['-tags=x', '-short'])).toEqual([
    expect.stringMatching(/^vet -tags=x -atomic .* -slog .* \.\/a \.\/b$/),
    'list -tags=x -export -test -f={{""}} ./a',
  ]);
  expect((await checks([], OLD_GO))[0]).not.toContain('slog');
  expect((await checks(['-vet=all']))[0]).toBe('vet ./a ./b');
  expect(await checks(['-vet=off'])).toEqual(['list -export -test -f={{""}} ./a ./b']);
});
