// What --coverage adds to a selection. A profile needs every case: either it runs, or its trace is valid and stands in.
//
// A trace that may say too much or too little does not count, though a selection can use it: one from a narrowed run,
// and those of an edited test, which may have lost a row.
//
// Imprecision. A case that only reads what a changed case left runs if the selection has it. If that change is already
// in the base, its trace still counts: to follow such values would run much of a large suite for every profile.

import type { Finding } from '../../model/findings.ts';
import type { Reason } from '../../model/selection.ts';
import type { Analysis } from '../../reach/analysis.ts';
import { Binary } from '../../reach/binary.ts';
import { unionOfBlocks } from '../../recording/bits.ts';
import { Disturbances } from '../../recording/disturbed.ts';
import type { NumberedCode } from '../../recording/numbered.ts';
import type { RecordedCase } from '../../recording/types.ts';
import { coverageFilter } from '../../toolchain/patterns.ts';
import {
  type Choice,
  type Choices,
  emptyChoice,
  type SelectionScope,
  withChoices,
  withFindings,
  withNotes,
} from '../choices.ts';
import { neededIn, RecordedTree } from './needed.ts';
import { runBy } from './providers.ts';
import type { RecordingInUse } from './spare.ts';

const UNTRACED: Reason = { rule: 'recording', text: 'has no valid trace, and --coverage needs one', chain: [] };

/** What the cases that do not run executed, as the trace of one case. */
export interface SparedCoverage {
  code: NumberedCode;
  trace: RecordedCase;
}

export function withUntraced(
  choices: Choices,
  scope: SelectionScope,
  { recorded: inUse, strict }: { recorded?: RecordingInUse; strict?: boolean },
): { choices: Choices; spared?: SparedCoverage } {
  const { analysis, wanted } = scope;
  const isCovered = coverageFilter(analysis.workspace);
  const targets = (analysis.graph?.targets ?? []).filter((target) => target.testFiles.length > 0 && wanted(target));
  const open = targets.flatMap((target) => {
    const binary = new Binary(target, analysis);
    const covered = binary.linked().filter((pkg) => pkg.sourceFiles.length > 0 && isCovered(pkg, target));
    const choice = choices.packages.get(target.dir) ?? emptyChoice(target);
    return covered.length > 0 && choice.whole.length === 0
      ? { binary, choice, dirs: covered.map(({ dir }) => dir) }
      : [];
  });
  const everyTest = ({ choice }: { choice: Choice }): Finding => ({
    kind: 'package',
    package: choice,
    reason: UNTRACED,
  });
  const hasLibraries = open.some(({ dirs }) => dirs.includes(undefined));
  const recording = hasLibraries ? undefined : inUse?.recording();
  if (!recording || !inUse) {
    const cause = hasLibraries ? '-coverpkg names libraries, which no trace shows' : 'there is no recording';
    const note = { level: 'info', text: `Running everything for --coverage, since ${cause}.` } as const;
    return { choices: withNotes(withFindings(choices, open.map(everyTest), scope), [note]) };
  }

  const binaries = open.map(({ binary }) => binary);
  const disturbances = new Disturbances(binaries, { recording, analysis, env: inUse.env, strict });
  const judged = open.map((one) => ({ ...one, ...judge(one, disturbances, analysis) }));
  const partly = judged.flatMap(({ completed }) => completed ?? []);
  const blocks = unionOfBlocks(judged.flatMap(({ traces = [] }) => traces));
  return {
    choices: withFindings(withChoices(choices, partly), judged.filter((one) => !one.completed).map(everyTest), scope),
    spared: { code: disturbances.code, trace: { name: '', parent: 0, seconds: 0, inputs: {}, blocks } },
  };
}

/** The choice with the cases that lack a valid trace, and the blocks of the others in `dirs`. Nothing, if none has one. */
function judge(
  { binary, choice, dirs }: { binary: Binary; choice: Choice; dirs: (string | undefined)[] },
  disturbances: Disturbances,
  { trees }: Analysis,
): { completed?: Choice; traces?: RecordedCase['blocks'][] } {
  const recorded = disturbances.code.recording.binaries[binary.dir];
  const [start, ...cases] = recorded?.cases ?? [];
  const disturbance = disturbances.directlyIn(binary);
  if (!recorded || !start || start.unsure || !disturbance) return {};
  const tree = new RecordedTree(recorded);
  const isInvalid = (one: RecordedCase): boolean =>
    Boolean(one.unsure ?? one.partial ?? one.narrowed) ||
    disturbance.cases.has(one) ||
    disturbance.inEditedTests.has(one);
  const needs = { cases: new Set(cases.filter(isInvalid)), inEditedTests: new Map() };
  const untraced = binary.pkg.tests.flatMap((test) => neededIn(test, needs, tree, trees));
  const selected = [...choice.cases, ...untraced.map((one) => ({ ...one, reasons: [UNTRACED] }))];

  const { differences } = disturbances;
  const startsOtherwise =
    differences.staleIn(start).some(({ owner }) => dirs.includes(owner.dir)) ||
    [...differences.changedRoots].some((root) => binary.holds(root) && dirs.includes(root.file.dir));
  // Only some specs of a test may run, and then its trace still has to stand in.
  const running = selected.flatMap((one) => (one.specs ? [] : runBy(one, tree).cases));
  const left = new Set([...running, ...[...needs.cases].flatMap((one) => tree.within(one))]);
  const valid = [...(startsOtherwise ? [] : [start]), ...cases.filter((one) => !left.has(one))];
  return {
    completed: { ...choice, cases: selected, spared: [], startUp: startsOtherwise ? UNTRACED : choice.startUp },
    traces: valid.map(({ blocks }) => Object.fromEntries(Object.entries(blocks).filter(([dir]) => dirs.includes(dir)))),
  };
}
