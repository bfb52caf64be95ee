// A recording may be newer than the base, and so have seen the edit pass. These are the questions about that.

import type { Trees } from '../../cases/trees.ts';
import type { DeclChange } from '../../diff/declarations.ts';
import type { SelectedCase } from '../../model/selection.ts';
import type { Decl } from '../../program/program.ts';
import type { Analysis } from '../../reach/analysis.ts';
import type { Binary } from '../../reach/binary.ts';
import { unpackBits } from '../../recording/bits.ts';
import { librariesOf } from '../../recording/disturbed.ts';
import { editedCases } from '../../recording/fingerprints.ts';
import type { Input } from '../../recording/inputs.ts';
import { digestOfBuild, hashOfDecl, isCurrent, keyedDecls, outlineOfDecl } from '../../recording/snapshot.ts';
import type { RecordedCase, Recording } from '../../recording/types.ts';
import { groupBy, memoize } from '../../support/collections.ts';
import type { RecordedTree } from './needed.ts';
import { runBy } from './providers.ts';

/** Gives a function that tells whether the recording has a case of an edited test as it is written now. */
export function recordedAsWritten(test: Decl, recording: Recording, trees: Trees): (one: SelectedCase) => boolean {
  const { dir, view } = test.file;
  const recorded = recording.packages[dir]?.decls.find(({ key }) => key === `${view} ${test.name}`);
  if (!recorded || !recording.binaries[dir]) return () => false;
  if (recorded.hash === hashOfDecl(test)) return () => true;
  const edited = editedCases(trees.of(test), [], recording.binaries[dir].fingerprints[test.name]);
  const overlaps = (a: string, b: string): boolean => `${a}/`.startsWith(`${b}/`) || `${b}/`.startsWith(`${a}/`);
  return ({ name }) => edited?.every((found) => !overlaps(found.name, name)) ?? false;
}

/** Gives a function that tells whether a case executed a changed function: any part of it, or a block that the base lacks. */
export function executedChanges(
  changes: DeclChange[],
  recording: Recording,
  part: 'any' | 'new',
): (one: RecordedCase) => boolean {
  const byDir = groupBy(changes, ({ decl }) => decl.file.dir);
  const keysIn = memoize((file: Decl['file']) => new Map([...keyedDecls(file)].map(([key, decl]) => [decl, key])));
  const numbersIn = memoize((dir: string) => {
    const changed = new Map(
      (byDir.get(dir) ?? []).map((change) => [keysIn(change.decl.file).get(change.decl), change]),
    );
    const numbers = new Set<number>();
    let first = 0;
    for (const { key, blocks, hash } of changed.size > 0 ? (recording.packages[dir]?.decls ?? []) : []) {
      const change = changed.get(key);
      const before = part === 'new' ? change?.before : undefined;
      if (change && !(before && hashOfDecl(before) === hash)) {
        const atBase = new Set(before && outlineOfDecl(before).blocks.map(({ id }) => id));
        for (const [index, id] of blocks.entries()) if (!atBase.has(id)) numbers.add(first + index);
      }
      first += blocks.length;
    }
    return numbers;
  });
  return ({ blocks }) =>
    Object.entries(blocks).some(
      ([dir, packed]) => numbersIn(dir).size > 0 && unpackBits(packed).some((number) => numbersIn(dir).has(number)),
    );
}

/** What a binary's last recorded run vouches for, as Go's test cache would. */
export class LastRun {
  private readonly tree: RecordedTree;
  private readonly digestOf: (input: Input) => string;

  /** Nothing, if the binary is built from anything else now. */
  static of(
    binary: Binary,
    tree: RecordedTree,
    recording: Recording,
    analysis: Analysis,
    digestOf: (input: Input) => string,
  ): LastRun | undefined {
    const { program, workspace } = analysis;
    const { cases, dirs, libraries, builtWith } = tree.recorded;
    const run = new LastRun(tree, digestOf);
    const isBuiltAlike = (dir: string): boolean =>
      binary.dirs().has(dir) &&
      isCurrent(recording.packages[dir], program.packageAt(dir), program, dir === binary.dir ? 'all' : 'source');
    const holds =
      cases[0] !== undefined &&
      run.passed(cases[0]) &&
      dirs.length === binary.dirs().size &&
      dirs.every(isBuiltAlike) &&
      libraries === librariesOf(binary, analysis) &&
      builtWith === digestOfBuild(binary, workspace);
    return holds ? run : undefined;
  }

  private constructor(tree: RecordedTree, digestOf: (input: Input) => string) {
    this.tree = tree;
    this.digestOf = digestOf;
  }

  coversAll(): boolean {
    return this.tree.recorded.cases.every((one) => this.passed(one) && !one.narrowed && !one.partial);
  }

  covers(selected: SelectedCase): boolean {
    const { parents, cases } = runBy(selected, this.tree);
    return (
      cases.length > 0 &&
      parents.every((one) => this.passed(one)) &&
      cases.every((one) => this.passed(one) && !one.partial)
    );
  }

  private passed({ latest, unsure, inputs }: RecordedCase): boolean {
    const readsTheSame = (): boolean =>
      Object.entries(inputs).every(([input, digest]) => this.digestOf(input) === digest);
    return latest === true && (unsure === undefined || unsure === 'skipped') && readsTheSame();
  }
}
