// Moves a recording to the present code, so that new records can join it. Once the snapshots are replaced, nothing
// shows any more which cases an edit had disturbed. So those are marked `stale` here, until they run again.

import type { Case } from '../cases/tree.ts';
import { testNameOf } from '../model/cases.ts';
import type { Decl } from '../program/program.ts';
import type { Analysis } from '../reach/analysis.ts';
import type { Binary } from '../reach/binary.ts';
import { startUpOf } from '../reach/start-up.ts';
import { groupBy, memoize } from '../support/collections.ts';
import { packBits, unionOfBlocks, unpackBits } from './bits.ts';
import { type Disturbance, Disturbances, librariesOf } from './disturbed.ts';
import { editedCases, fingerprintsOf } from './fingerprints.ts';
import { byName, type CasesByName, numbered } from './named-cases.ts';
import { platformOf } from './setting.ts';
import { isCurrent, keyOf, requirementsOf } from './snapshot.ts';
import type { RecordedBinary, RecordedCase, RecordedPackage, Recording } from './types.ts';

export interface Present {
  analysis: Analysis;
  env: NodeJS.ProcessEnv;
  /** Nothing for a folder that has no tests any more. */
  binaryAt: (dir: string) => Binary | undefined;
  snapshotAt: (dir: string) => RecordedPackage;
  /** The folders of the binaries that will get new records. */
  running: Set<string>;
}

/** A binary that is disturbed as a whole is left out. */
export function carried(old: Recording, present: Present): Recording {
  const { analysis, env, binaryAt, snapshotAt, running } = present;
  const { program } = analysis;
  const isSame = memoize((dir: string) => isCurrent(old.packages[dir], program.packageAt(dir), program));
  const packageAt = (dir: string): RecordedPackage => (isSame(dir) && old.packages[dir]) || snapshotAt(dir);
  const platform = platformOf(analysis.workspace.go);
  const isForeign = old.setting.platform !== platform;
  const records = Object.entries(old.binaries).flatMap(([dir, recorded]) => {
    const binary = binaryAt(dir);
    // The others still name their own libraries and inputs, and are compared by those when they are needed.
    return binary ? { binary, recorded, isJudged: isForeign || running.has(dir) || !recorded.dirs.every(isSame) } : [];
  });
  const judged = records.flatMap(({ binary, isJudged }) => (isJudged ? binary : []));
  const disturbances = new Disturbances(judged, { recording: old, analysis, env });
  const moverFor = memoize((dir: string) => blockMover(old.packages[dir], packageAt(dir)));

  const binaries = records.flatMap(({ binary, recorded, isJudged }): [string, RecordedBinary][] => {
    if (!isJudged) return [[binary.dir, recorded]];
    const disturbance = disturbances.in(binary);
    if (!disturbance) return [];
    const { differences } = disturbances;
    const changedRoots = [...differences.changedRoots].filter((root) => binary.holds(root));
    // Nothing has seen which blocks these execute now, so all count that they can.
    const newlyRun = changedRoots.flatMap((root) => [...(startUpOf(root)?.runs ?? [])]);
    const moved = recorded.cases.map((one): RecordedCase => {
      const blocks = Object.entries(one.blocks).filter(([dir]) => binary.dirs().has(dir));
      const isInEditedTest = disturbance.inEditedTests.has(one);
      const kept = Object.fromEntries(
        blocks.map(([dir, packed]) => [dir, isSame(dir) ? packed : moverFor(dir)(packed, isInEditedTest)]),
      );
      return {
        ...one,
        blocks: one.name === '' ? unionOfBlocks([kept, blocksOf(newlyRun, packageAt)]) : kept,
        unsure: disturbance.cases.has(one) ? 'stale' : one.unsure,
      };
    });
    const judgedRows = withEditedRows({ ...recorded, cases: moved }, editedDeclsByTest(disturbance), binary, analysis);
    const dirs = [...binary.dirs()];
    const linked = {
      libraries: librariesOf(binary, analysis),
      requirements: requirementsOf(binary.dir, dirs, program),
    };
    return [[binary.dir, { ...judgedRows, ...linked, dirs, borrowed: isForeign || recorded.borrowed }]];
  });
  const dirs = new Set(binaries.flatMap(([, binary]) => binary.dirs));
  return {
    setting: { ...old.setting, platform },
    packages: Object.fromEntries([...dirs].map((dir) => [dir, packageAt(dir)])),
    binaries: Object.fromEntries(binaries),
  };
}

