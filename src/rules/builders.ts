import { existsSync } from 'node:fs';
import path from 'node:path';
import { functionsNear } from '../effects/tests.ts';
import {
  BUILD_INPUT,
  BUILD_TOOL,
  BUILDS_PROGRAM,
  IMPORT_FOR_PROGRAMS,
  TEXT_BUILDS_HERE,
  TEXT_CHANGES_FOLDER,
  TEXT_GIVES_GO_ARGUMENTS,
  TEXT_GO_COMMAND,
  TEXT_LEAVES_FOLDER,
  TEXT_MAY_BUILD,
  TEXT_MERE_ARGUMENTS,
  TEXT_RUNS_OTHER_TOOL,
} from '../known/programs.ts';
import { linksOf } from '../program/links.ts';
import { type Decl, isSuiteTest } from '../program/program.ts';
import type { Analysis } from '../reach/analysis.ts';
import type { Users } from '../reach/users.ts';
import { closureOf, memoize } from '../support/collections.ts';
import { fileNamesIn, readText, upFrom } from '../support/paths.ts';
import { ANY } from '../syntax/file-paths.ts';
import { Mark } from '../syntax/uses.ts';
import type { Graph } from '../toolchain/graph.ts';
import type { GoPackage } from '../toolchain/list.ts';
import { isHiddenFromGo } from '../toolchain/modules.ts';

/** The test code that builds the repository's own programs, as `exec.Command("go", "run", "../cmd/hello")` does. */
export class Builders {
  readonly programs: GoPackage[];
  /** What each builds. One that we cannot follow may build any. */
  readonly builds = new Map<Decl, GoPackage[] | 'any'>();
  /** Those that leave it to their callers to say what is built. */
  readonly helpers = new Set<Decl>();
  private readonly graph: Graph;
  private readonly users: Users;
  private readonly analysis: Analysis;

  constructor(graph: Graph, users: Users, analysis: Analysis) {
    this.graph = graph;
    this.users = users;
    this.analysis = analysis;
    this.programs = graph.packages.filter(({ name, dir }) => name === 'main' && dir !== undefined);
    const starters = graph.packages.filter(
      ({ dir, imports, testImports }) =>
        dir !== undefined && [...imports, ...testImports].some((name) => IMPORT_FOR_PROGRAMS.test(name)),
    );
    const near = [...starters, ...starters.flatMap(({ dir }) => graph.importersOf(dir ?? ''))];
    for (const dir of new Set(near.flatMap((pkg) => pkg.dir ?? []))) {
      const { files, testFiles } = analysis.program.packageAt(dir);
      const candidates = (this.servesTests(dir) ? files : testFiles).filter(({ text }) => TEXT_MAY_BUILD.test(text));
      for (const decl of candidates.flatMap(({ decls }) => decls)) if (this.runsTool(decl)) this.add(decl);
    }
  }

  private add(decl: Decl): void {
    if (this.builds.has(decl) || this.helpers.has(decl) || this.buildsFixture(decl)) return;
    const named = this.namedBy(decl);
    const callers = named.length === 0 ? this.users.of(decl) : [];
    if (callers.length === 0) this.builds.set(decl, named.length === 0 ? 'any' : named);
    else this.helpers.add(decl);
    for (const caller of callers) this.add(caller);
  }

  /** The word "go" is also an argument like any other, so something must be there to run it. */
  private runsTool(decl: Decl): boolean {
    const [isMarked, starts] = [Mark.namesBuildTool, Mark.startsProgram].map((mark) => decl.marks.includes(mark));
    if (!isMarked && !starts) return false;
    const tool = isMarked ? toolNamedBy(decl) : undefined;
    if ((tool && starts) || this.placesOf(decl).some((place) => this.programAt(place))) return true;
    if (!tool) return false;
    const inTests = (decls: Decl[]): Decl[] => decls.filter(({ file }) => file.isTest || this.servesTests(file.dir));
    const callers = closureOf([decl], (next) => inTests(this.users.of(next)));
    if (tool === 'word' && ![...callers].flatMap((one) => [...functionsNear(one)]).some(holdsGoCommand)) return false;
    // A suite's test names its suite, but runs none of the other tests.
    const mayRun = (other: Decl): boolean => !isSuiteTest(decl) || !isSuiteTest(other);
    const callees = closureOf(callers, (next) =>
      inTests([next]).length > 0 ? namedOrCalledBy(next).filter(mayRun) : [],
    );
    // Code that starts its own binary again stands in for the programs that it is asked to run.
    return [...callees].some(
      ({ kind, marks }) =>
        kind !== 'type' &&
        marks.includes(Mark.startsProgram) &&
        !marks.some((mark) => mark.startsWith(Mark.rerunsTests)),
    );
  }

  /** It runs its tool in another folder, and that is a self-contained fixture, as it or each of its callers says. */
  private buildsFixture(decl: Decl): boolean {
    if (!TEXT_CHANGES_FOLDER.test(decl.file.text.slice(decl.start, decl.end))) return false;
    const { root } = this.analysis.workspace;
    // Many strings with a slash are no paths.
    const mayExist = (dir: string): boolean => /[\0*]/.test(dir) || existsSync(path.join(root, dir));
    const foldersOf = (one: Decl): string[][] => this.placesOf(one).filter((place) => place.some(mayExist));
    const areFixtures = (places: string[][]): boolean =>
      places.length > 0 && places.every((place) => place.some((dir) => isSelfContainedFixture(dir, root)));
    const naming = foldersOf(decl).length > 0 ? [decl] : this.users.of(decl);
    return naming.length > 0 && naming.map(foldersOf).every(areFixtures);
  }

