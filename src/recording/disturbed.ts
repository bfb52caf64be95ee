// Which recorded cases may not do what they did? This is all that a recording is asked.
//
// Terms. A *block* is a run of statements that are executed together. It belongs to the case during which it ran, on
// whichever goroutine; the case named "" has what ran outside any test. A block is *stale* if it may now do something
// else. A case is *disturbed* if it may. A *lasting place* outlives a case: a package variable, a temporary file, or a
// field or captured variable of an object that the case did not make. A block *fills* the places that effects/ says it
// writes.
//
// Method. Compare the recorded code with the work tree, whatever lies between them. For a selection, what differs from
// the base counts as well, so that a trace which was taken after an edit selects its case.
//   1. A block that was edited or removed is stale, and so is each that follows it in its function.     (stale.ts)
//      On another platform, the files of only one build count as edited, and so does code that names GOOS or GOARCH.
//   2. An edit outside function bodies changes a type, a constant, a variable or a signature, and all that is built
//      on it. The blocks that name one of these are stale.
//   3. Start-up code (reach/start-up.ts) that is new, or executed a stale block, changes the variables that it writes
//      or wrote: back to 2. If only a struct changed, and the code just passes it on, that goes only for variables
//      that can hold it. If the effect cannot be named, the recording says nothing about the binary.
//   4. A case is disturbed if it executed a stale block, or if a file or variable that it read has changed.
//   5. A case *inherits* from an earlier one if it read a lasting place which that one filled, and did not run the
//      code that fills it. It inherits only the blocks of the call, made from test code, that filled the place. If
//      one of those is stale, it passes on what it stores near its reads.                   (inheritance.ts, calls.ts)
//      A case that differs only in scratch files, which git ignores and tests write, passes nothing on.
//
// Imprecision. A branch that depends on time or chance may not have been taken. A case that fills one entry of a cache
// is taken to have filled all that it reads. What a `sync.Pool` hands out is taken to be reset. Objects are told apart
// only by their type and by who made one last, so a case that makes its own may hide that it also uses a shared one.
// What a library keeps is seen only where a variable or a field of the repository is the receiver, and what a running
// goroutine keeps in its locals is not seen. Calls are matched by name, which errs on the wide side. A request that a
// handler serves is a call of its own.
//
// The recording also says nothing about a binary if the order of its tests, C or assembly, a `go` line or a linked
// library has changed. What start-up code or TestMain read counts for all its cases. Under --strict, a package is left
// out only if none of its tests executed any part of a changed function.

import type { Decl } from '../program/program.ts';
import type { Analysis } from '../reach/analysis.ts';
import type { Binary } from '../reach/binary.ts';
import { actsAtStartUp } from '../reach/start-up.ts';
import { memoize } from '../support/collections.ts';
import { isCase } from './calls.ts';
import { type Contact, Inheritance } from './inheritance.ts';
import { changeBehind, digestOfInput, type Input, partsOfInput } from './inputs.ts';
import { type NumberedBlock, NumberedCode } from './numbered.ts';
import { platformOf, withoutPatch } from './setting.ts';
import { digestOfLibraries, partsOfKey, requirementsOf } from './snapshot.ts';
import { type Diff, Differences } from './stale.ts';
import type { PlaceName, RecordedBinary, RecordedCase, Recording } from './types.ts';

/** The cases of one binary that may not do what they did in the recording. */
export interface Disturbance {
  cases: Map<RecordedCase, Contact>;
  /** Cases that executed edited blocks of these tests, and nothing else that is stale. Their rows tell more. */
  inEditedTests: Map<RecordedCase, Decl[]>;
}

export interface RecordingComparison {
  recording: Recording;
  analysis: Analysis;
  env: NodeJS.ProcessEnv;
  diff?: Diff;
  /** It takes no trace from another platform. */
  strict?: boolean;
  /** The fields that an edited function may now write, which no recording has seen. */
  newlyFilled?: (edited: Decl) => PlaceName[];
}

/** Compares what each case executed and opened with the work tree. */
export class Disturbances {
  readonly code: NumberedCode;
  readonly differences: Differences;
  /** The recording is of another platform. */
  readonly isForeign: boolean;
  private readonly comparison: RecordingComparison;
  private readonly digestOf: (input: Input) => string;
  private readonly changeBehind: (input: Input) => string | undefined;

  constructor(binaries: Binary[], comparison: RecordingComparison) {
    const { recording, analysis, env, diff } = comparison;
    this.comparison = comparison;
    this.isForeign = recording.setting.platform !== platformOf(analysis.workspace.go);
    this.code = new NumberedCode(recording, analysis.program);
    this.differences = new Differences(this.code, binaries, analysis, diff);
    this.changeBehind = changeBehind(diff?.files ?? [], analysis.workspace.root);
    this.digestOf = memoize((input) => digestOfInput(input, analysis.workspace.root, env));
  }

  readonly inheritanceIn: (recorded: RecordedBinary) => Inheritance = memoize(
    (recorded) => new Inheritance(this.code, recorded),
  );

  /** Steps 4 and 5. Nothing means that all of it is disturbed. */
  in(binary: Binary): Disturbance | undefined {
    const disturbance = this.directlyIn(binary);
    const recorded = this.comparison.recording.binaries[binary.dir];
    return disturbance && recorded && this.withHeirs(disturbance, recorded, recorded.cases);
  }

