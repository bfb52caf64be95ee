import type { Framework } from '../../model/cases.ts';
import type { Decl, Package } from '../../program/program.ts';
import { FRAMEWORKS } from './list.ts';
import { registeredWith, registersWith } from './specs.ts';

const LIBRARIES = FRAMEWORKS.flatMap(({ specs }) => specs ?? []);

/** The framework whose specs a library's function runs, as `ginkgo.RunSpecs` does. */
export function frameworkRunBy({ path, member }: { path: string; member: string }): Framework | undefined {
  return LIBRARIES.find(({ runner, importPath }) => runner === member && importPath.test(path))?.name;
}

/** The framework that `var _ = Describe(...)` or `var _ = Suite(...)` registers with, if a test beside it runs that. */
export function frameworkRegisteredBy(decl: Decl): Framework | undefined {
  return LIBRARIES.find((library) => registersWith(library, decl))?.name;
}

export function registrationsIn(pkg: Package, framework: Framework): Decl[] {
  return LIBRARIES.filter(({ name }) => name === framework).flatMap((library) => registeredWith(library, pkg));
}
