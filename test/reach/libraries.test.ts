import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Libraries } from '../../src/reach/libraries.ts';
import { Cache } from '../../src/support/cache.ts';
import { mangled } from '../support/mangle.ts';
import { folder, tempDir } from '../support/repo.ts';

/** A library of one file, and a way to ask about it as a new run would. */
function library(fields = {}) {
  const { root, write } = folder(tempDir());
  const cache = new Cache({ AFFECTED_TESTS_CACHE: tempDir() });
  const pkg = { importPath: 'x.org/lib', absoluteDir: root, sourceFiles: ['l.go'], imports: ['reflect'], ...fields };
  return (code, build = '') => {
    write({ 'l.go': `package lib\n\n${code}\n` });
    const libraries = new Libraries(cache, build);
    const traits = libraries.traitsOf(pkg);
    libraries.save();
    return traits;
  };
}

test.each([
  ['type I interface{ String() string }', ['String/0/1']],
  [
    'type I interface {\n\tio.Reader\n\tA(a, b int) (n int, err error) // B()\n\thidden()\n\tC(...any)\n}',
    ['A/2/2', 'C/1/0'],
  ],
  ['type I interface {\n\tA(\n\t\tf func(a, b int),\n\t\tm Map[K, V],\n\t) (struct{ a, b int }, error)\n}', ['A/2/2']],
  ['type I interface {\n\tA() func(a, b int) (int, error)\n}', ['A/0/1']],
  ['type I interface { /* } */ A (); B() interface{ C() } }', ['A/0/0', 'B/0/1', 'C/0/0']],
  ['func f(e error) { _ = e.(interface{ Unwrap() []error }) }', ['Unwrap/0/1']],
  ['func f(v reflect.Value) { v.MethodByName("Equal") }', ['Equal']],
])('finds the methods that %j may call', (code, methods) => {
  expect(library()(code)).toEqual({ methods });
});

test.each([
  ['v.MethodByName(name)', { reflects: true }],
  ['if strings.HasPrefix(t.Method(i).Name, "Test") {}', { reflects: true, runsTests: true }],
  ['os.ReadFile(name)', { readsFiles: true }],
  ['_ = request.Method', {}],
])('tells what %j can do', (code, traits) => {
  expect(library()(`func f() { ${code} }`)).toEqual({ methods: [], ...traits });
});

test('remembers only a library whose files never change, for one build', () => {
  const [a, b] = ['A', 'B'].map((name) => `type I interface{ ${name}() }`);
  const [fixed, local] = [library({ fixed: true }), library()];
  const seen = [fixed(a), fixed(b), fixed(b, 'other tags'), local(a), local(b)];
  expect(seen.map(({ methods }) => methods[0][0]).join('')).toBe('AABAB');
});

test('still finds an interface before mangled code', () => {
  const traitsOf = library();
  const code = mangled('type J interface {\n\tB(f func(a, b int), m map[K]V) (int, error) // }\n}');
  const property = fc.property(code, (text) => {
    expect(traitsOf(`type I interface{ A() }\n${text}`).methods).toContain('A/0/0');
  });
  fc.assert(property, { seed: 8, numRuns: 200 });
});
