import { merged, wholeTest } from '../../cases/selected.ts';
import type { DeclChange } from '../../diff/declarations.ts';
import type { SelectedCase } from '../../model/selection.ts';
import { type Decl, isTest } from '../../program/program.ts';
import { type Binary, isSuiteTest } from '../../reach/binary.ts';
import { Search } from '../../reach/reach.ts';
import { Disturbances } from '../../recording/disturbed.ts';
import { outlineOfDecl } from '../../recording/snapshot.ts';
import type { Recording } from '../../recording/types.ts';
import type { Change } from '../../rules/rule.ts';
import { groupBy, once } from '../../support/collections.ts';
import type { Choice, Choices } from '../choices.ts';
import { altersObject } from './effects.ts';
import { intersection } from './intersect.ts';
import { neededIn, RecordedTree } from './needed.ts';
import { providersOf } from './providers.ts';
import { noteSavings } from './savings.ts';

/** A recording that was made in this run's setting. */
export interface RecordingInUse {
  /** Read on first use, and absent if there is none that can be trusted. */
  recording: () => Recording | undefined;
  env: NodeJS.ProcessEnv;
}

/** Drops the chosen cases that executed and opened nothing that has changed since they passed in the recording. */
export function spareUndisturbed(analysis: Change, choices: Choices, inUse: RecordingInUse | undefined): void {
  const { changes } = analysis.edits;
  // The recording cannot see what Go's test cache cannot, and adds nothing where a test was itself edited.
  const isOpen = ({ uncached, whole, cases }: Choice): boolean =>
    !uncached &&
    whole.every(({ rule }) => rule === 'start-up') &&
    (whole.length > 0 || !cases.every((one) => isEdited(one) || one.companion));
  const open = analysis.graph && !analysis.strict ? [...choices.packages.values()].filter(isOpen) : [];
  const recording = open.length > 0 ? inUse?.recording() : undefined;
  if (!recording || !inUse) return;

  const binaries = open.map((choice) => analysis.binaryOf(choice));
  const disturbances = new Disturbances(binaries, {
    recording,
    analysis,
    env: inUse.env,
    altering: new Set(changes.flatMap((change) => (altersObject(change, analysis.program) ? change.decl : []))),
  });
  const leftToReach = new Map(changes.filter(isOutsideBodies).map(({ decl, cause }) => [decl, cause]));
  const byReach = new Search(leftToReach, disturbances.drift.users, {
    reshaped: new Set(leftToReach.keys()),
  });

  const savings = open.flatMap((choice, index) => {
    const binary = binaries[index] as Binary;
    const recorded = recording.binaries[binary.dir];
    const disturbance = disturbances.in(
      binary,
      ({ unsure }) => unsure !== undefined,
      (decl) => isTest(decl) || isSuiteTest(decl),
    );
    if (!recorded || !disturbance || (leftToReach.size > 0 && byReach.inStartUp(binary))) return [{ choice }];
    const tree = new RecordedTree(recorded);
    const before =
      choice.whole.length > 0 ? binary.pkg.tests.map((test) => wholeTest(test, choice.whole)) : merged(choice.cases);
    const stays = (test: Decl, one: SelectedCase): boolean =>
      isEdited(one) || (leftToReach.size > 0 && byReach.inTest(test, binary) !== undefined);

    const needed = new Map(
      binary.pkg.tests.map((test) => [test.name, once(() => neededIn(test, disturbance, tree, analysis.trees))]),
    );
    const chosen = groupBy(
      before.filter(({ companion }) => !companion),
      ({ levels }) => levels[0]?.name,
    );
    choice.whole = [];
    choice.cases = binary.pkg.tests.flatMap((test) =>
      (chosen.get(test.name) ?? []).flatMap((one) =>
        stays(test, one) ? one : intersection(one, needed.get(test.name)?.() ?? []),
      ),
    );
    choice.cases = choice.cases.concat(providersOf(choice.cases, before, tree));
    return [{ choice, before, tree }];
  });
  noteSavings(savings, disturbances.drift, recording, choices);
}

function isEdited({ reasons }: SelectedCase): boolean {
  return reasons.every(({ rule }) => rule === 'edited');
}

/** For these, reach alone decides. What was added or removed matters only through other edits, unless it is a method. */
function isOutsideBodies({ decl, before }: DeclChange): boolean {
  if (!before || before === decl) return decl.kind === 'method' && !isSuiteTest(decl);
  return outlineOfDecl(before).outline !== outlineOfDecl(decl).outline;
}
