import type { BuildCheck, Insight, SelectedCase, SelectedPackage, Selection } from '../model/selection.ts';
import { compareText, groupBy } from '../support/collections.ts';
import { separableGroups } from './groups.ts';
import { isWhole } from './split.ts';
import type { Shard } from './types.ts';

/** Guesses, in seconds, for what no recording has measured. */
const COST = { binary: 0.5, leaf: 0.25, check: 0.1 };
/** A package dominates when it outweighs an even share by this factor. */
const DOMINANCE = 1.25;
/** Less work than this does not pay for the start of another machine. */
const SECONDS_PER_SHARD = 60;
const MOST_SUGGESTED = 16;

interface Piece {
  pkg: SelectedPackage;
  seconds: number;
}

interface ShardOptions {
  /** No package is divided, since its tests may depend on each other in ways that nothing shows. */
  strict?: boolean;
}

/** Reads `I/N`. */
export function shardNamed(text: string): Shard | undefined {
  const [index = 0, count = 0] = /^\d{1,9}\/\d{1,9}$/.test(text) ? text.split('/').map(Number) : [];
  return index >= 1 && index <= count ? { index, count } : undefined;
}

/** One of `count` disjoint parts of the selection. It depends on nothing but its arguments. */
export function takeShard(selection: Selection, { index, count }: Shard, { strict }: ShardOptions = {}): Selection {
  if (count === 1) return selection;
  const { insight } = selection;
  const wholes = byImportPath(selection.packages).map((pkg) => ({ pkg, seconds: secondsOf(pkg, insight) }));
  const share = totalOf(wholes) / count;
  const pieces = wholes
    .flatMap((piece) => (!strict && piece.seconds + COST.binary > share * DOMINANCE ? divide(piece, insight) : piece))
    .sort((a, b) => b.seconds - a.seconds);

  // The longest piece goes first, to the shard with the least work. Shards past the number of pieces stay empty.
  const shards = Array.from({ length: Math.min(count, pieces.length + selection.checks.length) }, () => ({
    seconds: 0,
    binaries: new Set<string>(),
    packages: [] as SelectedPackage[],
    checks: [] as BuildCheck[],
  }));
  const lightest = () => shards.reduce((best, shard) => (shard.seconds < best.seconds ? shard : best));
  for (const { pkg, seconds } of pieces) {
    const shard = lightest();
    shard.seconds += seconds + (shard.binaries.has(pkg.importPath) ? 0 : COST.binary);
    shard.binaries.add(pkg.importPath);
    shard.packages.push(pkg);
  }
  for (const check of byImportPath(selection.checks)) {
    const shard = lightest();
    shard.seconds += COST.check;
    shard.checks.push(check);
  }

  const { packages = [], checks = [] } = shards[index - 1] ?? {};
  const joined = [...groupBy(byImportPath(packages), ({ importPath }) => importPath).values()].map((parts) => ({
    ...(parts[0] as SelectedPackage),
    cases: parts.flatMap(({ cases }) => cases),
  }));
  return { ...selection, packages: joined, checks };
}

/** How many machines the selection can keep busy; 0 when it is empty. */
export function suggestShardCount({ packages, checks, insight }: Selection, { strict }: ShardOptions = {}): number {
  if (packages.length === 0) return Math.min(checks.length, 1);
  const wholes = packages.map((pkg) => ({ pkg, seconds: secondsOf(pkg, insight) }));
  const wanted = Math.min(Math.ceil(totalOf(wholes) / SECONDS_PER_SHARD), MOST_SUGGESTED);
  if (wanted <= packages.length) return wanted;
  return Math.min(wanted, wholes.flatMap((piece) => (strict ? piece : divide(piece, insight))).length);
}

function divide(piece: Piece, insight: Insight): Piece[] {
  const { pkg } = piece;
  const groups = separableGroups(pkg, insight);
  if (groups.length < 2) return [piece];
  const firstName = (group: SelectedCase[]) => group.map(({ name }) => name).sort()[0] ?? '';
  return groups
    .map((cases) => ({ cases, key: firstName(cases) }))
    .sort((a, b) => compareText(a.key, b.key))
    .map(({ cases }) => ({ pkg: { ...pkg, cases }, seconds: secondsOfCases(pkg, cases, insight) }));
}

function secondsOf(pkg: SelectedPackage, insight: Insight): number {
  if (!isWhole(pkg)) return secondsOfCases(pkg, pkg.cases, insight);
  return insight.durationOf(pkg, '') ?? secondsOfCases(pkg, insight.independentGroups(pkg).flat(), insight);
}

/** Summed in whole milliseconds, so that the order of the cases cannot change the result. */
function secondsOfCases(pkg: SelectedPackage, cases: SelectedCase[], insight: Insight): number {
  const each = cases.map(({ name, leaves = 1 }) => insight.durationOf(pkg, name) ?? leaves * COST.leaf);
  return each.reduce((sum, seconds) => sum + Math.max(1, Math.round(seconds * 1000)), 0) / 1000;
}

function totalOf(pieces: Piece[]): number {
  return pieces.reduce((sum, { seconds }) => sum + seconds + COST.binary, 0);
}

function byImportPath<Package extends { importPath: string }>(packages: Package[]): Package[] {
  return packages.toSorted((a, b) => compareText(a.importPath, b.importPath));
}
