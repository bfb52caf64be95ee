// The rule `program`: tests that build one of the repository's programs.
//
// A test that builds it with `go` runs for the code and files that the program uses. One that builds with `make`, a
// script or a path that cannot be worked out runs for any change outside the tests, unless the program is a
// self-contained module in testdata. The word "go" builds nothing as an argument of `git`, or where no command such as
// "build" goes with it.

import { type Cause, fileChanged, seededAt, stepAt } from '../diff/causes.ts';
import { BUILD_INPUT } from '../known/programs.ts';
import type { Finding } from '../model/findings.ts';
import type { Step } from '../model/selection.ts';
import { linksOf } from '../program/links.ts';
import type { Decl, SourceFile } from '../program/program.ts';
import { Search } from '../reach/reach.ts';
import { startUpOf } from '../reach/start-up.ts';
import { memoize } from '../support/collections.ts';
import { Mark, type Uses } from '../syntax/uses.ts';
import type { Graph } from '../toolchain/graph.ts';
import type { GoPackage } from '../toolchain/list.ts';
import { Builders } from './builders.ts';
import { isData, isInTestdata } from './file-index.ts';
import { testsReaching } from './reach.ts';
import type { Change, Rule } from './rule.ts';
import { startUpsReaching } from './start-up.ts';

export const programRule: Rule = {
  name: 'program',
  doc: 'A test that builds a program of the repository runs if that program, or a file that it reads, changed.',
  find(change, { findings }) {
    const search =
      change.graph && change.workspace.isComplete ? buildersOfChanged(change, change.graph, findings) : undefined;
    if (!search) return [];
    const found = [
      ...startUpsReaching(search, change),
      ...change.tested.flatMap((target) => testsReaching(search, target, change)),
    ];
    const scripts = change.sorted.other.map(({ path }) => path).filter((path) => BUILD_INPUT.test(path));
    const inputs = [...search.seeds.values()].flatMap((cause) => cause.steps()[0]?.file ?? []);
    return found.length > 0 ? [...found, { kind: 'files', paths: [...scripts, ...inputs] }] : [];
  },
};

/** A search for the test code that builds a program which has changed, or which reads a changed file. */
function buildersOfChanged(change: Change, graph: Graph, findings: Finding[]): Search | undefined {
  const { code, readers, program } = change;
  const anyChange = changeOutsideTests(change, findings);
  if (!anyChange && !readers.hasData) return undefined;
  const { programs, builds, helpers } = new Builders(graph, code.users, change);
  const rebuilt = new Set(findings.flatMap((one) => (one.kind === 'program' ? one.dir : [])));
  const dirsOf = memoize(
    (main: GoPackage) => new Set([...graph.linkedInto({ ...main, testImports: [] })].flatMap(({ dir }) => dir ?? [])),
  );

  const changeIn = memoize((main: GoPackage): Step[] | undefined => {
    if (!anyChange) return undefined;
    const isEntry = (decl: Decl): boolean =>
      (decl.name === 'main' && decl.file.dir === main.dir) || startUpOf(decl)?.mayPanic === true;
    const entry = [...code.suspects].find(
      (decl) => !decl.file.isTest && dirsOf(main).has(decl.file.dir) && isEntry(decl),
    );
    if (entry) return code.dependents.has(entry) ? code.explain([entry]).reason.chain : [anyChange, stepAt(entry)];
    return rebuilt.has(main.dir ?? '') ? [anyChange] : undefined;
  });
  const readingIn = (main: GoPackage, testDir: string): Step[] | undefined => {
    const files = [...dirsOf(main)].flatMap((dir) => program.packageAt(dir).sourceFiles);
    for (const decl of readers.hasData ? files.flatMap(readers.in) : []) {
      // A program may be started in any folder, so it need show no way to the root.
      const named = [testDir, main.dir ?? '']
        .flatMap((dir) => readers.namedBy(decl, decl.file, dir))
        .flatMap(({ file, needs }) =>
          needs === 'opens' || (needs === 'findsRoot' && isData(file) && !isInTestdata(file)) ? file : [],
        );
      if (named[0] !== undefined) return [fileChanged(named[0]), stepAt(decl)];
    }
    return undefined;
  };
  const causeFor = ({ file }: Decl, built: GoPackage[] | 'any'): Cause | undefined => {
    const cause = (text: string, steps: Step[]): Cause => ({
      rule: 'program',
      text,
      steps: () => steps,
      uncached: true,
    });
    if (built === 'any' && anyChange) return cause('builds a program that may hold the changed code', [anyChange]);
    for (const main of built === 'any' ? programs : built) {
      const changed = changeIn(main);
      const steps = changed ?? readingIn(main, file.dir);
      const how = changed ? 'changed' : 'reads a changed file';
      if (steps) return cause(`builds the program ${main.importPath}, which ${how}`, steps);
    }
    return undefined;
  };

  const causes = [...builds].flatMap(([decl, built]) => {
    const cause = causeFor(decl, built);
    return cause ? [{ decl, cause }] : [];
  });
  // A case's share of a test has lost its paths, so any case that builds answers for its whole test.
  const causeIn = (uses: Uses, file: SourceFile): Cause | undefined => {
    const isBuilding =
      uses.marks.some((mark) => mark === Mark.namesBuildTool || mark === Mark.startsProgram) ||
      linksOf(uses, file).decls.some((decl) => helpers.has(decl));
    return isBuilding ? (causes.find(({ decl }) => decl.file === file) ?? causes[0])?.cause : undefined;
  };
  const seeds = new Map(causes.map(({ decl, cause }) => [decl, seededAt(decl, cause)]));
  return seeds.size > 0 ? new Search(seeds, code.users, { causeIn }) : undefined;
}

function changeOutsideTests({ code, edits, sorted }: Change, findings: Finding[]): Step | undefined {
  const seed = [...code.seeds].find(([{ file }]) => !file.isTest);
  const imports = edits.imports.flatMap(({ file }) => (file.endsWith('_test.go') ? [] : file));
  const built = findings.flatMap((one) => (one.kind === 'files' && one.builds ? one.paths : []));
  const scripts = sorted.other.flatMap(({ path }) => (BUILD_INPUT.test(path) ? path : []));
  return seed?.[1].steps()[0] ?? [...built, ...imports, ...scripts].map(fileChanged)[0];
}
