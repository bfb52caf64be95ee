import { existsSync } from 'node:fs';
import path from 'node:path';
import type { Decl } from '../program/program.ts';
import { ensure, memoize } from '../support/collections.ts';
import { ANY } from '../syntax/file-paths.ts';
import { Mark } from '../syntax/uses.ts';
import { packBits } from './bits.ts';
import { type Activity, handoversOf } from './handed-on.ts';
import { envInput, type Input, partsOfInput } from './inputs.ts';
import type { InstrumentedPackage } from './instrumented.ts';
import { emptyTrace, type Trace } from './log.ts';
import { variablesOf } from './outliving.ts';
import type { RecordedCase } from './types.ts';

/** What `go test -json` said of a case. Parents come before their children. */
export interface Reported {
  name: string;
  verdict: 'pass' | 'fail' | 'skip';
  seconds: number;
  paused: boolean;
  /** No filter kept any of its children from running. */
  whole: boolean;
}

export interface RecordedRun {
  root: string;
  dir: string;
  seconds: number;
  reported: Reported[];
  /** The process left out some of the package's cases. */
  narrowed: boolean;
  traces: Map<string, Trace>;
  /** The package variables of the binary. */
  variables: Decl[];
  /** Initialisers that run outside any function, and so have no counter. */
  initialisers: Decl[];
  instrumentedAt: (dir: string) => InstrumentedPackage;
  /** Whether a file outside the repository may be one that a case wrote. */
  isTemporary: (file: string) => boolean;
  digestOf: (input: Input) => string;
}

const cachedVariablesOf = new WeakMap<Decl, ReturnType<typeof variablesOf>>();

/** Joins Go's report, the recorder's traces and what the code says into the cases of one process. */
export function recordedCases(run: RecordedRun): RecordedCase[] {
  const reported: Reported[] = [
    { name: '', verdict: 'pass', seconds: run.seconds, paused: false, whole: !run.narrowed },
    ...run.reported,
  ];
  const indexes = new Map(reported.map(({ name }, index) => [name, index]));
  const parentOf = (name: string): string => {
    const above = name.slice(0, Math.max(0, name.lastIndexOf('/')));
    return indexes.has(above) ? above : parentOf(above);
  };
  const traces = regrouped(run, parentOf);
  const blocksOf = memoize((name: string) =>
    [...(traces.get(name)?.blocks ?? [])].flatMap(([dir, numbers]) =>
      [...numbers].flatMap((number) => run.instrumentedAt(dir).blockAt(number) ?? []),
    ),
  );
  const declsOf = memoize((name: string) => [
    ...new Set(blocksOf(name).map(({ decl }) => decl)),
    ...(name === '' ? run.initialisers : []),
  ]);
  const inherited = (name: string): Decl[] =>
    name === '' ? declsOf(name) : [...declsOf(name), ...inherited(parentOf(name))];
  const has = (decls: Decl[], mark: string): boolean =>
    decls.some(({ marks }) => marks.some((own) => own.startsWith(mark)));

  const variablesIn = (name: string): ReturnType<typeof variablesOf>[] =>
    declsOf(name).map((decl) => ensure(cachedVariablesOf, decl, () => variablesOf(decl)));
  const activityOf: (name: string) => Activity = memoize((name: string) => {
    const { inputs, outside } = traces.get(name) ?? emptyTrace();
    const gone = [...inputs].filter((input) => run.digestOf(input) === 'missing');
    return {
      name,
      parent: name === '' ? undefined : activityOf(parentOf(name)),
      blocks: blocksOf(name),
      files: [...[...outside].filter(run.isTemporary), ...gone.map((input) => partsOfInput(input).name)],
      storesVariables: variablesIn(name).some(({ stores }) => stores.length > 0),
    };
  });
  const handovers = handoversOf(
    reported.map(({ name }) => activityOf(name)),
    run.variables,
  );

  const aboveFailures = new Set(
    run.reported.flatMap(({ name, verdict }) => (verdict === 'fail' ? parentOf(name) : [])),
  );

  return reported.map(({ name, verdict, seconds, whole }, index): RecordedCase => {
    const trace = traces.get(name) ?? emptyTrace();
    const [blocks, decls] = [blocksOf(name), declsOf(name)];
    const startsProgram = has(decls, Mark.startsProgram);
    const tests = startsProgram ? inherited(name).filter(({ file }) => file.usesTesting) : [];
    const runsOurCode = trace.copied || has(tests, Mark.namesBuildTool) || has(tests, Mark.rerunsTests);
    const isUnseen = name !== '' && !name.includes('/') && !traces.has(name);
    const unseenReads =
      name === ''
        ? decls
        : startsProgram
          ? [...decls.filter(({ marks }) => marks.includes(Mark.startsProgram)), ...tests]
          : [];
    const usesSizes = decls.some(({ selectors }) => selectors.includes('Size'));
    const inputs = [
      ...[...trace.inputs].map((input) => (usesSizes ? input.replace(/^stat /, 'size ') : input)),
      ...unseenReads.flatMap((decl) => inputsNamedBy(decl, run)),
    ];
    const results = [...variablesIn(name), ...handovers.slice(index, index + 1)];
    const placeOf = ({ decl, key }: (typeof blocks)[number]): string => `${decl.file.dir} ${key}`;
    return {
      name,
      parent: indexes.get(parentOf(name)) ?? 0,
      seconds,
      blocks: Object.fromEntries(
        [...trace.blocks].map(([dir, numbers]) => [
          dir,
          packBits(run.narrowed ? withCacheHits(numbers, run.instrumentedAt(dir)) : numbers),
        ]),
      ),
      inputs: Object.fromEntries(inputs.map((input) => [input, run.digestOf(input)])),
      // A parent fails with its child. It runs whenever that does, so its other children need not answer for it.
      unsure: doubtAbout(aboveFailures.has(name) ? 'pass' : verdict, runsOurCode, isUnseen),
      partial: (name !== '' && (!whole || aboveFailures.has(name))) || undefined,
      narrowed: run.narrowed || undefined,
      stores: [...results.flatMap(({ stores }) => stores), ...blocks.filter(({ memoises }) => memoises).map(placeOf)],
      reads: [...results.flatMap(({ reads }) => reads), ...blocks.map(placeOf)],
      lender: handovers[index]?.lender,
    };
  });
}

