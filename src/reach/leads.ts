import { frameworkRunBy } from '../cases/frameworks/registrations.ts';
import { type Decl, isExported, type SourceFile } from '../program/program.ts';
import { ensure } from '../support/collections.ts';
import type { Uses } from '../syntax/uses.ts';
import { isSuiteTest } from './binary.ts';
import { edgesOf } from './edges.ts';

/** Stand among the selectors, for "any exported method" and "any test method". */
export const [ANY_EXPORTED, ANY_TEST] = ['*', 'Test*'];

/** Where a walk goes from some code, each place once. It is the same in every binary. */
export interface Leads {
  decls: Decl[];
  selectors: string[];
  libraries: string[];
  /** The test frameworks that it starts. */
  frameworks: NonNullable<ReturnType<typeof frameworkRunBy>>[];
}

/** With these, code calls methods that it does not name. */
const REFLECTION = ['MethodByName', 'NumMethod'];
/** So it does with these, where they may be reflection's and not, say, a request's. */
const MAYBE_REFLECTION = ['Method', 'Methods'];
/** In these libraries, only the functions below look for methods. */
export const SUITE_LIBRARY = /\/(testify\/suite|check(\.v1)?)$/;
const RUNS_SUITE = /\/(testify\/suite\.Run|check(\.v1)?\.(Run|Suite))$/;
/** What a suite's runner finds by name, in any file. */
const RUN_BY_SUITE = /^Test|^(SetUp|TearDown)(Suite|Test)$/;

const leads = new WeakMap<Uses, Leads>();
const calls = new WeakMap<Decl, string[]>();

export function leadsOf(uses: Uses, file: SourceFile): Leads {
  return ensure(leads, uses, () => {
    const { decls, libraries, selectors: written } = edgesOf(uses, file);
    const selectors = new Set(written);
    const usesReflect = libraries.some(({ path, member }) => path === 'reflect' && member !== 'DeepEqual');
    if ([...REFLECTION, ...(usesReflect ? MAYBE_REFLECTION : [])].some((name) => selectors.has(name)))
      selectors.add(ANY_EXPORTED).add(ANY_TEST);
    if (libraries.some(({ path, member }) => RUNS_SUITE.test(`${path}.${member}`))) selectors.add(ANY_TEST);
    return {
      decls,
      selectors: [...selectors],
      libraries: [...new Set(libraries.map(({ path }) => path))],
      frameworks: libraries.flatMap((library) => frameworkRunBy(library) ?? []),
    };
  });
}

/** The selectors with which code may call a method. */
export function selectorsCalling(method: Decl): string[] {
  return ensure(calls, method, () => [
    method.name,
    ...(isExported(method.name) && !isSuiteTest(method) ? [ANY_EXPORTED] : []),
    ...(RUN_BY_SUITE.test(method.name) ? [ANY_TEST] : []),
  ]);
}
