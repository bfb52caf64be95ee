import fs from 'node:fs';
import path from 'node:path';
import { isTestMain, type SourceFile } from '../program/program.ts';
import type { Analysis } from '../reach/analysis.ts';
import { Binary } from '../reach/binary.ts';
import { hasStartUpEffect } from '../reach/start-up.ts';
import type { Cache } from '../support/cache.ts';
import { addTo, memoize } from '../support/collections.ts';
import { readText, upFrom } from '../support/paths.ts';
import { searchPathOf } from '../toolchain/programs.ts';
import { carried } from './carry.ts';
import { type Reported, recordedCases } from './cases.ts';
import { librariesOf } from './disturbed.ts';
import type { EditedMeanwhile } from './edited-meanwhile.ts';
import { fingerprintsOf } from './fingerprints.ts';
import { digestOfInput } from './inputs.ts';
import { InstrumentedPackage } from './instrumented.ts';
import { logNameOf, readTraces, type Trace } from './log.ts';
import { mergedBinary } from './merge.ts';
import { writeOverlay } from './overlay.ts';
import { type PassedRun, passedRunOf } from './passes.ts';
import { requirementsOf } from './snapshot.ts';
import { temporaryFiles } from './temporary.ts';
import type { RecordedBinary, RecordedCase, Recording } from './types.ts';

/** The names of the cases that failed in some run. `""` stands for the binary, outside its cases. */
export type Failures = Set<string>;

export interface SessionRequest {
  /** With a complete graph. */
  analysis: Analysis;
  env: NodeJS.ProcessEnv;
  cache: Cache;
  /** The folders whose tests will run. */
  dirs: string[];
  /** Takes the overlay and the logs. */
  scratch: string;
}

/** What is known of one process of a test binary. */
export interface Process {
  dir: string;
  seconds: number;
  reported: Reported[];
  traces: Map<string, Trace>;
  /** It was asked for all of the package, as far as the user's own -run and -skip allow. */
  whole: boolean;
  crashed: boolean;
}

/** Instruments the binaries of one run, takes in what their processes did, and adds that to a recording. */
export class RecordingSession {
  private readonly request: SessionRequest;
  private readonly fresh = new Map<string, RecordedBinary[]>();
  private readonly passed = new Map<string, PassedRun>();
  private readonly startedAt = Date.now();

  private readonly binaryAt = memoize((dir: string) => new Binary({ dir }, this.request.analysis));
  private readonly instrumentedAt = memoize((dir: string) => {
    const { analysis, cache } = this.request;
    return new InstrumentedPackage(analysis.program.packageAt(dir), analysis.program, cache);
  });
  private readonly initialisersIn = memoize(({ decls }: SourceFile) =>
    decls.filter((decl) => decl.kind === 'var' && hasStartUpEffect(decl)),
  );
  /** An older recording, moved to the present code. */
  readonly carried: (old: Recording) => Recording = memoize((old: Recording) => {
    const { analysis, env, dirs } = this.request;
    const isTested = (dir: string): boolean =>
      analysis.graph?.at(dir).some(({ target, testFiles }) => target && testFiles.length > 0) ?? false;
    return carried(old, {
      analysis,
      env,
      binaryAt: (dir) => (isTested(dir) ? this.binaryAt(dir) : undefined),
      snapshotAt: (dir) => this.instrumentedAt(dir).snapshot(),
      running: new Set(dirs),
    });
  });

  constructor(request: SessionRequest) {
    this.request = request;
  }

  /** Gives the file for `go test -overlay`. */
  instrument(): string {
    const { analysis, cache, dirs, scratch } = this.request;
    return writeOverlay({
      binaries: new Map(dirs.map((dir) => [dir, [...this.binaryAt(dir).dirs()]])),
      instrumentedAt: this.instrumentedAt,
      analysis,
      scratch,
      copiesFolder: cache.folder('copies') ?? scratch,
    });
  }

  /** Does the part of `mergedInto` that needs no results, while Go is busy. */
  prepareMerge(old: Recording | undefined): void {
    for (const dir of this.request.dirs)
      for (const linked of this.binaryAt(dir).dirs()) this.instrumentedAt(linked).snapshot();
    if (old) this.carried(old);
  }

  /** Takes away the logs of a binary's last process, which makes room for its next. */
  takeTraces(dir: string): Map<string, Trace> | undefined {
    const [hits, opened = ''] = ['hits', 'opened'].map((ending) => {
      const file = path.join(this.request.scratch, `${logNameOf(dir)}.${ending}`);
      const text = readText(file);
      fs.rmSync(file, { force: true });
      return text;
    });
    const hasTestMain = this.binaryAt(dir).pkg.testFiles.some((file) => file.named('TestMain').some(isTestMain));
    return hits === undefined ? undefined : readTraces(hits, opened, this.request.analysis.workspace.root, hasTestMain);
  }