/** A case that filled a cache may find it full behind the cases that were left out, and take another branch. */
function withCacheHits(numbers: Set<number>, pkg: InstrumentedPackage): number[] {
  return [...numbers].flatMap((number) => (pkg.blockAt(number)?.memoises ? pkg.blocksBeside(number) : number));
}

function doubtAbout(verdict: Reported['verdict'], runsOurCode: boolean, isUnseen: boolean): RecordedCase['unsure'] {
  if (verdict === 'fail') return 'failed';
  if (runsOurCode) return 'other-process';
  if (isUnseen) return 'unseen';
  return verdict === 'skip' ? 'skipped' : undefined;
}

/** Gives what cannot be trusted to one case to a case above it. */
function regrouped({ reported, traces }: RecordedRun, parentOf: (name: string) => string): Map<string, Trace> {
  const names = new Set(reported.map(({ name }) => name));
  // A subtest that a library paused went on collecting its parent's hits, and one that had no counter gave its own away.
  const blurred = new Set(
    reported.filter(({ name, paused }) => paused && !traces.get(name)?.paused).map(({ name }) => name.split('/')[0]),
  );
  const result = new Map<string, Trace>();
  for (const [name, trace] of traces) {
    const top = name.split('/')[0] ?? '';
    const owner = ensure(result, blurred.has(top) ? top : names.has(name) ? name : parentOf(name), emptyTrace);
    for (const [dir, numbers] of trace.blocks)
      for (const number of numbers) ensure(owner.blocks, dir, () => new Set()).add(number);
    for (const input of trace.inputs) owner.inputs.add(input);
    for (const file of trace.outside) owner.outside.add(file);
    owner.copied ||= trace.copied;
  }
  return result;
}

/** Go logs nothing before the first test, nor for other programs. There we go by what the code names. */
function inputsNamedBy(decl: Decl, { root, dir }: RecordedRun): Input[] {
  const variables = decl.marks.flatMap(
    (mark) => (mark.startsWith(Mark.readsEnv) && envInput(mark.slice(Mark.readsEnv.length))) || [],
  );
  const patterns = [...decl.paths.split('\n'), ...(decl.marks.includes(Mark.startsProgram) ? [ANY] : [])].filter(
    Boolean,
  );
  const places = patterns.flatMap((pattern) => {
    const fixed = pattern.replace(/^\0\//, '').replace(/\/?[^/]*[\0*].*/s, '');
    const place = path.posix.join(dir, fixed);
    return (fixed !== '' || pattern === ANY) && !place.startsWith('..') && existsSync(path.join(root, place))
      ? `tree ${place}`
      : [];
  });
  return [...variables, ...places];
}
