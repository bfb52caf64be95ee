// The selection while it is being made. Each step takes a value and returns another.

import { addReason, withoutRepeats } from '../cases/selected.ts';
import { dirOf } from '../diff/sort.ts';
import type { FileChange } from '../git/types.ts';
import type { Level } from '../model/cases.ts';
import type { Finding } from '../model/findings.ts';
import type { BuildCheck, Granularity, Note, PackageRef, Reason, SelectedCase } from '../model/selection.ts';
import type { Analysis } from '../reach/analysis.ts';
import { groupBy } from '../support/collections.ts';
import type { PackageFilter } from '../toolchain/patterns.ts';
import { type Narrowed, narrowed } from './narrow.ts';

/** What has been chosen in one package so far. */
export interface Choice extends Readonly<PackageRef> {
  readonly whole: Reason[];
  readonly cases: SelectedCase[];
  readonly spared: Level[][];
  readonly startUp?: Reason;
  /** Why it holds an affected case, though none may have to run: a test or a row was removed, say. */
  readonly rearranged?: Reason;
  readonly uncached: boolean;
}

/** The maps are by folder. */
export interface Choices {
  readonly packages: ReadonlyMap<string, Choice>;
  readonly checks: ReadonlyMap<string, BuildCheck>;
  readonly notes: readonly Note[];
  readonly reused: number;
}

/** Where findings count, and how finely. */
export interface SelectionScope {
  analysis: Analysis;
  /** Findings in other packages are dropped. */
  wanted: PackageFilter;
  granularity: Granularity;
}

export const NOTHING_CHOSEN: Choices = { packages: new Map(), checks: new Map(), notes: [], reused: 0 };

export function emptyChoice({ importPath, dir, module }: PackageRef): Choice {
  return { importPath, dir, module, whole: [], cases: [], spared: [], uncached: false };
}

export function choiceOf(pkg: PackageRef, tests: Narrowed[]): Choice {
  const [cases, spared] = [tests.flatMap((test) => test.cases), tests.flatMap((test) => test.spared)];
  return { ...emptyChoice(pkg), cases, spared };
}

/** Whether its test binary will be started. */
export function runs(choice: Choice | undefined): boolean {
  return choice !== undefined && (choice.whole.length > 0 || choice.cases.length > 0 || choice.startUp !== undefined);
}

/** Each takes the place of what was chosen in its package. */
export function withChoices(choices: Choices, others: Choice[]): Choices {
  return { ...choices, packages: new Map([...choices.packages, ...others.map((one) => [one.dir, one] as const)]) };
}

export function withNotes(choices: Choices, notes: Note[]): Choices {
  return { ...choices, notes: [...choices.notes, ...notes] };
}

export function withFindings(choices: Choices, findings: Finding[], scope: SelectionScope): Choices {
  const checks = new Map(choices.checks);
  for (const { package: pkg, reason, edited } of findings.filter((finding) => finding.kind === 'build')) {
    const { importPath, dir, module } = pkg;
    const known = checks.get(dir) ?? { importPath, dir, module, reason, edited };
    if (scope.wanted(pkg)) checks.set(dir, { ...known, edited: known.edited || edited });
  }
  const aboutTests = findings.flatMap((one) => ('package' in one && one.kind !== 'build' ? one : []));
  const chosen = [...groupBy(aboutTests, (one) => one.package.dir)].flatMap(([dir, own]) => {
    const pkg = own[0]?.package as PackageRef;
    // A module that Go cannot list has no packages to match.
    const isWanted = pkg.importPath === './...' || scope.wanted(pkg);
    return isWanted ? choiceWith(choices.packages.get(dir) ?? emptyChoice(pkg), own, scope) : [];
  });
  const notes = findings.flatMap((finding) => (finding.kind === 'note' ? finding.note : []));
  return withNotes(withChoices({ ...choices, checks }, chosen), notes);
}