  private namedBy(decl: Decl): GoPackage[] | 'any' {
    const source = decl.file.text.slice(decl.start, decl.end);
    if (TEXT_RUNS_OTHER_TOOL.test(source) || /\/\.\.\.["` ]/.test(source)) return 'any';
    const places = this.placesOf(decl);
    if (TEXT_BUILDS_HERE.test(source)) {
      if (TEXT_CHANGES_FOLDER.test(source) || !decl.file.isTest) return 'any';
      places.push([decl.file.dir]);
    }
    const { root } = this.analysis.workspace;
    const mayBeCode = (dir: string): boolean =>
      /[\0*]/.test(dir) || fileNamesIn(path.join(root, dir)).some((name) => name.endsWith('.go'));
    if (places.some((place) => !this.programAt(place) && place.some(mayBeCode))) return 'any';
    return places.flatMap((place) => this.programAt(place) ?? []);
  }

  /** For each path that it holds, or that its constants do, the folders that the path may mean. */
  private placesOf(decl: Decl): string[][] {
    const values = linksOf(decl, decl.file).decls.filter(({ kind }) => kind === 'const' || kind === 'var');
    const written = [decl, ...values].flatMap(({ paths }) => paths.split('\n'));
    // `filepath.Join(dir, "app")` is where the program goes.
    const paths = written.filter(
      (pattern) => /\/|^\.\.$|\.go$/.test(pattern) && pattern !== './' && !/^\0\/[^/]*$/.test(pattern),
    );
    return paths.map((pattern) => {
      const rest = pattern.replace(`${ANY}/`, '').replace(/(^|\/)[^/]*\.go$/, '');
      const bases = rest === '' || /^\.\./.test(pattern) ? [decl.file.dir] : upFrom(decl.file.dir);
      const dirs = bases.map((dir) => path.posix.join(dir, rest).replace(/\/$/, ''));
      return [...dirs, this.analysis.workspace.locate(rest).dir ?? []].flat();
    });
  }

  private programAt(place: string[]): GoPackage | undefined {
    return this.programs.find(({ dir }) => place.includes(dir ?? ''));
  }

  /** Code that ships may run `go` for its own ends, on code that is not this repository's. */
  private readonly servesTests: (dir: string) => boolean = memoize((dir) => {
    const importers = this.graph.importersOf(dir);
    const isShipped = ({ name, importPath }: GoPackage): boolean =>
      name === 'main' || importers.length === 0 || importers.some(({ imports }) => imports.includes(importPath));
    return this.graph.at(dir).some((pkg) => pkg.imports.includes('testing') || !isShipped(pkg));
  });
}

/** `word` is a "go" with nothing after it that shows what it is. The arguments of git and its like name no tool. */
function toolNamedBy(decl: Decl): 'tool' | 'word' | undefined {
  const text = decl.file.text.slice(decl.start, decl.end).replace(TEXT_MERE_ARGUMENTS, '');
  const { libraries } = linksOf(decl, decl.file);
  if (libraries.some(({ path, member }) => BUILDS_PROGRAM.test(`${path}.${member}`))) return 'tool';
  const strings = (text.match(/"(?:[^"\\\n]|\\.)*"|`[^`]*`/g) ?? []).map((literal) => literal.slice(1, -1));
  // A string may be the end of a longer one.
  const isTool = (one: string): boolean => one !== 'go' && [one, `x${one}`].some((whole) => BUILD_TOOL.test(whole));
  if (strings.some(isTool) || TEXT_GIVES_GO_ARGUMENTS.test(text)) return 'tool';
  if (strings.includes('go')) return decl.kind === 'func' || decl.kind === 'method' ? 'word' : 'tool';
  return text.length === decl.end - decl.start ? 'tool' : undefined;
}

/** It holds a string such as "build", or names a constant or a variable that does. */
function holdsGoCommand(decl: Decl): boolean {
  const values = linksOf(decl, decl.file).decls.filter(({ kind }) => kind === 'const' || kind === 'var');
  return [decl, ...values].some(({ file, start, end }) => TEXT_GO_COMMAND.test(file.text.slice(start, end)));
}

/** A module in testdata whose go.mod, go.work and scripts never lead out of its folder. */
function isSelfContainedFixture(dir: string, root: string): boolean {
  const names = isHiddenFromGo(dir) ? fileNamesIn(path.join(root, dir)) : [];
  const scripts = names.filter(
    (name) => /^go\.(mod|work)$/.test(name) || (BUILD_INPUT.test(name) && !/\.go$/.test(name)),
  );
  const leadsOut = (name: string): boolean => TEXT_LEAVES_FOLDER.test(readText(path.join(root, dir, name)) ?? '');
  return names.includes('go.mod') && !scripts.some(leadsOut);
}

function namedOrCalledBy(decl: Decl): Decl[] {
  const { program, dir } = decl.file;
  const methods = decl.kind === 'type' ? program.packageAt(dir).methodsOf(decl, true) : [];
  return [...linksOf(decl, decl.file).decls, ...methods];
}
