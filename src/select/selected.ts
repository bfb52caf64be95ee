import { type Case, leavesOf, positionOf } from '../cases/tree.ts';
import type { Insight, PackageRef, Reason, SelectedCase, SelectedPackage, Selection } from '../model/selection.ts';
import type { Decl } from '../program/program.ts';
import type { Analysis } from '../reach/analysis.ts';
import { compareText } from '../support/collections.ts';
import { addReason, type Choice } from './choices.ts';

/** A top-level test with all beneath it. */
export function wholeTest(test: Decl, reasons: Reason[]): SelectedCase {
  return { name: test.name, levels: [{ name: test.name }], reasons, position: test.file.positionOf(test), leaves: 1 };
}

/** A spec is chosen through the Go test that runs it. */
export function selectedCase(found: Case, reasons: Reason[]): SelectedCase {
  const { levels, spec } = found;
  const name = spec ? levels.map((level) => level.name).join('/') : found.name;
  return {
    name,
    levels,
    reasons,
    position: positionOf(found),
    leaves: leavesOf(found).length,
    ...(spec && { specs: [spec] }),
  };
}

/** Joins cases of one name, and drops those that lie beneath another. */
export function merged(cases: SelectedCase[]): SelectedCase[] {
  const keyOf = (levels: SelectedCase['levels']): string =>
    levels.map(({ name = '*', repeats }) => (repeats ? `${name}#` : name)).join('\n');
  const byKey = new Map<string, SelectedCase>();
  for (const next of cases) {
    const known = byKey.get(keyOf(next.levels));
    const reasons = [...(known?.reasons ?? [])];
    for (const reason of next.reasons) addReason(reasons, reason);
    const specs = known && (known.specs && next.specs ? [...known.specs, ...next.specs] : undefined);
    const [first, second] = [known?.leaves ?? 0, next.leaves ?? 1];
    const leaves = specs || known?.name !== next.name ? first + second : Math.max(first, second);
    byKey.set(
      keyOf(next.levels),
      known ? { ...known, reasons, specs, leaves, companion: known.companion && next.companion } : { ...next, reasons },
    );
  }
  return [...byKey.values()].filter(
    ({ levels }) => !levels.some((_, depth) => depth > 0 && byKey.has(keyOf(levels.slice(0, depth)))),
  );
}

export function selectionOf(
  { choices, program, graph }: Pick<Analysis, 'choices' | 'program' | 'graph'>,
  insight: Insight,
): Selection {
  const withVetting = <Package extends PackageRef>(pkg: Package): Package =>
    choices.checks.has(pkg.dir) &&
    graph?.importersOf(pkg.dir).some(({ dir }) => dir !== pkg.dir) &&
    program.packageAt(pkg.dir).testFiles.every(({ view }) => view === 'external')
      ? { ...pkg, vettedAsDependency: true }
      : pkg;
  const byImportPath = (a: { importPath: string }, b: { importPath: string }): number =>
    compareText(a.importPath, b.importPath);
  const packageOf = ({ whole, cases, spared, ...rest }: Choice): SelectedPackage => {
    if (whole.length > 0)
      return { ...rest, startUp: undefined, cases: [{ name: '', levels: [], reasons: whole }], spared: [] };
    const kept = merged(cases);
    const narrowed = new Set(
      kept.filter(({ levels }) => levels.some(({ name }) => name === undefined)).map(({ levels }) => levels[0]?.name),
    );
    const tests = program.packageAt(rest.dir).tests.map(({ name }) => name);
    return { ...rest, cases: kept, spared: spared.filter(([test]) => narrowed.has(test?.name)), tests };
  };
  return {
    packages: [...choices.packages.values()]
      .filter((choice) => choices.runs(choice))
      .map(packageOf)
      .map(withVetting)
      .sort(byImportPath),
    checks: [...choices.checks.values()]
      .filter((check) => !choices.runs(check))
      .map(withVetting)
      .sort(byImportPath),
    notes: choices.notes,
    insight,
  };
}
