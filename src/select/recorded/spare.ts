// Takes out of a selection the cases whose traces show that they are not affected.
//
// A case goes if its trace is complete, if nothing that it executed or read has changed since, and if none of that
// differs between the base and the work tree (recording/disturbed.ts). So a trace never says that a case has passed: one
// that was taken after the edit meets the diff, and keeps its case.
//
// A finding whose cause no trace shows, such as an edited row or a program that a test builds, is *firm*. It keeps its
// own cases, and has no bearing on the others of the package.
//
// A case stays if it did not run to its end, starts its own binary again, builds one of the repository's programs, or
// starts a program that may read a changed file. If a change counts for a parent, all its subtests stay. A package of 5
// s or more stays whole if over 100 cases, with nine tenths of its time, meet the change: to work out the rest would
// take longer than to run it.

import { merged, wholeTest } from '../../cases/selected.ts';
import type { DeclChange } from '../../diff/declarations.ts';
import { evidenceOf } from '../../diff/evidence.ts';
import type { Finding } from '../../model/findings.ts';
import { NEARLY_ALL, type SelectedCase, SLOW_PACKAGE } from '../../model/selection.ts';
import type { Decl, Program } from '../../program/program.ts';
import type { Binary } from '../../reach/binary.ts';
import { type Disturbance, Disturbances } from '../../recording/disturbed.ts';
import { membersIn } from '../../recording/fills.ts';
import type { PlaceName, RecordedCase, Recording } from '../../recording/types.ts';
import type { Change } from '../../rules/rule.ts';
import { groupBy, memoize, once } from '../../support/collections.ts';
import {
  type Choice,
  type Choices,
  NOTHING_CHOSEN,
  runs,
  type SelectionScope,
  withChoices,
  withFindings,
} from '../choices.ts';
import { intersection, knownName } from './intersect.ts';
import { neededIn, RecordedTree } from './needed.ts';
import { providersOf, runBy } from './providers.ts';
import type { Saving, Savings } from './savings.ts';

const MOST_FOLLOWED = 100;

/** A recording that was made in this run's setting. */
export interface RecordingInUse {
  /** Read on first use, and absent if there is none that can be trusted. */
  recording: () => Recording | undefined;
  env: NodeJS.ProcessEnv;
}

export interface Spared {
  choices: Choices;
  /** Absent if no recording was asked. */
  savings?: Savings;
}

export function sparedByTraces(
  choices: Choices,
  firm: Finding[],
  change: Change,
  scope: SelectionScope,
  inUse: RecordingInUse | undefined,
): Spared {
  const firmIn = groupBy(firm, (finding) => ('package' in finding ? finding.package.dir : undefined));
  const isFirmlyWhole = ({ dir }: Choice): boolean => !!firmIn.get(dir)?.some(({ kind }) => kind === 'package');
  const open = [...choices.packages.values()].filter((choice) => runs(choice) && !isFirmlyWhole(choice));
  // After an edit of tests alone, listing the imports would take longer than all the rest.
  const recording = open.length > 0 && change.graph ? inUse?.recording() : undefined;
  if (!recording || !inUse) return { choices };

  const disturbances = disturbancesOf(open.map(change.binaryOf), change, recording, inUse.env);
  const outcomes = open.map((choice): { choice: Choice; saving: Saving } => {
    const { dir, importPath } = choice;
    const [binary, recorded] = [change.binaryOf(choice), recording.binaries[dir]];
    const direct = disturbances.directlyIn(binary);
    if (!recorded || !direct || recorded.cases[0]?.unsure) {
      const doubt =
        disturbances.doubtAbout(binary) ?? 'its package starts a program of the repository before its tests';
      return { choice, saving: { dir, importPath, doubt } };
    }
    const tree = new RecordedTree(recorded);
    if (isNearlyAll(direct, tree))
      return { choice, saving: { dir, importPath, doubt: 'nearly all of its time is in cases that meet the change' } };
    const before = casesOf(choice, binary);
    const chosen = before.flatMap((one) => runBy(one, tree).cases);
    const disturbance = change.strict ? direct : disturbances.withHeirs(direct, recorded, chosen);
    const kept = withFindings(NOTHING_CHOSEN, firmIn.get(dir) ?? [], scope).packages.get(dir)?.cases ?? [];
    const needed = [...kept, ...neededAmong(before, binary, disturbance, tree, change)];
    const mayMatter = (one: RecordedCase): boolean =>
      one.narrowed || disturbance.cases.has(one) || executedChangedFunction(one, change, disturbances);
    const saving = { dir, importPath, before, tree, disturbance };
    if (change.strict && (needed.length > 0 || recorded.cases.some(mayMatter))) return { choice, saving };
    const providers = providersOf(needed, before, tree, disturbance, () => disturbances.inheritanceIn(recorded));
    return { choice: { ...choice, whole: [], cases: [...needed, ...providers] }, saving };
  });
  return {
    choices: withChoices(
      choices,
      outcomes.map(({ choice }) => choice),
    ),
    savings: { packages: outcomes.map(({ saving }) => saving), disturbances },
  };
}

