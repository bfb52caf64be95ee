import path from 'node:path';
import type { Decl, SourceFile } from '../program/program.ts';
import type { Analysis } from '../reach/analysis.ts';
import { Binary } from '../reach/binary.ts';
import { hasStartUpEffect, startUpOf } from '../reach/start-up.ts';
import { memoize } from '../support/collections.ts';
import { readText } from '../support/paths.ts';
import type { Target } from '../toolchain/graph.ts';
import { renumbering } from './carry.ts';
import { type Reported, recordedCases } from './cases.ts';
import { Disturbances, librariesOf } from './disturbed.ts';
import { fingerprintsOf } from './fingerprints.ts';
import { digestOfInput } from './inputs.ts';
import { logNameOf, readTraces } from './log.ts';
import { writeOverlay } from './overlay.ts';
import { type ProbedPackage, probePackage } from './probed.ts';
import type { RecordedBinary, RecordedCase, Recording } from './types.ts';

/** One run of `record`: what must be recorded, and the recording that comes of it. */
export class RecordingSession {
  /** The targets with tests whose records are missing, or no longer hold. */
  readonly disturbed: Target[];
  private readonly analysis: Analysis;
  private readonly env: NodeJS.ProcessEnv;
  private readonly old: Recording | undefined;
  private readonly binaryAt: (dir: string) => Binary;
  private readonly probedAt: (dir: string) => ProbedPackage;
  private readonly kept: Target[];
  private readonly fresh = new Map<string, RecordedBinary>();
  private readonly initialisersIn = memoize(({ decls }: SourceFile) =>
    decls.filter((decl) => decl.kind === 'var' && hasStartUpEffect(decl)),
  );
  private readonly startedAt = Date.now();

  constructor(targets: Target[], old: Recording | undefined, analysis: Analysis, env: NodeJS.ProcessEnv) {
    this.analysis = analysis;
    this.env = env;
    this.old = old;
    this.binaryAt = memoize((dir) => new Binary({ dir }, analysis));
    this.probedAt = memoize((dir) => probePackage(analysis.program.packageAt(dir), analysis.program, hasStartUpEffect));
    const tested = targets.filter(({ testFiles }) => testFiles.length > 0);
    const holds = old ? this.judge(tested, old) : () => false;
    this.kept = tested.filter(holds);
    this.disturbed = tested.filter((target) => !this.kept.includes(target));
  }

  /** Gives the file for `go test -overlay`. */
  prepare(targets: Target[], scratch: string, copiesFolder: string): string {
    const binaries = new Map(targets.map(({ dir }) => [dir, [...this.binaryAt(dir).dirs()]]));
    return writeOverlay({
      binaries,
      instrumentedAt: this.probedAt,
      program: this.analysis.program,
      scratch,
      copiesFolder,
    });
  }

  /** Takes in what the recorder wrote for a package. False if that is not whole. */
  take({ dir, seconds }: { dir: string; seconds: number }, reported: Reported[], scratch: string): boolean {
    const { workspace, trees, program } = this.analysis;
    const { root } = workspace;
    const [hits = '', opened = ''] = ['hits', 'opened'].map((ending) =>
      readText(path.join(scratch, `${logNameOf(dir)}.${ending}`)),
    );
    const traces = readTraces(hits, opened, root);
    if (!traces) return false;
    const binary = this.binaryAt(dir);
    const files = [...binary.dirs()].flatMap((linked) => program.packageAt(linked).files);
    const held = files.filter((file) => binary.holds({ file }));
    const cases = recordedCases({
      root,
      dir,
      seconds,
      reported,
      traces,
      variables: held.flatMap(({ decls }) => decls.filter(({ kind, name }) => kind === 'var' && name !== '_')),
      initialisers: held.flatMap(this.initialisersIn),
      probedAt: this.probedAt,
      digestOf: memoize((input) => digestOfInput(input, root, this.env, this.startedAt)),
    });
    const fingerprints = binary.pkg.tests.flatMap((test) => {
      const own = cases.some(({ name }) => name.startsWith(`${test.name}/`))
        ? fingerprintsOf(trees.of(test))
        : undefined;
      return own ? [[test.name, own] as const] : [];
    });
    this.fresh.set(dir, {
      libraries: librariesOf(binary, this.analysis),
      dirs: [...binary.dirs()],
      cases,
      fingerprints: Object.fromEntries(fingerprints),
    });
    return true;
  }

  /** The fresh records, and the old ones that still hold. */
  recording(setting: Recording['setting']): Recording {
    const dirs = new Set(
      [...this.kept.map(({ dir }) => dir), ...this.fresh.keys()].flatMap((dir) => [...this.binaryAt(dir).dirs()]),
    );
    const packages = Object.fromEntries([...dirs].sort().map((dir) => [dir, this.probedAt(dir).recorded]));
    const binaries = Object.fromEntries(this.fresh);
    const renumber = this.old && renumbering(this.old, packages);
    for (const { dir } of this.kept) {
      const old = this.old?.binaries[dir];
      if (old && renumber) binaries[dir] = { ...renumber(old), dirs: [...this.binaryAt(dir).dirs()] };
    }
    return { setting, packages, binaries };
  }

  /** With no reach to lean on, whatever could fail a full run must count: a failure, another process, any initialiser. */
  private judge(tested: Target[], recording: Recording): (target: Target) => boolean {
    const { analysis, env } = this;
    const startsUp = (decl: Decl): boolean => startUpOf(decl)?.mayPanic === true;
    const disturbances = new Disturbances(
      tested.map(({ dir }) => this.binaryAt(dir)),
      { recording, analysis, env, startsUp },
    );
    const isUnsure = ({ unsure }: RecordedCase): boolean => unsure !== undefined && unsure !== 'skipped';
    return ({ dir, broken }) => {
      const binary = this.binaryAt(dir);
      const names = new Set(recording.binaries[dir]?.cases.map(({ name }) => name));
      const isComplete =
        binary.pkg.tests.every(({ name }) => names.has(name)) || analysis.workspace.flags.run !== undefined;
      return !broken && isComplete && disturbances.in(binary, isUnsure, () => false)?.cases.size === 0;
    };
  }
}
