import path from 'node:path';
import { ensure } from '../support/collections.ts';
import { relativeTo } from '../support/paths.ts';
import { digest } from '../support/text.ts';
import { envInput, type Input } from './inputs.ts';

/** Starts the names of the variables that the recorder asks for, to mark places in Go's own log of opened files. */
const MARKER = 'affected-tests:';

/** Ends the name of the file that the recorder watches for copies of its binary. */
export const COPIES_ENDING = '.affected-tests-copies';

/** Tells the recorder where to write, and whether parallel cases take turns. */
export function recorderVariables(folder: string, takesTurns: boolean): Record<string, string> {
  return { AFFECTED_TESTS_LOGS: folder, AFFECTED_TESTS_TURNS: takesTurns ? '1' : '' };
}

/** The name of a binary's logs, without the endings. It holds where file names ignore case. */
export function logNameOf(dir: string): string {
  return Buffer.from(digest(dir)).toString('hex');
}

/** What the recorder saw of one case. */
export interface Trace {
  /** Block numbers, by folder. */
  blocks: Map<string, Set<number>>;
  inputs: Set<Input>;
  /** The files outside the repository that it opened or looked for. */
  outside: Set<string>;
  /** It started the test binary again. */
  copied?: boolean;
  /** The recorder knew of its call of `Parallel`. */
  paused?: boolean;
  /** Both logs reach to its end. */
  ended?: boolean;
}

export function emptyTrace(): Trace {
  return { blocks: new Map(), inputs: new Set(), outside: new Set() };
}

/**
 * Reads the recorder's log of hits, and Go's log of opened files and variables, into a trace for each case by name.
 * `""` is what ran before the first test, and in TestMain after the last. What a goroutine runs between two cases
 * belongs to both. After a crash the logs break off, and only some traces have `ended`.
 */
export function readTraces(
  hits: string,
  opened: string,
  root: string,
  hasTestMain: boolean,
): Map<string, Trace> | undefined {
  const traces = new Map<string, Trace>();
  const traceOf = (name: string): Trace => ensure(traces, name, emptyTrace);
  const noCase = [traceOf('')];
  const spans: Trace[][] = [noCase];
  const firstSpanAfter = new Map<Trace, number>();
  let current = noCase;
  let previous: Trace[] | undefined;
  const between: Hit[] = [];
  for (const line of wholeLines(hits)) {
    const [verb, first = '', ...rest] = line.split(' ');
    if (verb === 'hit') {
      const hit = { dir: rest.join(' '), number: Number(first) };
      if (current === noCase && previous) between.push(hit);
      else give([hit], current);
    } else if (verb === 'copy') for (const trace of current) trace.copied = true;
    else if (verb === 'paused') traceOf(first).paused = true;
    else if (verb === 'ended') firstSpanAfter.set(traceOf(first), spans.length);
    else if (verb !== 'now') return undefined;
    else {
      current = first === '' ? noCase : [first, ...rest].map(traceOf);
      if (current !== noCase) {
        give(between.splice(0), [...(previous ?? []), ...current]);
        previous = current;
      }
      // With -count, a name comes again.
      for (const trace of current) firstSpanAfter.delete(trace);
      spans.push(current);
    }
  }
  give(between, hasTestMain ? noCase : (previous ?? noCase));

  let [span, cwd] = [0, root];
  for (const line of wholeLines(opened)) {
    const [, verb, name = ''] = /^(\w+) (.*)$/s.exec(line) ?? [];
    const marker = verb === 'getenv' && name.startsWith(MARKER) ? name.slice(MARKER.length) : undefined;
    if (verb === 'chdir' || marker?.startsWith('in ')) cwd = marker?.slice(3) ?? name;
    else if (marker !== undefined) span = marker.startsWith('.') ? span : Number(marker);
    else if (verb !== undefined && !name.endsWith(COPIES_ENDING)) {
      const absolute = verb === 'getenv' ? undefined : path.resolve(cwd, name);
      const file = absolute && relativeTo(root, absolute);
      const input = verb === 'getenv' ? envInput(name) : file && `${verb} ${file}`;
      for (const { inputs, outside } of spans[span] ?? []) {
        if (input) inputs.add(input);
        else if (absolute) outside.add(absolute);
      }
    }
  }
  for (const [trace, after] of firstSpanAfter) trace.ended = after <= span;
  traceOf('').ended = current === noCase && span === spans.length - 1 && hits.endsWith('\n') && opened.endsWith('\n');
  return traces;
}

interface Hit {
  dir: string;
  number: number;
}

function give(hits: Hit[], traces: Trace[]): void {
  for (const { dir, number } of hits) for (const { blocks } of traces) ensure(blocks, dir, () => new Set()).add(number);
}

function wholeLines(log: string): string[] {
  return log.split('\n').slice(0, -1);
}
