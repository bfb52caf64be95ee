import { type Cause, fileChanged, seededAt, stepAt } from '../diff/causes.ts';
import type { Step } from '../model/selection.ts';
import { linksOf } from '../program/links.ts';
import type { Decl, SourceFile } from '../program/program.ts';
import type { Analysis } from '../reach/analysis.ts';
import { Probe } from '../reach/probe.ts';
import { Spread } from '../reach/spread.ts';
import { startUpEffectOf } from '../reach/start-up.ts';
import type { Users } from '../reach/users.ts';
import { memoize } from '../support/collections.ts';
import { Mark, type Uses } from '../syntax/uses.ts';
import type { Graph } from '../toolchain/graph.ts';
import type { GoPackage } from '../toolchain/list.ts';
import { Builders } from './builders.ts';
import type { GoEdits } from './go-files.ts';
import type { Inputs } from './inputs.ts';

export interface Changes {
  code: Spread;
  edits: GoEdits;
  inputs: Inputs;
}

/** A probe for the tests that build a program which has changed, or which reads a changed file. */
export function programProbe(changes: Changes, graph: Graph, users: Users, analysis: Analysis): Probe | undefined {
  const { code, inputs } = changes;
  const anyChange = changeOutsideTests(changes);
  if (!anyChange && !inputs.readers.hasData) return undefined;
  const { programs, builds, helpers } = new Builders(graph, users, analysis);
  const dirsOf = memoize(
    (main: GoPackage) => new Set([...graph.linkedInto({ ...main, testImports: [] })].flatMap(({ dir }) => dir ?? [])),
  );

  const changeIn = memoize((main: GoPackage): Step[] | undefined => {
    if (!anyChange) return undefined;
    const isEntry = (decl: Decl): boolean =>
      (decl.name === 'main' && decl.file.dir === main.dir) || startUpEffectOf(decl) !== undefined;
    const entry = [...code.suspects].find(
      (decl) => !decl.file.isTest && dirsOf(main).has(decl.file.dir) && isEntry(decl),
    );
    if (entry) return code.certain.has(entry) ? code.explain([entry]).reason.chain : [anyChange, stepAt(entry)];
    return analysis.choices.rebuilt.has(main.dir ?? '') ? [anyChange] : undefined;
  });
  const readingIn = (main: GoPackage, testDir: string): Step[] | undefined => {
    const files = [...dirsOf(main)].flatMap((dir) => analysis.program.packageAt(dir).sourceFiles);
    for (const decl of inputs.readers.hasData ? files.flatMap(inputs.readers.in) : []) {
      const named = [testDir, main.dir ?? ''].flatMap((dir) => inputs.readers.namedBy(decl, decl.file, dir));
      inputs.readers.noteRead(testDir, named);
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
  return seeds.size > 0 ? new Probe(new Spread(seeds, users), { causeIn }) : undefined;
}

function changeOutsideTests({ code, edits, inputs }: Changes): Step | undefined {
  const seed = [...code.seeds].find(([{ file }]) => !file.isTest);
  const imports = edits.imports.flatMap(({ file }) => (file.endsWith('_test.go') ? [] : file));
  return seed?.[1].steps()[0] ?? [...edits.wide, ...imports, ...inputs.buildInputs].map(fileChanged)[0];
}
