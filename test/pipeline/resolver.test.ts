import fs from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { listCases, openResolver } from '../../src/index.ts';
import { runCli } from '../support/cli.ts';
import { goModule, tempDir, testEnv } from '../support/repo.ts';

const table = (name, ...rows) => `
func ${name}(t *testing.T) {
	for _, tt := range []struct{ name string }{
${rows.map((row) => `\t\t{"${row}"},\n`).join('')}	} {
		t.Run(tt.name, func(t *testing.T) {})
	}
}
`;
const file = (...parts) => `package m\n\nimport "testing"\n${parts.join('')}`;
const names = (cases) => cases.map(({ name }) => name);

test('a buffer stands in for its file, by any path that leads there', async () => {
  const { root, at, read } = goModule({ 'a_test.go': file(table('TestA', 'saved')) });
  const link = `${tempDir()}/link`;
  fs.symlinkSync(root, link);
  const typed = `\ufeff${file(table('TestA', 'typed')).replaceAll('\n', '\r\n')}`;
  for (const path of ['a_test.go', at('a_test.go'), `${link}/a_test.go`]) {
    const cases = await listCases({ cwd: root, env: testEnv, buffers: { [path]: typed } });
    expect(cases).toMatchObject([{ name: 'TestA' }, { name: 'TestA/typed', line: 7, absoluteDir: root }]);
  }
  expect(read('a_test.go')).toContain('saved');
});

test('list warns of a file that does not parse and of a module that Go cannot list, and lists the rest', () => {
  const { root } = goModule({
    'go.mod': 'module m\n\ngo 1.22\n',
    'a_test.go': file(table('TestA', 'x')),
    'b_test.go': file('func TestB(t *testing.T) {'),
    'empty_test.go': '',
    'other/go.mod': 'nonsense\n',
  });
  const { status, stdout, stderr } = runCli(['list', '--json'], { cwd: root });
  expect([status, names(JSON.parse(stdout).cases)]).toEqual([0, ['TestA', 'TestA/x']]);
  expect(stderr).toContain('warning: b_test.go does not parse, so its cases are not listed.');
  expect(stderr).toContain('warning: empty_test.go does not parse');
  expect(stderr).toContain('warning: Go cannot list the module in other');
});

test("a file's cases are those of its tests, of the runners of its suites, and of the tests that are asked for", async () => {
  const module = goModule({
    'a_test.go': `package m

import (
	"testing"

	"github.com/stretchr/testify/suite"
)

type Prices struct{ suite.Suite }

func TestPrices(t *testing.T) { suite.Run(t, new(Prices)) }

func TestRows(t *testing.T) {
	for _, row := range rows {
		t.Run(row, func(t *testing.T) {})
	}
}
${table('TestElsewhere', 'x')}`,
    'b_test.go': file('var rows = []string{"one"}\n\nfunc (s *Prices) TestTotal() {}\n', table('TestOwn')),
  });
  const { casesIn } = openResolver({ cwd: module.root, env: testEnv });
  expect(names(await casesIn('b_test.go'))).toEqual(['TestPrices', 'TestPrices/TestTotal', 'TestOwn']);
  expect(names(await casesIn('b_test.go', { tests: ['TestRows'] }))).toContain('TestRows/one');
});

test('the resolver follows new files, saves and the settings', async () => {
  const { root, write } = goModule({ 'a_test.go': file(table('TestA', 'old')) });
  const { casesIn } = openResolver({ cwd: root, env: testEnv });
  expect(names(await casesIn('a_test.go'))).toEqual(['TestA', 'TestA/old']);
  write({ 'a_test.go': file(table('TestA', 'new')), 'b_test.go': `//go:build slow\n\n${file(table('TestB'))}` });
  expect(names(await casesIn('a_test.go'))).toEqual(['TestA', 'TestA/new']);
  expect(await casesIn('b_test.go')).toEqual([]);
  write({ '.affected-tests.json': '{"flags": ["-tags=slow"]}' });
  expect(names(await casesIn('b_test.go'))).toEqual(['TestB']);
});

test('after any series of keystrokes, the resolver says what a fresh list does', async () => {
  const start = file(
    '\nconst shared = "k"\n',
    table('TestA', 'a', 'b'),
    '\nfunc check(t *testing.T, name string) { t.Run(name+shared, func(t *testing.T) {}) }\n',
    '\nfunc TestB(t *testing.T) {\n\tcheck(t, "c")\n\tt.Run("inner", TestA)\n}\n',
    table('TestC', 'd', 'd'),
  );
  const { root } = goModule({ 'a_test.go': start });
  const options = { cwd: root, env: testEnv };
  const edit = fc.record({ at: fc.nat(), typed: fc.constantFrom('x', ' ', '\n', '"', '', '{"n"},', '// é\n') });
  const listed = async (list, text) => {
    const warnings = [];
    const cases = await list({ buffers: { 'a_test.go': text }, onWarning: (warning) => warnings.push(warning) });
    return { cases, warnings };
  };
  const property = fc.asyncProperty(fc.array(edit, { minLength: 6, maxLength: 6 }), async (edits) => {
    const { casesIn } = openResolver(options);
    let text = start;
    for (const { at, typed } of edits) {
      // Next to a quote or a line's end, most edits still parse.
      const places = [...text.matchAll(/(?<=["\n])/g)].slice(5);
      const { index } = places[at % places.length];
      const next = text.slice(0, index) + typed + text.slice(index + (typed === '' ? 1 : 0));
      const quick = await listed((more) => casesIn('a_test.go', more), next);
      expect(quick).toEqual(await listed((more) => listCases({ ...options, paths: ['a_test.go'], ...more }), next));
      if (quick.warnings.length === 0) text = next;
    }
  });
  await fc.assert(property, { seed: 1, numRuns: 12 });
});
