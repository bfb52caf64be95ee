import type { ListedCase, Position } from '../model/cases.ts';
import type { SelectedCase } from '../model/selection.ts';
import type { Command } from '../plan/types.ts';
import type { CaseResult, Outcome, PackageResult, Results } from '../run/types.ts';
import { countLeaves, flakyCases } from './counts.ts';

/** The document that `--json` prints. docs/cli.md describes it. */
export function jsonReport(outcome: Outcome, { quiet = false } = {}): string {
  const { root, base, changedFiles, selection, plan, results, leftOut, untested } = outcome;
  const cases = (companions: boolean): object[] =>
    selection.packages.flatMap((pkg) =>
      pkg.cases
        .filter(({ companion = false }) => companion === companions)
        .map((each) => ({ ...selected(pkg.importPath, each), ...(quiet && { chains: [] }) })),
    );
  return jsonDocument({
    base: base?.sha ?? null,
    root,
    changedFiles,
    selected: cases(false),
    companions: cases(true),
    startUps: selection.packages.flatMap(({ importPath, cases, startUp }) =>
      cases.length === 0 && startUp ? [{ package: importPath, reasons: [startUp.text] }] : [],
    ),
    checked: selection.checks.map(({ importPath, reason }) => ({ package: importPath, reasons: [reason.text] })),
    commands: plan.commands.map(command),
    checks: plan.checks.map(command),
    notes: selection.notes,
    results: results && runResults(results, quiet),
    leftOut,
    untested,
    coverage: outcome.coverage,
  });
}

/** The document that `list --json` prints. */
export function jsonList(cases: ListedCase[]): string {
  return jsonDocument({ cases });
}

/** Stamps the format's version on a document. */
export function jsonDocument(fields: object): string {
  return `${JSON.stringify({ version: 1, ...fields }, undefined, 2)}\n`;
}

function selected(importPath: string, { name, reasons, position, specs }: SelectedCase): object {
  return {
    package: importPath,
    name,
    reasons: reasons.map(({ text }) => text),
    chains: reasons.map(({ rule, chain }) => ({ rule, steps: chain })),
    ...fileAndLine(position),
    specs,
  };
}

function command({ dir, args, env }: Command): Command {
  return env && Object.keys(env).length > 0 ? { dir, args, env } : { dir, args };
}

function runResults(results: Results, quiet: boolean): object {
  const { passed, seconds, packages } = results;
  return {
    passed,
    seconds,
    counts: countLeaves(results),
    flaky: packages.flatMap(flakyCases).length,
    packages: packages.map((pkg) => packageResult(quiet ? { ...pkg, cases: pkg.cases.filter(isNews) } : pkg)),
  };
}

function isNews({ verdict, flaky, warning }: CaseResult): boolean {
  return verdict !== 'pass' || Boolean(flaky ?? warning);
}

function packageResult(result: PackageResult): object {
  const { importPath, verdict, seconds, cached, cases, failure, startedAt, coverage, benchmarks, output } = result;
  return {
    package: importPath,
    verdict,
    seconds,
    cached,
    startedAt,
    coverage,
    benchmarks,
    output,
    failure: failure && { ...failure, rerun: command(failure.rerun) },
    cases: cases.map(({ position, rerun, output, ...rest }) => ({
      ...rest,
      ...fileAndLine(position),
      output: output || undefined,
      rerun: rerun && command(rerun),
    })),
  };
}

function fileAndLine(position: Position | undefined): object {
  return { file: position?.file, line: position?.line };
}
