import { merged } from '../cases/selected.ts';
import type { Insight, PackageRef, SelectedPackage, Selection } from '../model/selection.ts';
import type { Analysis } from '../reach/analysis.ts';
import { compareText } from '../support/collections.ts';
import { type Choice, type Choices, runs } from './choices.ts';
import { withCounts } from './counts.ts';

export function selectionOf(choices: Choices, analysis: Analysis, insight: Insight): Selection {
  const { program, graph } = analysis;
  const withVetting = <Package extends PackageRef>(pkg: Package): Package =>
    choices.checks.has(pkg.dir) &&
    graph?.importersOf(pkg.dir).some(({ dir }) => dir !== pkg.dir) &&
    program.packageAt(pkg.dir).testFiles.every(({ view }) => view === 'external')
      ? { ...pkg, vettedAsDependency: true }
      : pkg;
  const byImportPath = (a: { importPath: string }, b: { importPath: string }): number =>
    compareText(a.importPath, b.importPath);
  const packageOf = ({ whole, cases, spared, rearranged: _, ...rest }: Choice): SelectedPackage => {
    if (whole.length > 0)
      return { ...rest, startUp: undefined, cases: [{ name: '', levels: [], reasons: whole }], spared: [] };
    const kept = merged(cases);
    const narrowed = new Set(
      kept.filter(({ levels }) => levels.some(({ name }) => name === undefined)).map(({ levels }) => levels[0]?.name),
    );
    const tests = program.packageAt(rest.dir).tests.map(({ name }) => name);
    return { ...rest, cases: kept, spared: spared.filter(([test]) => narrowed.has(test?.name)), tests };
  };
  const packages = [...choices.packages.values()].filter(runs).map(packageOf);
  return {
    packages: withCounts(packages, analysis).map(withVetting).sort(byImportPath),
    checks: [...choices.checks.values()]
      .filter((check) => !runs(choices.packages.get(check.dir)))
      .map(withVetting)
      .sort(byImportPath),
    notes: [...choices.notes],
    ...(choices.reused > 0 && { reused: choices.reused }),
    insight,
  };
}
