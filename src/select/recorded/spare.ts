// What a recording takes out of the selection, in three steps:
//
// 1. Cases that executed and opened nothing that differs from the recording, and that had no part in the edit.
// 2. Those that did execute the edit, and passed. They stay if the edit couples tests, or beside a case that failed:
//    the others may need them in the process to fail.
// 3. All that is left of a package, if it passed together in the last run, on the very same code.
//
// What the rule `leaked-state` adds is never taken out.

import { merged, wholeTest } from '../../cases/selected.ts';
import type { DeclChange } from '../../diff/declarations.ts';
import { evidenceOf } from '../../diff/evidence.ts';
import type { Finding } from '../../model/findings.ts';
import type { Reason, SelectedCase } from '../../model/selection.ts';
import { type Decl, isTest, type Program } from '../../program/program.ts';
import type { Analysis } from '../../reach/analysis.ts';
import { Binary } from '../../reach/binary.ts';
import { type Disturbance, Disturbances, stillFailing } from '../../recording/disturbed.ts';
import { membersIn } from '../../recording/fills.ts';
import type { Contact } from '../../recording/inheritance.ts';
import { digestOfInput, type Input } from '../../recording/inputs.ts';
import { digestOfBuild, digestsOfFiles } from '../../recording/snapshot.ts';
import type { PlaceName, RecordedCase, Recording } from '../../recording/types.ts';
import type { Change } from '../../rules/rule.ts';
import { groupBy, memoize, once } from '../../support/collections.ts';
import type { Choice, Choices } from '../choices.ts';
import { intersection, knownName } from './intersect.ts';
import { neededIn, RecordedTree } from './needed.ts';
import { executedChanges, LastRun, recordedAsWritten } from './passed.ts';
import { casesRunBy, providersOf } from './providers.ts';
import { noteSavings, type Saving } from './savings.ts';

/** A recording that was made in this run's setting. */
export interface RecordingInUse {
  /** Read on first use, and absent if there is none that can be trusted. */
  recording: () => Recording | undefined;
  env: NodeJS.ProcessEnv;
}

export class Sparing {
  private readonly change: Change;
  private readonly choices: Choices;
  private readonly recording: Recording;
  private readonly analysis: Analysis;
  private readonly binaryAt: (dir: string) => Binary;
  private readonly digestOf: (input: Input) => string;
  private readonly open: Choice[];
  private readonly disturbances: Disturbances;
  private readonly savings = new Map<Choice, Saving>();
  /** What is left of a choice after step 2. */
  private readonly withoutPassed = new Map<Choice, SelectedCase[]>();

  /** Nothing, if there is no recording, or it cannot help. */
  static async start(
    change: Change,
    choices: Choices,
    findings: Finding[],
    inUse?: RecordingInUse,
  ): Promise<Sparing | undefined> {
    // The recording cannot see what Go's test cache cannot.
    const visible = [...choices.packages.values()].filter(({ uncached }) => !uncached);
    const hasWork = visible.length > 0 || findings.some(({ kind }) => kind === 'start');
    const recording = hasWork ? inUse?.recording() : undefined;
    if (!recording || !inUse) return undefined;
    if (change.graph) return new Sparing(change, choices, recording, inUse.env, change);
    // After an edit of tests alone, listing the imports takes longer than all the rest.
    if (!change.tested.some(({ dir }) => hasSeenEdit(dir, change, choices, recording))) return undefined;
    return new Sparing(change, choices, recording, inUse.env, {
      ...change,
      graph: await change.workspace.graphAround(change.tested),
    });
  }

  private constructor(
    change: Change,
    choices: Choices,
    recording: Recording,
    env: NodeJS.ProcessEnv,
    analysis: Analysis,
  ) {
    this.change = change;
    this.choices = choices;
    this.recording = recording;
    this.analysis = analysis;
    this.binaryAt = memoize((dir) => (analysis === change ? change.binaryOf({ dir }) : new Binary({ dir }, analysis)));
    this.digestOf = memoize((input) => digestOfInput(input, analysis.workspace.root, env));
    this.open = [...choices.packages.values()].filter(
      (choice) =>
        !choice.uncached && choices.runs(choice) && choice.whole.every((reason) => this.answersFor(reason, choice)),
    );
    const changes = new Map(change.edits.changes.map((one) => [one.decl, one]));
    const newlyFilled = memoize((decl: Decl) => fieldsWrittenBy(changes.get(decl), change.program));
    this.disturbances = new Disturbances(
      this.open.map(({ dir }) => this.binaryAt(dir)),
      { recording, analysis, env, newlyFilled },
    );
  }

