import { existsSync } from 'node:fs';
import path from 'node:path';
import { testNameOf } from '../model/cases.ts';
import type { Decl } from '../program/program.ts';
import { ensure, groupBy, memoize } from '../support/collections.ts';
import { digest } from '../support/text.ts';
import { ANY } from '../syntax/file-paths.ts';
import { Mark } from '../syntax/uses.ts';
import { packBits } from './bits.ts';
import { envInput, type Input, partsOfInput, programInputs } from './inputs.ts';
import type { InstrumentedPackage } from './instrumented.ts';
import { emptyTrace, type Trace } from './log.ts';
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
  /** Initialisers that run outside any function, and so have no counter. */
  initialisers: Decl[];
  instrumentedAt: (dir: string) => InstrumentedPackage;
  /** Whether a file may be one that a case wrote. */
  isTemporary: (file: string) => boolean;
  digestOf: (input: Input) => string;
  searchPath: string[];
}

/** A trace, and what only a remembered pass needs to know of it. */
export interface TracedCase {
  recorded: RecordedCase;
  startsProgram: boolean;
  /** The files outside the repository that it opened or looked for. */
  outside: Set<string>;
}

/** Joins Go's report, the recorder's traces and what the code says into the cases of one process. */
export function recordedCases(run: RecordedRun): TracedCase[] {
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
  const declsOf = memoize((name: string) => {
    const decls = new Set(name === '' ? run.initialisers : []);
    for (const [dir, numbers] of traces.get(name)?.blocks ?? []) {
      const pkg = run.instrumentedAt(dir);
      for (const number of numbers) {
        const counted = pkg.declAt(number);
        if (counted) decls.add(counted.decl);
      }
    }
    return [...decls];
  });
  const inherited = (name: string): Decl[] =>
    name === '' ? declsOf(name) : [...declsOf(name), ...inherited(parentOf(name))];
  const has = (decls: Decl[], mark: string): boolean =>
    decls.some(({ marks }) => marks.some((own) => own.startsWith(mark)));

  const temporaryFilesOf = memoize((name: string) => {
    const { inputs, outside } = traces.get(name) ?? emptyTrace();
    const gone = [...inputs].filter((input) => run.digestOf(input) === 'missing');
    const inside = gone
      .map((input) => partsOfInput(input).name)
      .filter((file) => run.isTemporary(path.join(run.root, file)));
    return [...new Set([...[...outside].filter(run.isTemporary), ...inside])];
  });
  const openings = groupBy(
    reported.flatMap(({ name }) => temporaryFilesOf(name)),
    (file) => file,
  );

  const aboveFailures = new Set(
    run.reported.flatMap(({ name, verdict }) => (verdict === 'fail' ? parentOf(name) : [])),
  );

  return reported.map(({ name, verdict, seconds, whole }): TracedCase => {
    const trace = traces.get(name) ?? emptyTrace();
    const decls = declsOf(name);
    const startsProgram = has(decls, Mark.startsProgram);
    const tests = startsProgram ? inherited(name).filter(({ file }) => file.usesTesting) : [];
    const runsOurCode = trace.copied || has(tests, Mark.namesBuildTool) || has(tests, Mark.rerunsTests);
    const isUnseen = name !== '' && !name.includes('/') && !traces.has(name);
    const starters = startsProgram
      ? [...decls.filter(({ marks }) => marks.includes(Mark.startsProgram)), ...tests]
      : [];
    const usesSizes = decls.some(({ selectors }) => selectors.includes('Size'));
    const inputs = [
      ...[...trace.inputs].map((input) => (usesSizes ? input.replace(/^stat /, 'size ') : input)),
      ...programInputs(trace.outside, run.searchPath),
      ...starters.flatMap((decl) => inputsNamedBy(decl, run)),
    ];
    const sharedFiles = temporaryFilesOf(name).filter((file) => openings.get(file)?.length !== 1);
    const recorded: RecordedCase = {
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
      sharedFiles: sharedFiles.length > 0 ? sharedFiles.map((file) => digest(file)) : undefined,
    };
    return { recorded, startsProgram: startsProgram || runsOurCode, outside: trace.outside };
  });
}

/** A case that filled a cache may find it full behind the cases that were left out, and take another branch. */
function withCacheHits(numbers: Set<number>, pkg: InstrumentedPackage): number[] {
  return [...numbers].flatMap((number) => {
    const counted = pkg.declAt(number);
    const id = counted?.recorded.blocks[number - (counted.numbers[0] ?? 0)];
    const fills = counted?.recorded.effects?.some(
      (effect) => effect.block === id && effect.kind === 'fills' && effect.place.member === undefined,
    );
    return counted && fills ? counted.numbers : number;
  });
}

function doubtAbout(verdict: Reported['verdict'], runsOurCode: boolean, isUnseen: boolean): RecordedCase['unsure'] {
  if (runsOurCode) return 'other-process';
  if (isUnseen) return 'unseen';
  return verdict === 'pass' ? undefined : 'incomplete';
}

/** Gives what cannot be trusted to one case to a case above it. */
function regrouped({ reported, traces }: RecordedRun, parentOf: (name: string) => string): Map<string, Trace> {
  const names = new Set(reported.map(({ name }) => name));
  // A subtest that a library paused went on collecting its parent's hits, and one that had no counter gave its own away.
  const blurred = new Set(
    reported.filter(({ name, paused }) => paused && !traces.get(name)?.paused).map(({ name }) => testNameOf(name)),
  );
  const result = new Map<string, Trace>();
  for (const [name, trace] of traces) {
    const top = testNameOf(name);
    const owner = ensure(result, blurred.has(top) ? top : names.has(name) ? name : parentOf(name), emptyTrace);
    for (const [dir, numbers] of trace.blocks)
      for (const number of numbers) ensure(owner.blocks, dir, () => new Set()).add(number);
    for (const input of trace.inputs) owner.inputs.add(input);
    for (const file of trace.outside) owner.outside.add(file);
    owner.copied ||= trace.copied;
  }
  return result;
}

/** Nothing logs what another program reads. There we go by what the code that starts it names. */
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
    // Git's own folder changes with every run, and a test that names `.git` means that of a repository which it makes.
    const isOurs = !/^\.\.|^\.git(\/|$)/.test(place) && existsSync(path.join(root, place));
    return (fixed !== '' || pattern === ANY) && isOurs ? `tree ${place}` : [];
  });
  return [...variables, ...places];
}
