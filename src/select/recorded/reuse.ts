// Takes out of a selection the tests that have passed already on this machine (recording/passes.ts).
//
// One remembered run must have held all that is selected in a package, so that these cases have passed together. Its
// reusable tests then go, and the others run again. Where the tests depend on each other, only a pass of the whole
// package counts, and then all or nothing is reused.

import { testNameOf } from '../../model/cases.ts';
import type { Finding } from '../../model/findings.ts';
import type { SelectedCase } from '../../model/selection.ts';
import type { Analysis } from '../../reach/analysis.ts';
import { Binary } from '../../reach/binary.ts';
import { Disturbances } from '../../recording/disturbed.ts';
import type { PassedRun, Passes } from '../../recording/passes.ts';
import type { RecordedCase } from '../../recording/types.ts';
import type { Settings } from '../../settings/types.ts';
import { groupBy } from '../../support/collections.ts';
import { plural } from '../../support/text.ts';
import { isTarget } from '../../toolchain/graph.ts';
import { packageMatcher } from '../../toolchain/patterns.ts';
import { type Choice, type Choices, isUncached, runs, withChoices, withNotes } from '../choices.ts';
import { casesOf, type RecordingInUse } from './spare.ts';

/** The remembered passes that a selection may use. */
export interface PassesInUse {
  store: Passes;
  /** The folders in which a case failed when it last ran, under whichever flags. */
  failing: Set<string>;
}

/** By folder. */
export type PassedRuns = Map<string, PassedRun[]>;

/** Tests that run whatever has passed. Without `test`, it is all of the package's. */
export interface MustRun {
  dir: string;
  test?: string;
}

export interface ReuseTerms {
  analysis: Analysis;
  mustRun: MustRun[];
  /** Whether a package's tests may depend on each other. */
  isCoupled(dir: string): boolean;
}

export async function passedRunsOf(choices: Choices, analysis: Analysis, passes?: PassesInUse): Promise<PassedRuns> {
  const { workspace, program } = analysis;
  const dirs = [...choices.packages.values()].flatMap((choice) =>
    runs(choice) && !passes?.failing.has(choice.dir) && isTarget(workspace.packageAt(choice.dir)) ? choice.dir : [],
  );
  const binariesOf = async (known: string[]) => {
    const targets = known.map((dir) => workspace.packageAt(dir)).filter(isTarget);
    const linked = analysis.graph ? analysis : { ...analysis, graph: await workspace.graphAround(targets) };
    return { binaries: known.map((dir) => new Binary({ dir }, linked)), analysis: linked };
  };
  return passes ? passes.store.find(dirs, program, binariesOf) : new Map();
}

export function withoutPassed(choices: Choices, passed: PassedRuns, terms: ReuseTerms): Choices {
  const mustRunIn = groupBy(terms.mustRun, ({ dir }) => dir);
  const outcomes = [...choices.packages.values()].flatMap((choice) => {
    const mustRun = new Set(mustRunIn.get(choice.dir)?.map(({ test }) => test));
    const candidates = mustRun.has(undefined) ? [] : (passed.get(choice.dir) ?? []);
    const reuses = candidates.flatMap((run) => reuseOf(run, choice, mustRun, terms) ?? []);
    return reuses.toSorted((a, b) => b.count - a.count).slice(0, 1);
  });
  const reused = outcomes.reduce((sum, { count }) => sum + count, 0);
  const left = withChoices(
    { ...choices, reused: choices.reused + reused },
    outcomes.map(({ choice }) => choice),
  );
  const text = `${plural(reused, 'case')} passed earlier on this machine, with the same code, files, environment and flags, and did not run again. -count=1 runs every selected case.`;
  return withNotes(left, reused > 0 ? [{ level: 'info', text }] : []);
}

