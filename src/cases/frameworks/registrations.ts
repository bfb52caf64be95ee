import type { Framework } from '../../model/cases.ts';
import { resolve } from '../../program/links.ts';
import type { Decl, Package } from '../../program/program.ts';

const LIBRARIES: Record<Framework, RegExp> = {
  ginkgo: /^github\.com\/onsi\/ginkgo\/v2(\/dsl\/\w+)?$/,
  gocheck: /^(gopkg\.in\/check\.v1|github\.com\/(go-check|pingcap)\/check)$/,
};
const RUNNERS: Record<Framework, string> = { ginkgo: 'RunSpecs', gocheck: 'TestingT' };
const REGISTERS: Record<Framework, RegExp> = {
  ginkgo:
    /^[FPX]?(Describe|Context|When|It|Specify|DescribeTable|DescribeTableSubtree)$|^(Just)?(Before|After)Each$|^(Synchronized)?(Before|After)Suite$/,
  gocheck: /^Suite$/,
};

export function frameworkOf(importPath: string): Framework | undefined {
  return (['ginkgo', 'gocheck'] as const).find((framework) => LIBRARIES[framework].test(importPath));
}

/** The framework whose specs a library's function runs, as `ginkgo.RunSpecs` does. */
export function frameworkRunBy({ path, member }: { path: string; member: string }): Framework | undefined {
  const framework = member === RUNNERS.ginkgo || member === RUNNERS.gocheck ? frameworkOf(path) : undefined;
  return framework && RUNNERS[framework] === member ? framework : undefined;
}

/** The framework that `var _ = Describe(...)` or `var _ = Suite(...)` registers with, if a test beside it runs that. */
export function frameworkRegisteredBy(decl: Decl): Framework | undefined {
  const callee = decl.name === '_' && decl.file.isTest ? decl.initialiser?.[0] : undefined;
  const library = callee !== undefined && /^\w/.test(callee) ? resolve(callee, decl.file).library : undefined;
  const framework = library && frameworkOf(library.path);
  if (!framework || !REGISTERS[framework].test(library.member)) return undefined;
  const { testFiles } = decl.file.program.packageAt(decl.file.dir);
  return testFiles.some((file) => file.using(RUNNERS[framework]).length > 0) ? framework : undefined;
}

export function registrationsIn(pkg: Package, framework: Framework): Decl[] {
  return pkg.testFiles.flatMap((file) => file.named('_')).filter((decl) => frameworkRegisteredBy(decl) === framework);
}