/**
 * Gives a function that moves a case's blocks to their new numbers. An edit of one row renames every block of its
 * test, so a case of such a test gets all blocks of that declaration.
 */
function blockMover(
  old: RecordedPackage | undefined,
  now: RecordedPackage,
): (packed: string, isInEditedTest: boolean) => string {
  let count = 0;
  const numbers = new Map(now.decls.map(({ key, blocks }) => [key, new Map(blocks.map((id) => [id, count++]))]));
  const places = (old?.decls ?? []).flatMap(({ key, blocks }) => blocks.map((id) => ({ id, own: numbers.get(key) })));
  return (packed, isInEditedTest) =>
    packBits(
      unpackBits(packed).flatMap((number) => {
        const { id = '', own } = places[number] ?? {};
        return own?.get(id) ?? (isInEditedTest && own ? [...own.values()] : []);
      }),
    );
}

/** All blocks of some declarations, packed by folder. */
function blocksOf(decls: Decl[], packageAt: (dir: string) => RecordedPackage): RecordedCase['blocks'] {
  const packed = [...groupBy(decls, ({ file }) => file.dir)].map(([dir, own]) => {
    const keys = new Set(own.map(keyOf));
    const isOwn = packageAt(dir).decls.flatMap(({ key, blocks }) => blocks.map(() => keys.has(key)));
    return [dir, packBits(isOwn.flatMap((counts, number) => (counts ? number : [])))];
  });
  return Object.fromEntries(packed);
}

function editedDeclsByTest({ inEditedTests }: Disturbance): Map<string | undefined, Decl[]> {
  const byTest = groupBy([...inEditedTests], ([{ name }]) => testNameOf(name));
  return new Map([...byTest].map(([test, entries]) => [test, [...new Set(entries.flatMap(([, decls]) => decls))]]));
}

/** Marks the rows that edits of their tests have changed or added, and takes the fingerprints anew. */
function withEditedRows(
  recorded: RecordedBinary,
  editedDecls: Map<string | undefined, Decl[]>,
  { pkg }: Binary,
  { trees }: Analysis,
): RecordedBinary {
  const cases = byName(recorded.cases);
  const fingerprints = pkg.tests.flatMap((test) => {
    const [decls, old] = [editedDecls.get(test.name), recorded.fingerprints[test.name]];
    if (!decls) return old ? [[test.name, old] as const] : [];
    const tree = trees.of(test);
    for (const edited of editedCases(tree, decls, old) ?? [tree.root]) markStale(edited, cases);
    const now = fingerprintsOf(tree);
    return now ? [[test.name, now] as const] : [];
  });
  return {
    ...recorded,
    cases: numbered(
      cases,
      pkg.tests.map(({ name }) => name),
    ),
    fingerprints: Object.fromEntries(fingerprints),
  };
}

/** A new row is added, so that its parent still lists all its children. Where the name is in doubt, the parent answers. */
function markStale(edited: Case, cases: CasesByName): void {
  const { name, parent, exact, levels } = edited;
  // A new namesake shifts Go's numbers.
  const isCertain =
    exact && levels.every(({ repeats }) => !repeats) && !/#\d\d+/.test(name) && !cases.has(`${name}#01`);
  const known = cases.get(name);
  if (known && (isCertain || !parent)) cases.set(name, { ...known, unsure: 'stale' });
  else if (parent && isCertain && cases.has(parent.name))
    cases.set(name, { name, parent: parent.name, seconds: 0, blocks: {}, inputs: {}, unsure: 'stale' });
  else if (parent) markStale(parent, cases);
}
