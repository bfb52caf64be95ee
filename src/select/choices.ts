import { addReason, withoutRepeats } from '../cases/selected.ts';
import { dirOf } from '../diff/sort.ts';
import type { FileChange } from '../git/types.ts';
import type { Level } from '../model/cases.ts';
import type { Finding } from '../model/findings.ts';
import type { BuildCheck, Granularity, Note, PackageRef, Reason, SelectedCase } from '../model/selection.ts';
import type { Analysis } from '../reach/analysis.ts';
import { ensure, groupBy } from '../support/collections.ts';
import type { PackageFilter } from '../toolchain/patterns.ts';
import { narrowed } from './narrow.ts';

/** What has been chosen in one package so far. */
export interface Choice extends PackageRef {
  whole: Reason[];
  cases: SelectedCase[];
  spared: Level[][];
  startUp?: Reason;
  /** Why it holds an affected case, though none may have to run: a test or a row was removed, say. */
  rearranged?: Reason;
  knownFailures?: string[];
  uncached: boolean;
}

type TestFinding = Finding & { kind: 'test' };

/** The selection while it is being made. Findings go in here, and nothing else writes it. */
export class Choices {
  readonly packages = new Map<string, Choice>();
  readonly checks = new Map<string, BuildCheck>();
  readonly notes: Note[] = [];
  private readonly wanted: PackageFilter;
  private readonly analysis: Analysis;

  /** Packages that are not `wanted` are dropped. */
  constructor(wanted: PackageFilter, analysis: Analysis) {
    this.wanted = wanted;
    this.analysis = analysis;
  }

  /** Tests are narrowed to cases last, a package at a time, and only where it does not run whole anyway. */
  add(findings: Finding[], granularity: Granularity = 'case'): void {
    for (const finding of findings) this.take(finding);
    const tests = findings.filter((finding) => finding.kind === 'test');
    for (const [dir, own] of groupBy(tests, (finding) => finding.package.dir)) {
      const choice = this.packages.get(dir);
      if (choice?.whole.length === 0) this.narrow(choice, own, granularity);
    }
  }

  in({ importPath, dir, module }: PackageRef): Choice {
    const fresh = (): Choice => ({ importPath, dir, module, whole: [], cases: [], spared: [], uncached: false });
    // A module that Go cannot list has no packages to match.
    return importPath === './...' || this.wanted({ importPath, dir }) ? ensure(this.packages, dir, fresh) : fresh();
  }

  note(level: Note['level'], text: string): void {
    this.notes.push({ level, text });
  }

  /** Whether its test binary will be started. */
  runs({ dir }: { dir: string }): boolean {
    const choice = this.packages.get(dir);
    return choice !== undefined && (choice.whole.length > 0 || choice.cases.length > 0 || choice.startUp !== undefined);
  }

  /** By folder, the selected tests of each package that holds an affected case and runs only in part. */
  affected(): Map<string, Set<string>> {
    const narrowed = [...this.packages.values()].filter(
      ({ whole, cases, rearranged }) => whole.length === 0 && (cases.length > 0 || rearranged),
    );
    const testsOf = (cases: SelectedCase[]): string[] =>
      cases.flatMap(({ levels, companion }) => (!companion && levels[0]?.name) || []);
    return new Map(narrowed.map(({ dir, cases }) => [dir, new Set(testsOf(cases))]));
  }

  widenTo(granularity: 'test' | 'package'): void {
    for (const choice of this.packages.values()) {
      const { cases, rearranged, dir } = choice;
      if (granularity === 'package') {
        for (const { reasons } of cases) for (const reason of reasons) addReason(choice.whole, reason);
        const hasTests = this.analysis.workspace.packageAt(dir)?.testFiles.length;
        if (choice.whole.length === 0 && rearranged && hasTests) addReason(choice.whole, rearranged);
      }
      choice.cases = cases.map((one) => ({
        ...one,
        name: one.levels[0]?.name ?? '',
        levels: one.levels.slice(0, 1),
        specs: undefined,
        ...(one.levels.length > 1 && { leaves: 1, mayHaveMore: true }),
      }));
    }
  }

  /** Once the cases are chosen, starts a binary for the start-up code that none of them will run. */
  startBinaries(findings: Finding[]): void {
    for (const { packages, reason } of findings.filter((finding) => finding.kind === 'start')) {
      const [first] = packages;
      if (first && !packages.some((pkg) => this.runs(pkg))) this.in(first).startUp = withoutRepeats(reason);
    }
  }

  /** A test binary that links a package compiles its source. If its own tests are as they were, vet is check enough. */
  spareSecondCompile(goFiles: FileChange[]): void {
    const { graph } = this.analysis;
    for (const [dir, changes] of groupBy(goFiles, dirOf)) {
      const check = this.checks.get(dir);
      if (!graph || !check || this.runs(check) || changes.some(({ path }) => path.endsWith('_test.go'))) continue;
      if (graph.targetsLinking(graph.at(dir)).some((target) => this.runs(target))) check.edited = false;
    }
  }

  bypassCache(dirs: Set<string>): void {
    for (const choice of this.packages.values()) choice.uncached ||= dirs.has(choice.dir);
  }

  private take(finding: Finding): void {
    if (finding.kind === 'note') this.notes.push(finding.note);
    if (!('package' in finding)) return;
    if (finding.kind === 'build') {
      const { importPath, dir, module } = finding.package;
      const { reason, edited } = finding;
      if (this.wanted(finding.package))
        ensure(this.checks, dir, () => ({ importPath, dir, module, reason, edited })).edited ||= edited;
      return;
    }
    const choice = this.in(finding.package);
    if (finding.kind === 'rearranged') choice.rearranged ??= finding.reason;
    else choice.uncached ||= finding.uncached === true;
    if (finding.kind === 'package') addReason(choice.whole, finding.reason);
    if (finding.kind === 'case') choice.cases.push(finding.case);
  }

  private narrow(choice: Choice, findings: TestFinding[], granularity: Granularity): void {
    const { program, trees } = this.analysis;
    const byTest = groupBy(findings, ({ test }) => test);
    const earlier = new Set(choice.cases.map(({ levels }) => levels[0]?.name));
    const whole = new Set(choice.cases.flatMap(({ name, specs, companion }) => (specs || companion ? [] : name)));
    for (const test of program.packageAt(choice.dir).tests) {
      const own = byTest.get(test.name);
      if (!own || whole.has(test.name)) continue;
      const { cases, spared } = narrowed(test, own, trees, granularity === 'case');
      for (const one of cases) choice.cases.push(one);
      // What one finding may skip, another may need.
      choice.spared = earlier.has(test.name)
        ? choice.spared.filter(([first]) => first?.name !== test.name)
        : choice.spared.concat(spared);
    }
  }
}