  /** Step 1. */
  spareUndisturbed(): void {
    const { strict, edits } = this.change;
    const executedChanged = executedChanges(edits.changes, this.recording, 'any');
    // An edit of a row renames all blocks of its test, so for tests the reasons tell more.
    const executedEdit = executedChanges(
      edits.changes.filter(({ decl }) => !isTest(decl)),
      this.recording,
      'new',
    );
    const editedTests = groupBy(
      edits.changes.filter(({ decl }) => isTest(decl)),
      ({ decl }) => decl.file.dir,
    );
    for (const choice of this.open) {
      const [binary, tree] = [this.binaryAt(choice.dir), this.treeAt(choice.dir)];
      const disturbance = strict ? this.disturbances.directlyIn(binary) : this.disturbances.in(binary);
      this.savings.set(choice, { choice });
      if (!tree || !disturbance || tree.recorded.cases[0]?.unsure) continue;
      const failing = stillFailing(tree.recorded, disturbance).map(({ name }) => name);
      if (failing.length > 0) choice.knownFailures = failing;
      const before = this.chosenIn(choice);
      const left = this.needed(before, binary, disturbance, tree);
      const mayMatter = (one: RecordedCase): boolean =>
        one.narrowed || disturbance.cases.has(one) || executedChanged(one);
      if (strict && (left.length > 0 || tree.recorded.cases.some(mayMatter))) continue;

      const passed = tree.recorded.cases.filter(executedEdit);
      const names = new Set<string | undefined>(editedTests.get(choice.dir)?.map(({ decl }) => decl.name));
      const isPartOfEdit = ({ levels, reasons }: SelectedCase): boolean =>
        names.has(levels[0]?.name) && reasons.some(({ rule }) => rule !== 'reach');
      const hasPassed = !strict && (passed.length > 0 || before.some(isPartOfEdit));
      const withPassed = {
        ...disturbance,
        cases: new Map([
          ...passed.map((one) => [one, { blocks: [] }] as [RecordedCase, Contact]),
          ...disturbance.cases,
        ]),
      };
      this.savings.set(choice, { choice, before, tree });
      this.withoutPassed.set(choice, left);
      this.replace(choice, hasPassed ? this.needed(before, binary, withPassed, tree, isPartOfEdit) : left);
    }
  }

  /** Step 2. `coupled` has the folders in which the edit couples tests. */
  sparePassed(coupled: Set<string>): void {
    for (const [choice, left] of this.withoutPassed) {
      const tree = this.treeAt(choice.dir) as RecordedTree;
      const hasFailed = left.some((one) => casesRunBy(one, tree).some(({ unsure }) => unsure === 'failed'));
      if (!coupled.has(choice.dir) && !hasFailed) choice.cases = left;
    }
  }

  /** Step 3. */
  spareRepeats(coupled: Set<string>): void {
    for (const choice of this.choices.packages.values()) {
      const { dir, whole, cases, uncached } = choice;
      const reasons = [...whole, ...cases.flatMap((one) => one.reasons)];
      if (
        uncached ||
        coupled.has(dir) ||
        !this.choices.runs(choice) ||
        reasons.some(({ rule }) => rule === 'settings' || rule === 'submodule')
      )
        continue;
      const last = this.lastRunAt(dir);
      if (!last || !(whole.length > 0 ? last.coversAll() : cases.every((one) => last.covers(one)))) continue;
      const before = this.savings.get(choice)?.before ?? this.chosenIn(choice);
      this.savings.set(choice, { choice, before, tree: this.treeAt(dir) });
      this.replace(choice, []);
    }
  }

  /** Whether a finding asks for the start of a binary that has already started with this code. */
  hasStarted(finding: Finding): boolean {
    return finding.kind === 'start' && finding.packages.some(({ dir }) => this.lastRunAt(dir) !== undefined);
  }