  /** Step 5 alone. It stops once all the `wanted` cases are disturbed. */
  withHeirs(direct: Disturbance, recorded: RecordedBinary, wanted: RecordedCase[]): Disturbance {
    const cases = new Map(direct.cases);
    const others = new Set(recorded.cases.filter((one) => !cases.has(one)));
    for (const [one, contact] of cases) {
      if (wanted.every((other) => other.name === '' || cases.has(other))) break;
      if (contact.isInScratch) continue;
      const edited = new Set(contact.blocks?.flatMap((block) => this.editedDeclOf(block) ?? []));
      const newlyFilled = [...edited].flatMap((decl) => this.comparison.newlyFilled?.(decl) ?? []);
      const heirs = this.inheritanceIn(recorded).heirsOf(one, contact, newlyFilled, others);
      for (const [heir, found] of heirs) {
        cases.set(heir, found);
        others.delete(heir);
      }
    }
    return { ...direct, cases };
  }

  /** Step 4 alone. */
  directlyIn(binary: Binary): Disturbance | undefined {
    const recorded = this.comparison.recording.binaries[binary.dir];
    if (!recorded || this.doubtAbout(binary)) return undefined;
    const disturbance: Disturbance = { cases: new Map(), inEditedTests: new Map() };
    for (const one of recorded.cases) {
      const changed = this.changedInputsOf(one);
      const readsOther = changed.some((input) => this.changeBehind(input) || !one.scratch?.includes(input));
      const stale = one.name === '' ? [] : this.differences.staleIn(one);
      const tests = stale.flatMap((block) => this.editedDeclOf(block) ?? []).filter(isCase);
      if (readsOther || tests.length < stale.length) disturbance.cases.set(one, readsOther ? {} : { blocks: stale });
      else if (changed.length > 0) disturbance.cases.set(one, { isInScratch: true });
      else if (tests.length > 0) disturbance.inEditedTests.set(one, [...new Set(tests)]);
    }
    return disturbance;
  }

  /** Why no trace of a binary is valid, if that is so. */
  readonly doubtAbout: (binary: Binary) => string | undefined = memoize((binary) => {
    const recorded = this.comparison.recording.binaries[binary.dir];
    if (!recorded?.cases[0]) return 'its package is not recorded';
    if (this.comparison.strict && (this.isForeign || recorded.borrowed)) return 'it was recorded on another platform';
    if (this.differences.unsettles(binary))
      return 'something has changed that every test of its package may feel, such as TestMain or an init function';
    if (this.linksOtherCode(binary, recorded)) return 'its test binary links other libraries than it did';
    if (isReordered(binary, recorded)) return 'the tests of its package run in another order than they did';
    const input = this.changedInputOf(recorded.cases[0]);
    return input && `${input} has changed, which its package may read before the first test`;
  });

  /** The name of a file or variable that a case read, and that has changed. */
  changedInputOf(one: RecordedCase): string | undefined {
    const [input] = this.changedInputsOf(one);
    return input && (this.changeBehind(input) ?? partsOfInput(input).name);
  }

  private changedInputsOf({ inputs }: RecordedCase): Input[] {
    return Object.keys(inputs).filter((input) => this.changeBehind(input) || this.digestOf(input) !== inputs[input]);
  }

  private editedDeclOf(block: NumberedBlock): Decl | undefined {
    const staleness = this.differences.stale.get(block);
    return staleness?.cause === 'edit' ? staleness.decl : undefined;
  }

  private linksOtherCode(binary: Binary, recorded: RecordedBinary): boolean {
    const { recording, analysis } = this.comparison;
    const gained = binary.linked().filter(({ dir }) => dir !== undefined && !recorded.dirs.includes(dir));
    const lost = recorded.dirs
      .filter((dir) => !binary.dirs().has(dir))
      .flatMap((dir) => recording.packages[dir]?.decls ?? []);
    const hasSameLibraries = this.isForeign
      ? requirementsOf(binary.dir, recorded.dirs, analysis.program) === recorded.requirements
      : librariesOf(binary, analysis) === recorded.libraries;
    return (
      !hasSameLibraries ||
      gained.some((pkg) => actsAtStartUp(pkg, analysis.program)) ||
      lost.some(({ startsUp, key }) => startsUp && partsOfKey(key).view === 'source')
    );
  }
}

/** A test may meet other state when it runs after other tests. */
function isReordered({ pkg }: Binary, { cases }: RecordedBinary): boolean {
  const places = new Map(cases.map(({ name }, index) => [name, index]));
  const order = pkg.tests.flatMap(({ name }) => places.get(name) ?? []);
  return order.some((place, index) => place < (order[index - 1] ?? 0));
}

export function librariesOf(binary: Binary, { program, workspace }: Analysis): string {
  const libraries = digestOfLibraries(binary.linked(), (pkg) => actsAtStartUp(pkg, program), workspace.root);
  // The recording's setting names only the toolchain at the root.
  const version = withoutPatch((workspace.modules.holding(binary.dir)?.go ?? workspace.go).version);
  return version === withoutPatch(workspace.go.version) ? libraries : `${libraries} ${version}`;
}