/** To follow what so many cases hand on to the others would take longer than those do. */
function isNearlyAll({ cases }: Disturbance, tree: RecordedTree): boolean {
  if (cases.size <= MOST_FOLLOWED) return false;
  const secondsOf = (some: RecordedCase[]): number =>
    [...new Set(some)].reduce((sum, one) => sum + (tree.childrenOf(one).length > 0 ? 0 : one.seconds), 0);
  const all = secondsOf(tree.recorded.cases.slice(1));
  return all >= SLOW_PACKAGE && secondsOf([...cases.keys()].flatMap((one) => tree.within(one))) >= all * NEARLY_ALL;
}

/** A whole package is spelled out. */
export function casesOf({ whole, cases }: Choice, { pkg }: Pick<Binary, 'pkg'>): SelectedCase[] {
  return whole.length > 0 ? pkg.tests.map((test) => wholeTest(test, whole)) : merged(cases);
}

function disturbancesOf(
  binaries: Binary[],
  change: Change,
  recording: Recording,
  env: NodeJS.ProcessEnv,
): Disturbances {
  const { edits, code, sorted, program } = change;
  const changes = new Map(edits.changes.map((one) => [one.decl, one]));
  // A variable that is edited too differs from the base in any case.
  const embedding = [...code.seeds.keys()].filter(({ embeds, file }) => embeds && file.program === program);
  return new Disturbances(binaries, {
    recording,
    analysis: change,
    env,
    strict: change.strict,
    diff: { edits, embedding, files: Object.values(sorted).flat() },
    newlyFilled: memoize((decl: Decl) => fieldsWrittenBy(changes.get(decl), program)),
  });
}

/** The part of `chosen` that has no valid trace, or one that meets the diff. */
function neededAmong(
  chosen: SelectedCase[],
  binary: Binary,
  disturbance: Disturbance,
  tree: RecordedTree,
  { trees }: Change,
): SelectedCase[] {
  const unsure = tree.recorded.cases.filter((one) => one.unsure !== undefined);
  const needs = { ...disturbance, cases: new Set([...disturbance.cases.keys(), ...unsure]) };
  const byTest = groupBy(chosen, ({ levels }) => levels[0]?.name);
  return binary.pkg.tests.flatMap((test) => {
    const needed = once(() => neededIn(test, needs, tree, trees));
    return (byTest.get(test.name) ?? []).flatMap((one) =>
      tree.byName.has(knownName(one)) ? intersection(one, needed()) : one,
    );
  });
}

/** Whether a case executed any part of a function that differs from the base. */
function executedChangedFunction(one: RecordedCase, { edits }: Change, { code }: Disturbances): boolean {
  return edits.changes.some(({ decl }) => code.recordedOf(decl)?.blocks.some((block) => code.executed(one, block)));
}

/** The fields that the edited part of a function may write, in objects that it is given. */
function fieldsWrittenBy(change: DeclChange | undefined, program: Program): PlaceName[] {
  if (!change || change.decl.file.isTest) return [];
  return evidenceOf(change, program).parameterWrites.flatMap((write) => membersIn(write, write.operation.within));
}
