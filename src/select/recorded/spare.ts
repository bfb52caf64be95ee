import type { DeclChange } from '../../diff/declarations.ts';
import type { SelectedCase } from '../../model/selection.ts';
import { type Decl, isTest } from '../../program/program.ts';
import type { Analysis } from '../../reach/analysis.ts';
import { Binary, isSuiteTest } from '../../reach/binary.ts';
import { Probe } from '../../reach/probe.ts';
import { Spread } from '../../reach/spread.ts';
import { hasStartUpEffect } from '../../reach/start-up.ts';
import { type Disturbance, Disturbances } from '../../recording/disturbed.ts';
import { outlineOfDecl } from '../../recording/snapshot.ts';
import type { Recording } from '../../recording/types.ts';
import { groupBy } from '../../support/collections.ts';
import type { Choice } from '../choices.ts';
import { merged, wholeTest } from '../selected.ts';
import { leaksOf } from '../state/leaks.ts';
import { addTestsSharingState } from '../state/pollution.ts';
import { effectsOf } from './effects.ts';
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
export function spareUndisturbed(changes: DeclChange[], analysis: Analysis): void {
  const { choices } = analysis;
  // The recording cannot see what Go's test cache cannot, and adds nothing where a test was itself edited.
  const isOpen = ({ uncached, whole, cases }: Choice): boolean =>
    !uncached &&
    whole.every(({ rule }) => rule === 'start-up') &&
    (whole.length > 0 || !cases.every((one) => isEdited(one) || one.companion));
  const open = analysis.graph ? [...choices.packages.values()].filter(isOpen) : [];
  const recording = open.length > 0 ? analysis.recorded?.recording() : undefined;
  if (!recording || !analysis.recorded) return;

  const binaries = open.map((choice) => new Binary(choice, analysis));
  const effects = new Map(changes.map((change) => [change.decl, effectsOf(change)]));
  const disturbances = new Disturbances(binaries, {
    recording,
    analysis,
    env: analysis.recorded.env,
    startsUp: hasStartUpEffect,
    altering: new Set([...effects].flatMap(([decl, { altersObject }]) => (altersObject ? decl : []))),
  });
  const leftToReach = new Map(
    changes
      .filter((change) => isOutsideBodies(change) || effects.get(change.decl)?.altersVariable)
      .map(({ decl, cause }) => [decl, cause]),
  );
  const byReach = new Probe(new Spread(leftToReach, disturbances.drift.users), {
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
    if (!recorded || !disturbance || (leftToReach.size > 0 && byReach.findingIn(byReach.startUpOf(binary))))
      return [{ choice }];
    const tree = new RecordedTree(recorded);
    const before =
      choice.whole.length > 0 ? binary.pkg.tests.map((test) => wholeTest(test, choice.whole)) : merged(choice.cases);
    const hasTestEdits = changes.some(({ decl }) => decl.file.isTest && decl.file.dir === binary.dir);
    const stays = (test: Decl, one: SelectedCase): boolean =>
      isEdited(one) ||
      (hasTestEdits && one.reasons.some(({ rule }) => rule === 'leaked-state')) ||
      (leftToReach.size > 0 && byReach.inTest(test, binary) !== undefined);

    const needed = neededByTest(binary, disturbance, tree, choice, analysis);
    const chosen = groupBy(
      before.filter(({ companion }) => !companion),
      ({ levels }) => levels[0]?.name,
    );
    choice.whole = [];
    choice.cases = binary.pkg.tests.flatMap((test) =>
      (chosen.get(test.name) ?? []).flatMap((one) =>
        stays(test, one) ? one : intersection(one, needed.get(test.name) ?? []),
      ),
    );
    addTestsSharingState(binary, [], choice);
    const providers = providersOf(choice.cases, before, tree);
    choice.cases = choice.cases.concat(providers);
    if (providers.length > 0) addTestsSharingState(binary, [], choice);
    return [{ choice, before, tree }];
  });
  noteSavings(savings, disturbances.drift, recording, choices);
}

/** What is disturbed in each test, and the tests that read what those leave behind. */
function neededByTest(
  binary: Binary,
  disturbance: Disturbance,
  tree: RecordedTree,
  choice: Choice,
  { trees }: Analysis,
): Map<string | undefined, SelectedCase[]> {
  const { tests } = binary.pkg;
  const cases = tests.flatMap((test) => neededIn(test, disturbance, tree, trees));
  const whole = tests.filter((test) => cases.some(({ name }) => name === test.name));
  const leaks = whole.flatMap((by) => [...leaksOf(by)].map((key) => ({ key, by, chain: () => [] })));
  if (leaks.length > 0) addTestsSharingState(binary, leaks, { ...choice, whole: [], cases });
  return groupBy(
    cases.filter(({ companion }) => !companion),
    ({ levels }) => levels[0]?.name,
  );
}

function isEdited({ reasons }: SelectedCase): boolean {
  return reasons.every(({ rule }) => rule === 'edited');
}

/** For these, reach alone decides. What was added or removed matters only through other edits, unless it is a method. */
function isOutsideBodies({ decl, before }: DeclChange): boolean {
  if (!before || before === decl) return decl.kind === 'method' && !isSuiteTest(decl);
  return outlineOfDecl(before).outline !== outlineOfDecl(decl).outline;
}
