import { frameworkRunBy } from '../cases/frameworks/registrations.ts';
import { FINDS_METHODS, MAY_FIND_METHODS, RUN_BY_SUITE, RUNS_SUITE } from '../known/reflection.ts';
import { linksOf } from '../program/links.ts';
import { localsOf } from '../program/locals.ts';
import { type Decl, isExported, isSuiteTest, type Package, type SourceFile } from '../program/program.ts';
import { fieldNamesOf, resolveExpression, staticTypeOf, withoutPointer } from '../program/types.ts';
import { ensure } from '../support/collections.ts';
import { ANY } from '../syntax/file-paths.ts';
import { child, type Node } from '../syntax/node.ts';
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
const selected = new WeakMap<Decl, Map<string, Decl[] | undefined>>();
const methodNames = new WeakMap<Package, Set<string>>();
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

/**
 * False if neither a file's package nor any that it imports declares a method of this name, on a type or in an
 * interface. The selector is then a field or a library's, and what a library's interface can call is known without it.
 */
export function mayBeMethod(selector: string, { isTest, program, dir }: SourceFile): boolean {
  if (isTest || selector === ANY_EXPORTED || selector === ANY_TEST || selector.startsWith('#')) return true;
  const names = methodNamesSeenFrom(program.packageAt(dir));
  return names.has(selector) || names.has(ANY);
}

/** ANY stands for the names in a file that gave no facts. */
function methodNamesSeenFrom(pkg: Package): Set<string> {
  const known = methodNames.get(pkg);
  if (known) return known;
  const names = new Set<string>();
  // An import cycle ends here. It does not build, so what is missing then does not matter.
  methodNames.set(pkg, names);
  for (const { facts } of pkg.sourceFiles) {
    if (facts.problem) names.add(ANY);
    for (const { kind, name, selectors } of facts.decls) {
      if (kind === 'method') names.add(name);
      for (const selector of selectors) if (selector.startsWith('#')) names.add(selector.slice(1));
    }
  }
  const imports = pkg.sourceFiles.flatMap(({ facts, program }) =>
    facts.imports.flatMap(({ path }) => program.imported(path) ?? []),
  );
  for (const imported of new Set(imports)) for (const name of methodNamesSeenFrom(imported)) names.add(name);
  return names;
}

/** False if the syntax shows that each selector of a method's name in some code is a field, or another type's method. */
export function maySelect(code: Decl, method: Decl): boolean {
  if (!isExported(method.name) && code.file.dir !== method.file.dir) return false;
  const owners = ensure(
    ensure(selected, code, () => new Map()),
    method.name,
    () => methodsSelectedIn(code, method.name),
  );
  return owners?.includes(method) ?? true;
}

/** Nothing, if a receiver's type is an interface, is unknown, or has the name only from what it embeds. */
function methodsSelectedIn(code: Decl, name: string): Decl[] | undefined {
  const within = localsOf(code);
  if (!within) return undefined;
  const methods: Decl[] = [];
  const isKnown = (node: Node, parent?: Node): boolean => {
    if (!node.children.every((inner) => isKnown(inner, node))) return false;
    if (node.type !== 'selector_expression' || child(node, 'field')?.text !== name) return true;
    // A method has no parts, and cannot be assigned.
    const isField = parent?.type === 'assignment_statement' ? node.field === 'left' : parent?.type === node.type;
    if (isField || resolveExpression(node, within)) return true;
    const type = withoutPointer(staticTypeOf(child(node, 'operand'), within));
    const all =
      type?.kind === 'named' ? code.file.program.packageAt(type.decl.file.dir).methodsOf(type.decl, true) : [];
    const own = all.filter((method) => method.name === name);
    methods.push(...own);
    return own.length > 0 || (fieldNamesOf(type)?.includes(name) ?? false);
  };
  return isKnown(within.syntax) ? methods : undefined;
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
