import { expect, test } from 'vitest';
import { planChecks } from '../../src/plan/checks.ts';
import { goModule } from '../support/repo.ts';
import { buildCheck, GO } from '../support/selection.ts';

test.each([
  ['an analyzer that it leaves out objects', 'import "sync"\nfunc F(mu sync.Mutex) {}', undefined],
  ['one of its analyzers objects', 'func F(n int) bool { return n != 1 || n != 2 }', /suspect or/],
  ['a function has no body', 'func F()', /missing function body/],
])('for a Go that is newer than any we know, go test judges the checks: %s', (_, code, complaint) => {
  const module = goModule({
    'a/a.go': `package a\n${code}`,
    'b/a/a_test.go': 'package a\nimport "testing"\nfunc TestA(t *testing.T) { t.Fatal("it ran") }',
  });
  const options = { flags: { values: {}, build: [] }, go: { ...GO, version: 'go1.99' } };
  const check = () => {
    for (const { args } of planChecks([buildCheck('a'), buildCheck('b/a')], options)) module.run('go', ...args);
  };
  if (complaint) expect(check).toThrow(complaint);
  else expect(check).not.toThrow();
});
