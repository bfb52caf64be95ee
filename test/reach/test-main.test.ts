import { expect, test } from 'vitest';
import { actsAfterTests } from '../../src/reach/test-main.ts';
import { packageOf } from '../cases/trees.ts';

const HELPERS = `package m

import ("os"; "testing"; "go.uber.org/goleak")

func check()                               {}
func plain(name string, m *testing.M) int  { check(); return m.Run() }
func deferring(m *testing.M) int           { defer check(); return m.Run() }
func checking(m *testing.M) (code int)     { code = m.Run(); check(); return code }
func endless(m *testing.M) int             { return endless(m) }
`;

const acts = (body) =>
  actsAfterTests(packageOf({ 'a_test.go': `${HELPERS}func TestMain(m *testing.M) { ${body} }\n` }));

test.each([
  'os.Exit(m.Run())',
  'check(); m.Run()',
  'code := m.Run(); os.Exit(code)',
  'defer check(); os.Exit(m.Run())',
  'if testing.Short() { m.Run(); return }; os.Exit(m.Run())',
  'os.Exit(plain("a", m))',
])('nothing follows the tests in: %s', (body) => {
  expect(acts(body)).toBe(false);
});

test.each([
  'm.Run(); check()',
  'code := m.Run(); check(); os.Exit(code)',
  'defer check(); m.Run()',
  'if testing.Short() { m.Run() }; check()',
  'for i := 0; i < 2; i++ { m.Run() }',
  'os.Exit(deferring(m))',
  'os.Exit(checking(m))',
  'os.Exit(endless(m))',
  'os.Exit(max(m.Run(), leaks()))',
  'os.Exit(func() int { defer check(); return m.Run() }())',
  'run := m.Run; run(); check()',
  'goleak.VerifyTestMain(m)',
])('something may follow the tests in: %s', (body) => {
  expect(acts(body)).toBe(true);
});

test('nothing follows the tests of a package without a TestMain', () => {
  expect(actsAfterTests(packageOf({ 'a_test.go': `${HELPERS}func TestMain(t *testing.T) { check() }\n` }))).toBe(false);
});
