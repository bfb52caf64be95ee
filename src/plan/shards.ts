// Shards with a plan are disjoint, and even over the selection by recorded durations or else the number of cases. With
// a plan or without, a package is divided only if it is over 1.25 times an even share, and never under --strict or if
// its TestMain acts after the tests. Cases that share state stay together.

import type { Insight, SelectedCase, SelectedPackage, Selection } from '../model/selection.ts';
import { compareText, groupBy } from '../support/collections.ts';
import { wholeNumber } from '../support/numbers.ts';
import { digest } from '../support/text.ts';
import { balance, COST, dominanceAmong, type ShardWork, totalOf } from './balance.ts';
import { separableGroups } from './groups.ts';
import { isWhole } from './split.ts';
import type { Shard } from './types.ts';

/** Less work than this does not pay for the start of another machine. */
const SECONDS_PER_SHARD = 60;
const MOST_SUGGESTED = 16;

const PLAN_ID = /^(?:all|([0-9a-f]{40}|[0-9a-f]{64}))-[\w-]{14}$/;

/** Some or all of a package's cases. */
interface ShardPart extends ShardWork {
  pkg: SelectedPackage;
}

interface ShardOptions {
  /** No package is divided, since its tests may depend on each other in ways that nothing shows. */
  strict?: boolean;
}

/** Reads `I/N`. */
export function shardNamed(text: string): Shard | undefined {
  const [index = 0, count = 0, ...more] = text.split('/').map(wholeNumber);
  return index >= 1 && index <= count && more.length === 0 ? { index, count } : undefined;
}

/** A name for the base and for all that `takeShard` looks at. Machines that agree on it make the same split. */
export function planIdOf(
  selection: Selection,
  base: string | undefined,
  { strict = false }: ShardOptions = {},
): string {
  const { insight } = selection;
  const described = ({ pkg, seconds }: ShardPart): unknown => [
    pkg.importPath,
    seconds,
    pkg.cases.map(({ name, specs = [] }) => JSON.stringify([name, specs.map(({ text }) => text).sort()])).sort(),
  ];
  const parts = wholesOf(selection).flatMap((whole) => [whole, ...(strict ? [] : divide(whole, insight))]);
  const checks = byImportPath(selection.checks).map(({ importPath }) => importPath);
  return `${base ?? 'all'}-${digest(JSON.stringify([strict, parts.map(described), checks]))}`;
}

/** Reads a plan's ID. A plan without a base selects everything. */
export function planNamed(id: string): { base: string | undefined } | undefined {
  const match = PLAN_ID.exec(id);
  return match ? { base: match[1] } : undefined;
}

/** One of `count` disjoint, balanced parts of the selection. They fit together only where the plan's ID is the same. */
export function takeShard(selection: Selection, { index, count }: Shard, { strict }: ShardOptions = {}): Selection {
  if (count === 1) return selection;
  const wholes = wholesOf(selection);
  const dominates = dominanceAmong(wholes, count);
  const parts = wholes.flatMap((whole) => (!strict && dominates(whole) ? divide(whole, selection.insight) : whole));
  const checks = byImportPath(selection.checks).map((check) => ({ check, seconds: COST.check }));
  const places = balance<ShardWork>([...parts, ...checks], count);
  const isOurs = (piece: ShardWork): boolean => places.get(piece) === index;

  const packages = parts.filter(isOurs).map(({ pkg }) => pkg);
  const joined = [...groupBy(packages, ({ importPath }) => importPath).values()].map((some) => ({
    ...(some[0] as SelectedPackage),
    cases: some.flatMap(({ cases }) => cases),
  }));
  return { ...selection, packages: joined, checks: checks.filter(isOurs).map(({ check }) => check) };
}

/** How many machines the selection can keep busy; 0 when it is empty. */
export function suggestShardCount(selection: Selection, { strict }: ShardOptions = {}): number {
  const wholes = wholesOf(selection);
  if (wholes.length === 0) return Math.min(selection.checks.length, 1);
  const wanted = Math.min(Math.ceil(totalOf(wholes) / SECONDS_PER_SHARD), MOST_SUGGESTED);
  if (wanted <= wholes.length) return wanted;
  return Math.min(wanted, wholes.flatMap((whole) => (strict ? whole : divide(whole, selection.insight))).length);
}

function wholesOf({ packages, insight }: Selection): ShardPart[] {
  return byImportPath(packages).map((pkg) => ({ pkg, binary: pkg.importPath, seconds: secondsOf(pkg, insight) }));
}

function divide(whole: ShardPart, insight: Insight): ShardPart[] {
  const { pkg } = whole;
  const groups = separableGroups(pkg, insight);
  if (groups.length < 2) return [whole];
  const firstName = (group: SelectedCase[]) => group.map(({ name }) => name).sort()[0] ?? '';
  return groups
    .map((cases) => ({ cases, key: firstName(cases) }))
    .sort((a, b) => compareText(a.key, b.key))
    .map(({ cases }) => ({ ...whole, pkg: { ...pkg, cases }, seconds: secondsOfCases(pkg, cases, insight) }));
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

function byImportPath<Package extends { importPath: string }>(packages: Package[]): Package[] {
  return packages.toSorted((a, b) => compareText(a.importPath, b.importPath));
}
