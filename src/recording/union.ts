// Joins recordings of one setting, such as those of several shards. Their order never matters.
//
// Method. A recording refers to one version of the code, so the version nearest to the work tree is taken, and a binary
// that was recorded with another is left out. To keep those too, carry them to the present code first (carry.ts). Where
// several hold a case, the best trace stays: one that is complete, whose inputs are as they are here, and that comes from
// a run of the whole package.

import { isDeepStrictEqual } from 'node:util';
import { compareText, groupBy, memoize } from '../support/collections.ts';
import { digest } from '../support/text.ts';
import { unionOfBlocks } from './bits.ts';
import type { Input } from './inputs.ts';
import { byName, type CasesByName, type NamedCase, numbered } from './named-cases.ts';
import { partsOfKey } from './snapshot.ts';
import type { RecordedBinary, RecordedPackage, Recording } from './types.ts';

/** The work tree, as far as it decides between traces. */
export interface Here {
  digestOfInput(input: Input): string;
  digestOfGoFile(dir: string, name: string): string | undefined;
}

/** Whether they were all made of one version of the code. */
export function areOfSameCode(recordings: Recording[]): boolean {
  const versions = groupBy(
    recordings.flatMap(({ packages }) => Object.entries(packages)),
    ([dir]) => dir,
  );
  return [...versions.values()].every((same) => new Set(same.map(([, pkg]) => versionOf(pkg))).size === 1);
}

export function unionOf(recordings: [Recording, ...Recording[]], here: Here): Recording {
  const outdatedIn = ({ packages }: Recording): number =>
    Object.entries(packages).flatMap(([dir, { files }]) =>
      Object.entries(files).filter(([name, recorded]) => here.digestOfGoFile(dir, name) !== recorded),
    ).length;
  const packages = new Map<string, RecordedPackage>();
  const version = memoize(versionOf);
  const binaries = bestFirst(recordings, (one) => [outdatedIn(one)]).flatMap((recording) =>
    Object.entries(recording.binaries).filter(([, { dirs }]) => {
      const linked = dirs.map((dir) => [dir, recording.packages[dir] as RecordedPackage] as const);
      const fits = linked.every(([dir, pkg]) => version(packages.get(dir) ?? pkg) === version(pkg));
      for (const [dir, pkg] of fits ? linked : []) if (!packages.has(dir)) packages.set(dir, pkg);
      return fits;
    }),
  );
  const joined = [...groupBy(binaries, ([dir]) => dir)].map(([dir, own]): [string, RecordedBinary] => {
    const versions = own.map(([, binary]) => binary);
    return [dir, unionOfBinaries(versions, packages.get(dir), here)];
  });
  return { setting: recordings[0].setting, packages: sorted([...packages]), binaries: sorted(joined) };
}

/** Blocks are numbered through the declarations, and releases differ in how they cut them. */
function versionOf({ files, extras, decls }: RecordedPackage): string {
  return digest(JSON.stringify([files, extras, decls.map(({ key, blocks, embedded }) => [key, blocks, embedded])]));
}

function unionOfBinaries(all: RecordedBinary[], pkg: RecordedPackage | undefined, here: Here): RecordedBinary {
  const flawsOf = ({ unsure, inputs, partial, narrowed }: Omit<NamedCase, 'parent'>): number[] => {
    const isOutdated = Object.entries(inputs).some(([input, recorded]) => here.digestOfInput(input) !== recorded);
    return [unsure, isOutdated, partial, narrowed].map((flaw) => Number(Boolean(flaw)));
  };
  const [best, ...others] = bestFirst(all, ({ cases, borrowed = false }) => [
    ...cases.slice(0, 1).flatMap(flawsOf),
    Number(borrowed),
  ]) as [RecordedBinary, ...RecordedBinary[]];
  // What ran before the tests holds for every case of a binary.
  const startsAlike = ({ libraries, dirs, cases: [start] }: RecordedBinary): boolean =>
    libraries === best.libraries &&
    isDeepStrictEqual([dirs, start?.inputs, start?.unsure], [best.dirs, best.cases[0]?.inputs, best.cases[0]?.unsure]);
  // One borrowed trace would cost --strict the whole binary.
  const isComplete = !best.borrowed && !best.cases[0]?.narrowed;
  const adding = others.filter((other) => startsAlike(other) && !(isComplete && other.borrowed));
  const sources = [best, ...adding].map((binary) => {
    const cases = byName(binary.cases);
    const children = groupBy([...cases.values()].slice(1), ({ parent }) => parent);
    return { binary, cases, childrenOf: (name: string) => children.get(name)?.map((one) => one.name) ?? [] };
  });
  if (sources.length === 1) return best;

  const cases: CasesByName = new Map();
  let borrowed: true | undefined;
  const take = (name: string, among: typeof sources): void => {
    const held = among.flatMap((source) => {
      const one = source.cases.get(name);
      return one ? { source, one } : [];
    });
    const [first, ...rest] = bestFirst(
      held,
      ({ source, one }) => [...flawsOf(one), Number(source.binary.borrowed ?? false)],
      () => '',
    );
    if (!first) return;
    // Only a parent that still holds is known to make the same children.
    const holding = [first, ...rest.filter(({ one }) => !one.unsure && !flawsOf(one)[1])];
    const knowing = first.one.partial || name === '' ? holding : [first];
    cases.set(name, {
      ...first.one,
      blocks: unionOfBlocks(knowing.map(({ one }) => one.blocks)),
      inputs: Object.assign({}, ...knowing.map(({ one }) => one.inputs), first.one.inputs),
    });
    if (knowing.some(({ source }) => source.binary.borrowed)) borrowed = true;
    const below = holding.map(({ source }) => source);
    for (const child of new Set(knowing.flatMap(({ source }) => source.childrenOf(name)))) take(child, below);
  };
  take('', sources);
  const fingerprints = Object.assign({}, ...sources.toReversed().map(({ binary }) => binary.fingerprints));
  return { ...best, borrowed, cases: numbered(cases, testsIn(pkg)), fingerprints };
}

/** The functions of a package's test files, in the order in which Go runs those that are tests. */
function testsIn(pkg: RecordedPackage | undefined): string[] {
  const rankOf = ({ name, view }: ReturnType<typeof partsOfKey>): number =>
    'TFEB'.indexOf(name.charAt(0)) * 2 + Number(view === 'external');
  return (pkg?.decls ?? [])
    .map(({ key }) => partsOfKey(key))
    .filter(({ view, receiver }) => view !== 'source' && receiver === undefined)
    .sort((a, b) => rankOf(a) - rankOf(b))
    .map(({ name }) => name);
}

/** By their flaws, the gravest of which comes first, and then by their content. */
function bestFirst<Item>(
  items: Item[],
  flawsOf: (item: Item) => number[],
  contentOf: (item: Item) => string = JSON.stringify,
): Item[] {
  const [flaws, content] = [memoize(flawsOf), memoize(contentOf)];
  return items.toSorted(
    (a, b) =>
      flaws(a)
        .map((flaw, index) => flaw - (flaws(b)[index] ?? 0))
        .find(Boolean) ?? compareText(content(a), content(b)),
  );
}

function sorted<Value>(entries: [string, Value][]): Record<string, Value> {
  return Object.fromEntries(entries.toSorted(([a], [b]) => compareText(a, b)));
}
