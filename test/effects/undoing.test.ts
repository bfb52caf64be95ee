import { expect, test } from 'vitest';
import { lastingWritesOf } from '../../src/effects/tests.ts';
import { packageOf } from '../cases/trees.ts';

const HELPERS = `package m

import ("os"; "testing")

func keep(key string) func() {
	old, had := os.LookupEnv(key)
	return func() { if had { os.Setenv(key, old) } else { os.Unsetenv(key) } }
}
func keepMode() func() { old := os.Getenv("MODE"); return func() { os.Setenv("MODE", old) } }
func keepLate(key string) func() { return func() { old := os.Getenv(key); os.Setenv(key, old) } }
func keepSome(key string) func() {
	old := os.Getenv(key)
	if old == "" { return func() {} }
	return func() { os.Setenv(key, old) }
}
`;

test.each([
  ['defer keep("MODE")(); SET', true],
  ['t.Cleanup(keep("MODE")); SET', true],
  ['defer keepMode()(); SET', true],
  ['defer keep("OTHER")(); SET', false],
  ['SET; defer keep("MODE")()', false],
  ['defer keep("MODE"); SET', false],
  ['defer func() { keep("MODE")() }(); SET', false],
  ['if testing.Short() { defer keep("MODE")() }; SET', false],
  ['defer keepLate("MODE")(); SET', false],
  ['defer keepSome("MODE")(); SET', false],
])('a helper puts the environment back in `%s`: %s', (body, isUndone) => {
  const code = `func F(t *testing.T) { ${body.replace('SET', 'os.Setenv("MODE", "test")')} }`;
  const writes = lastingWritesOf(packageOf({ 'a.go': HELPERS + code }).lookup('F', 'source')[0]);
  expect(writes.some(({ place }) => place.name === 'MODE')).toBe(!isUndone);
});