function reuseOf(
  run: PassedRun,
  choice: Choice,
  mustRun: Set<string | undefined>,
  { analysis, isCoupled }: ReuseTerms,
): { choice: Choice; count: number } | undefined {
  const selected = casesOf(choice, { pkg: analysis.program.packageAt(choice.dir) });
  const reusable = new Map(Object.entries(run.reusable));
  const isAllReusable = reusable.has('') && mustRun.size === 0;
  const ran = new Set(run.ran);
  if (!run.whole && (choice.whole.length > 0 || !selected.every((one) => isBeneath(one, ran)))) return undefined;

  const byTest = groupBy(selected, ({ levels }) => levels[0]?.name);
  const hasPassed = ({ levels }: SelectedCase): boolean =>
    isAllReusable ||
    (!mustRun.has(levels[0]?.name) && !!byTest.get(levels[0]?.name)?.every((one) => isBeneath(one, reusable)));
  const left = [...byTest.values()].flatMap((own) => (own[0] && hasPassed(own[0]) ? [] : own));
  if (isCoupled(choice.dir) && !(run.whole && left.length === 0)) return undefined;
  if (left.length > 0 && (left.length === selected.length || selected.some(({ companion }) => companion)))
    return undefined;

  const staying = new Set(left);
  const count = selected
    .filter((one) => !staying.has(one) && !one.companion)
    .reduce((sum, { name, leaves = 1 }) => sum + (reusable.get(name) ?? leaves), 0);
  return { choice: { ...choice, whole: [], cases: left, startUp: undefined }, count };
}

/** Whether a case is one of some names, or lies beneath one. A name that Go may number is no proof. */
function isBeneath({ levels }: SelectedCase, names: { has(name: string): boolean }): boolean {
  const uncertain = levels.findIndex(({ name, repeats }) => name === undefined || repeats);
  const certain = levels.slice(0, uncertain < 0 ? undefined : uncertain).map(({ name }) => name);
  return certain.some((_, depth) => names.has(certain.slice(0, depth + 1).join('/')));
}

/** What the settings name under `always` and `inputs`, and what is affected in a way that Go's test cache cannot see. */
export function unseenByPasses(findings: Finding[], settings: Settings, choices: Choices, root: string): MustRun[] {
  const listed: Settings['always'] = [
    ...settings.always,
    ...Object.values(settings.inputs).flatMap((patterns) => patterns.map((pattern) => ({ package: pattern }))),
  ];
  const bySettings = listed.flatMap(({ package: pattern, test }) =>
    [...choices.packages.values()]
      .filter(packageMatcher(pattern, root, root))
      .map(({ dir }) => ({ dir, test: test && testNameOf(test) })),
  );
  const found = findings.filter(isUncached).flatMap((one): MustRun | [] => {
    if (one.kind === 'test') return { dir: one.package.dir, test: one.test };
    if (one.kind === 'case') return { dir: one.package.dir, test: one.case.levels[0]?.name };
    return one.kind === 'package' ? { dir: one.package.dir } : [];
  });
  return [...bySettings, ...found];
}

/** The tests of some packages that lack a complete and valid trace of a whole run. */
export function lackingTraces(dirs: string[], analysis: Analysis, inUse: RecordingInUse | undefined): MustRun[] {
  const recording = dirs.length > 0 ? inUse?.recording() : undefined;
  if (!recording || !inUse) return dirs.map((dir) => ({ dir }));
  const binaries = dirs.map((dir) => new Binary({ dir }, analysis));
  const disturbances = new Disturbances(binaries, { recording, analysis, env: inUse.env, strict: true });
  return binaries.flatMap((binary): MustRun[] => {
    const { dir, pkg } = binary;
    const [disturbance, cases = []] = [disturbances.directlyIn(binary), recording.binaries[dir]?.cases];
    if (!disturbance || cases.some(({ narrowed }) => narrowed)) return [{ dir }];
    const isInvalid = (one: RecordedCase): boolean =>
      !!(one.unsure ?? one.partial) || disturbance.cases.has(one) || disturbance.inEditedTests.has(one);
    const names = new Set(cases.map(({ name }) => name));
    // Your -run or -skip may leave a test out for good.
    const { run, skip } = analysis.workspace.flags;
    const absent = (run ?? skip) ? [] : pkg.tests.filter(({ name }) => !names.has(name));
    return [...cases.filter(isInvalid), ...absent].map(({ name }) => ({ dir, test: testNameOf(name) || undefined }));
  });
}