  /** Logs that break off without a crash to explain it are not trusted at all. */
  add({ dir, seconds, traces, whole, crashed, ...process }: Process): void {
    if (!crashed && !traces.get('')?.ended) return;
    const { analysis, env } = this.request;
    const { workspace, trees, program } = analysis;
    const { root } = workspace;
    const binary = this.binaryAt(dir);
    const reported = crashed ? beforeCrash(process.reported, traces) : process.reported;
    const ranWhole = new Set(reported.flatMap((one) => (one.whole ? one.name : [])));
    const names = new Set(reported.map(({ name }) => name));
    const files = [...binary.dirs()].flatMap((linked) => program.packageAt(linked).files);
    const held = files.filter((file) => binary.holds({ file }));
    const isTemporary = temporaryFiles(this.startedAt, env);
    const cases = recordedCases({
      root,
      dir,
      seconds,
      reported,
      narrowed: crashed || !(whole || binary.pkg.tests.every(({ name }) => ranWhole.has(name))),
      traces: crashed ? new Map([...traces].filter(([name]) => name === '' || names.has(name))) : traces,
      initialisers: held.flatMap(this.initialisersIn),
      instrumentedAt: this.instrumentedAt,
      isTemporary,
      digestOf: memoize((input) => digestOfInput(input, root, env, this.startedAt)),
      searchPath: searchPathOf(env),
    });
    const parents = new Set(reported.flatMap(({ name }) => (name.includes('/') ? name.split('/', 1) : [])));
    const fingerprints = binary.pkg.tests.flatMap((test) => {
      const own = parents.has(test.name) ? fingerprintsOf(trees.of(test)) : undefined;
      return own ? [[test.name, own] as const] : [];
    });
    if (crashed || this.fresh.has(dir) || reported.some(({ verdict }) => verdict === 'fail')) this.passed.delete(dir);
    else this.passed.set(dir, passedRunOf(cases, isTemporary, this.startedAt));
    addTo(this.fresh, dir, {
      libraries: librariesOf(binary, analysis),
      requirements: requirementsOf(dir, [...binary.dirs()], program),
      dirs: [...binary.dirs()],
      cases: cases.map(({ recorded }) => recorded),
      fingerprints: Object.fromEntries(fingerprints),
    });
  }

  has(dir: string): boolean {
    return this.fresh.has(dir);
  }

  /** For each binary, its only process, if its folder is among those whose final verdict is a pass at the first try. */
  passedRuns(passed: Set<string>): Map<Binary, PassedRun | undefined> {
    return new Map(
      this.request.dirs.map((dir) => [this.binaryAt(dir), passed.has(dir) ? this.passed.get(dir) : undefined]),
    );
  }

  /** `failures` is by folder. */
  mergedInto(
    old: Recording | undefined,
    setting: Recording['setting'],
    failures: Map<string, Failures>,
    edited: EditedMeanwhile,
  ): Recording {
    const { program } = this.request.analysis;
    const { packages: kept = {}, binaries: earlier = {} } = old ? this.carried(old) : {};
    const isUnsettled = memoize((dir: string) => edited.touchesBuildOf(program.packageAt(dir)));
    const binaries = [...new Set([...Object.keys(earlier), ...this.fresh.keys()])].sort().flatMap((dir) => {
      const merged = this.merged(dir, earlier[dir], edited);
      const failed = failures.get(dir);
      if (!merged || failed?.has('') || merged.dirs.some(isUnsettled)) return [];
      return [[dir, failed ? { ...merged, cases: withFailures(merged.cases, failed) } : merged] as const];
    });
    const linked = new Set([...this.fresh.keys()].flatMap((dir) => [...this.binaryAt(dir).dirs()]));
    const dirs = [...new Set(binaries.flatMap(([, binary]) => binary.dirs))].sort();
    const snapshotAt = (dir: string) => (!linked.has(dir) && kept[dir]) || this.instrumentedAt(dir).snapshot();
    return {
      setting,
      packages: Object.fromEntries(dirs.map((dir) => [dir, snapshotAt(dir)])),
      binaries: Object.fromEntries(binaries),
    };
  }

  private merged(
    dir: string,
    earlier: RecordedBinary | undefined,
    edited: EditedMeanwhile,
  ): RecordedBinary | undefined {
    if (!this.request.dirs.includes(dir)) return earlier;
    const tests = this.binaryAt(dir).pkg.tests.map(({ name }) => name);
    let merged = earlier;
    for (const fresh of this.fresh.get(dir) ?? [])
      merged = mergedBinary(merged, { ...fresh, cases: fresh.cases.map((one) => edited.applyTo(one)) }, tests);
    return merged;
  }
}

/** The cases that failed, and those that the logs follow to their end, as long as their parents are among them. */
function beforeCrash(reported: Reported[], traces: Map<string, Trace>): Reported[] {
  const started = new Set([...traces.keys(), ...reported.map(({ name }) => name)]);
  const kept = new Set(['']);
  const parentOf = (name: string): string => {
    const above = name.slice(0, Math.max(0, name.lastIndexOf('/')));
    return started.has(above) ? above : parentOf(above);
  };
  const hasEnded = (name: string): boolean =>
    name !== '' && (traces.has(name) ? traces.get(name)?.ended === true : hasEnded(parentOf(name)));
  for (const { name, verdict } of reported)
    if (kept.has(parentOf(name)) && (verdict === 'fail' || hasEnded(name))) kept.add(name);
  return reported.filter(({ name }) => kept.has(name));
}

/** A failed case that is not recorded, such as one whose name changes from run to run, counts against its parent. */
function withFailures(cases: RecordedCase[], failed: Failures): RecordedCase[] {
  const names = new Set(cases.map(({ name }) => name));
  const marked = new Set([...failed].map((name) => upFrom(name).find((above) => names.has(above))));
  return cases.map((one) => (marked.has(one.name) ? { ...one, unsure: 'incomplete' } : one));
}