/** Tests are narrowed to cases last, and only where the package does not run whole anyway. */
function choiceWith(choice: Choice, findings: Finding[], { analysis, granularity }: SelectionScope): Choice {
  const whole = [...choice.whole];
  for (const { reason } of findings.filter((one) => one.kind === 'package')) addReason(whole, reason);
  const cases = choice.cases.concat(findings.flatMap((one) => (one.kind === 'case' ? one.case : [])));
  let { spared } = choice;

  const byTest = groupBy(
    findings.filter((one) => one.kind === 'test'),
    ({ test }) => test,
  );
  const earlier = new Set(cases.map(({ levels }) => levels[0]?.name));
  const complete = new Set(cases.flatMap(({ name, specs, companion }) => (specs || companion ? [] : name)));
  for (const test of whole.length === 0 && byTest.size > 0 ? analysis.program.packageAt(choice.dir).tests : []) {
    const own = byTest.get(test.name);
    if (!own || complete.has(test.name)) continue;
    const found = narrowed(test, own, analysis.trees, granularity === 'case');
    for (const one of found.cases) cases.push(one);
    // What one finding may skip, another may need.
    spared = earlier.has(test.name)
      ? spared.filter(([first]) => first?.name !== test.name)
      : spared.concat(found.spared);
  }
  return {
    ...choice,
    whole,
    cases,
    spared,
    rearranged: choice.rearranged ?? findings.find((one) => one.kind === 'rearranged')?.reason,
    uncached: choice.uncached || findings.some(isUncached),
  };
}

export function isUncached(finding: Finding): boolean {
  return 'uncached' in finding && finding.uncached === true;
}

/** By folder, the selected tests of each package that holds an affected case and runs only in part. */
export function affectedTests({ packages }: Choices): Map<string, Set<string>> {
  const inPart = [...packages.values()].filter(
    ({ whole, cases, rearranged }) => whole.length === 0 && (cases.length > 0 || rearranged),
  );
  const testsOf = (cases: SelectedCase[]): string[] =>
    cases.flatMap(({ levels, companion }) => (!companion && levels[0]?.name) || []);
  return new Map(inPart.map(({ dir, cases }) => [dir, new Set(testsOf(cases))]));
}

/** Makes whole tests, or whole packages, of the cases. */
export function widenedTo(choices: Choices, { granularity, analysis }: SelectionScope): Choices {
  if (granularity === 'case') return choices;
  const asTest = (one: SelectedCase): SelectedCase => ({
    ...one,
    name: one.levels[0]?.name ?? '',
    levels: one.levels.slice(0, 1),
    specs: undefined,
    ...(one.levels.length > 1 && { leaves: 1, mayHaveMore: true }),
  });
  const reasonsForAll = ({ whole, cases, rearranged, dir }: Choice): Reason[] => {
    const all = [...whole];
    for (const { reasons } of cases) for (const reason of reasons) addReason(all, reason);
    const hasTests = analysis.workspace.packageAt(dir)?.testFiles.length;
    return all.length === 0 && rearranged && hasTests ? [withoutRepeats(rearranged)] : all;
  };
  return withChoices(
    choices,
    [...choices.packages.values()].map((choice) => ({
      ...choice,
      whole: granularity === 'package' ? reasonsForAll(choice) : choice.whole,
      cases: choice.cases.map(asTest),
    })),
  );
}

/** Once the cases are chosen, starts a binary for the start-up code that none of them will run. */
export function withBinariesStarted(choices: Choices, findings: Finding[], { wanted }: SelectionScope): Choices {
  return findings
    .filter((finding) => finding.kind === 'start')
    .reduce((soFar, { packages, reason }) => {
      const [first] = packages;
      if (!first || !wanted(first) || packages.some(({ dir }) => runs(soFar.packages.get(dir)))) return soFar;
      const choice = soFar.packages.get(first.dir) ?? emptyChoice(first);
      return withChoices(soFar, [{ ...choice, startUp: withoutRepeats(reason) }]);
    }, choices);
}

/** A test binary that links a package compiles its source. If its own tests are as they were, vet is check enough. */
export function withoutSecondCompile(choices: Choices, goFiles: FileChange[], { graph }: Analysis): Choices {
  const isRun = ({ dir }: { dir: string }): boolean => runs(choices.packages.get(dir));
  const compiled = [...groupBy(goFiles, dirOf)].flatMap(([dir, changes]): [string, BuildCheck][] => {
    const check = choices.checks.get(dir);
    if (!graph || !check || isRun(check) || changes.some(({ path }) => path.endsWith('_test.go'))) return [];
    return graph.targetsLinking(graph.at(dir)).some(isRun) ? [[dir, { ...check, edited: false }]] : [];
  });
  return { ...choices, checks: new Map([...choices.checks, ...compiled]) };
}

/** Keeps the packages of some findings out of Go's test cache. */
export function withoutTestCache(choices: Choices, findings: Finding[]): Choices {
  const dirs = packageDirsOf(findings);
  const bypassing = [...choices.packages.values()].filter(({ dir }) => dirs.has(dir));
  return withChoices(
    choices,
    bypassing.map((choice) => ({ ...choice, uncached: true })),
  );
}

export function packageDirsOf(findings: Finding[]): Set<string> {
  return new Set(findings.flatMap((finding) => ('package' in finding ? finding.package.dir : [])));
}
