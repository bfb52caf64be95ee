import { frameworkRunBy } from '../cases/frameworks/registrations.ts';
import { FINDS_METHODS, MAY_FIND_METHODS, RUN_BY_SUITE, RUNS_SUITE } from '../known/reflection.ts';
import { linksOf } from '../program/links.ts';
import { type Decl, isExported, isSuiteTest, type SourceFile } from '../program/program.ts';
import { ensure } from '../support/collections.ts';
import { ANY } from '../syntax/file-paths.ts';
import { Mark, type Uses } from '../syntax/uses.ts';

/** Stand among the selectors, for "any exported method" and "any test method". */
export const ANY_EXPORTED = '*';
export const ANY_TEST = 'Test*';

/** Where a walk goes from some code. It is the same in every binary. */
export interface Edges {
  /** What it names, and the tests that it runs by starting its own binary again. */
  decls: Decl[];
  selectors: string[];
  libraries: string[];
  /** The test frameworks that it starts. */
  frameworks: NonNullable<ReturnType<typeof frameworkRunBy>>[];
}

const edges = new WeakMap<Uses, Edges>();
const callers = new WeakMap<Decl, string[]>();

export function edgesOf(uses: Uses, file: SourceFile): Edges {
  return ensure(edges, uses, () => {
    const { decls, libraries, selectors: written } = linksOf(uses, file);
    const selectors = new Set(written);
    const usesReflect = libraries.some(({ path, member }) => path === 'reflect' && member !== 'DeepEqual');
    if ([...FINDS_METHODS, ...(usesReflect ? MAY_FIND_METHODS : [])].some((name) => selectors.has(name)))
      selectors.add(ANY_EXPORTED).add(ANY_TEST);
    if (libraries.some(({ path, member }) => RUNS_SUITE.test(`${path}.${member}`))) selectors.add(ANY_TEST);
    return {
      decls: uses.marks.length > 0 ? [...decls, ...testsRerunBy(uses, file)] : decls,
      selectors: [...selectors],
      libraries: [...new Set(libraries.map(({ path }) => path))],
      frameworks: libraries.flatMap((library) => frameworkRunBy(library) ?? []),
    };
  });
}

/** The selectors with which code may call a method. */
export function selectorsCalling(method: Decl): string[] {
  return ensure(callers, method, () => [
    method.name,
    ...(isExported(method.name) && !isSuiteTest(method) ? [ANY_EXPORTED] : []),
    ...(RUN_BY_SUITE.test(method.name) ? [ANY_TEST] : []),
  ]);
}

/** `exec.Command(os.Args[0], "-test.run=TestHelperProcess")` */
export function testsRerunBy({ marks }: Uses, file: SourceFile): Decl[] {
  const patterns = file.isTest ? marks.filter((mark) => mark.startsWith(Mark.rerunsTests)) : [];
  if (patterns.length === 0) return [];
  const names = patterns.flatMap((mark) =>
    mark
      .slice(Mark.rerunsTests.length)
      .split('|')
      .map((pattern) => pattern.replace(/^\^|\$$|\/.*/g, '')),
  );
  // A test that is only there to be a child process finds that out from its environment or its arguments.
  const mayBeChild = (test: Decl): boolean =>
    test.marks.some((mark) => mark.startsWith(Mark.readsEnv)) ||
    test.names.some((name) => /^(os\.Args|flag\.\w+)$/.test(name)) ||
    /helper|child|process/i.test(test.name);
  const matches = (test: Decl, name: string): boolean =>
    name.includes(ANY) || /\W/.test(name) ? mayBeChild(test) : name !== '' && test.name.includes(name);
  return file.program.packageAt(file.dir).tests.filter((test) => names.some((name) => matches(test, name)));
}