  noteSavings(): void {
    if (this.savings.size > 0)
      noteSavings([...this.savings.values()], this.disturbances.differences.stale.size, this.recording, this.choices);
  }

  private readonly treeAt = memoize((dir: string) => {
    const recorded = this.recording.binaries[dir];
    return recorded && new RecordedTree(recorded);
  });

  private readonly lastRunAt = memoize((dir: string) => {
    const tree = this.treeAt(dir);
    return tree && LastRun.of(this.binaryAt(dir), tree, this.recording, this.analysis, this.digestOf);
  });

  /** Whether the recording can tell which cases a reason for the whole package bears on. */
  private answersFor({ rule }: Reason, { dir }: Choice): boolean {
    const recorded = this.recording.binaries[dir];
    if (rule !== 'module' || !recorded) return rule === 'start-up';
    return !recorded.mixesBuilds && recorded.builtWith === digestOfBuild(this.binaryAt(dir), this.analysis.workspace);
  }

  private chosenIn({ dir, whole, cases }: Choice): SelectedCase[] {
    return whole.length > 0 ? this.binaryAt(dir).pkg.tests.map((test) => wholeTest(test, whole)) : merged(cases);
  }

  /** The part of `chosen` that is disturbed or that the recording cannot judge, and the cases that it takes results from. */
  private needed(
    chosen: SelectedCase[],
    binary: Binary,
    disturbance: Disturbance,
    tree: RecordedTree,
    isKept: (one: SelectedCase) => boolean = () => false,
  ): SelectedCase[] {
    const { trees } = this.analysis;
    const unsure = tree.recorded.cases.filter((one) => one.unsure !== undefined);
    const needs = { ...disturbance, cases: new Set([...disturbance.cases.keys(), ...unsure]) };
    const byTest = groupBy(
      chosen.filter(({ companion }) => !companion),
      ({ levels }) => levels[0]?.name,
    );
    const cases = binary.pkg.tests.flatMap((test) => {
      const disturbed = once(() => neededIn(test, needs, tree, trees));
      const asWritten = once(() => recordedAsWritten(test, this.recording, trees));
      const stays = (one: SelectedCase): boolean =>
        isKept(one) || !tree.byName.has(knownName(one)) || (isEdited(one) && !asWritten()(one));
      return (byTest.get(test.name) ?? []).flatMap((one) => (stays(one) ? one : intersection(one, disturbed())));
    });
    return cases.concat(
      providersOf(cases, chosen, tree, disturbance, () => this.disturbances.inheritanceIn(tree.recorded)),
    );
  }

  private replace(choice: Choice, cases: SelectedCase[]): void {
    // No digest covers go.sum, and only a build tells whether Go accepts it.
    const reason = choice.whole.find(({ rule }) => rule === 'module');
    if (reason) this.choices.add([{ kind: 'build', package: choice, reason, edited: false }]);
    choice.whole = [];
    choice.cases = cases;
  }
}

/** Whether the recording has a package's tests as they are now, or at least one of its edited cases. */
function hasSeenEdit(dir: string, { program, trees }: Change, choices: Choices, recording: Recording): boolean {
  const pkg = program.packageAt(dir);
  const files = recording.binaries[dir] && recording.packages[dir]?.files;
  if (!files) return false;
  if (Object.entries(digestsOfFiles(pkg)).every(([name, digest]) => files[name] === digest)) return true;
  const edited = groupBy(
    choices.packages.get(dir)?.cases.filter(isEdited) ?? [],
    ({ levels }) => levels[0]?.name ?? '',
  );
  return [...edited].some(([name, cases]) =>
    pkg.testFiles
      .flatMap((file) => file.named(name))
      .some((test) => cases.some(recordedAsWritten(test, recording, trees))),
  );
}

function isEdited({ reasons }: SelectedCase): boolean {
  return reasons.every(({ rule }) => rule === 'edited');
}

/** The fields that the edited part of a function may write, in objects that it is given. */
function fieldsWrittenBy(change: DeclChange | undefined, program: Program): PlaceName[] {
  if (!change || change.decl.file.isTest) return [];
  return evidenceOf(change, program).parameterWrites.flatMap((write) => membersIn(write, write.operation.within));
}
