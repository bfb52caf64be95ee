import os from 'node:os';
import path from 'node:path';
import { ensure } from '../support/collections.ts';
import { relativeTo } from '../support/paths.ts';
import { digest } from '../support/text.ts';
import { envInput, type Input } from './inputs.ts';

/** Starts the names of the variables that the recorder asks for, to mark places in Go's own log of opened files. */
const MARKER = 'affected-tests:';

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
  /** The temporary files that it opened or looked for. */
  temporary: Set<string>;
  /** It started the test binary again. */
  copied?: boolean;
  /** It ended with more goroutines than it began with. */
  outlived?: boolean;
  /** The recorder knew of its call of `Parallel`. */
  paused?: boolean;
}

export function emptyTrace(): Trace {
  return { blocks: new Map(), inputs: new Set(), temporary: new Set() };
}

/**
 * Reads the recorder's log of hits, and Go's log of opened files and variables, into a trace for each case by name.
 * `""` is what ran outside any. Gives nothing unless both are whole, as they are not after a crash.
 */
export function readTraces(hits: string, opened: string, root: string): Map<string, Trace> | undefined {
  const traces = new Map<string, Trace>();
  const traceOf = (name: string): Trace => ensure(traces, name, emptyTrace);
  const outside = [traceOf('')];
  const spans: Trace[][] = [outside];
  let current = outside;
  for (const line of hits.split('\n').slice(0, -1)) {
    const [verb, first = '', ...rest] = line.split(' ');
    if (verb === 'hit')
      for (const { blocks } of current) ensure(blocks, rest.join(' '), () => new Set()).add(Number(first));
    else if (verb === 'copy') for (const trace of current) trace.copied = true;
    else if (verb === 'outlived' || verb === 'paused') traceOf(first)[verb] = true;
    else if (verb !== 'now') return undefined;
    else {
      current = first === '' ? outside : [first, ...rest].map(traceOf);
      spans.push(current);
    }
  }
  if (current !== outside || !hits.endsWith('\n') || !opened.endsWith('\n')) return undefined;

  const temporaryFolder = os.tmpdir() + path.sep;
  let [span, cwd] = [0, root];
  for (const line of opened.split('\n')) {
    const [, verb, name = ''] = /^(\w+) (.*)$/s.exec(line) ?? [];
    const marker = verb === 'getenv' && name.startsWith(MARKER) ? name.slice(MARKER.length) : undefined;
    if (verb === 'chdir' || marker?.startsWith('in ')) cwd = marker?.slice(3) ?? name;
    else if (marker !== undefined) span = Number(marker);
    else if (verb !== undefined) {
      const absolute = verb === 'getenv' ? undefined : path.resolve(cwd, name);
      const file = absolute && relativeTo(root, absolute);
      const input = verb === 'getenv' ? envInput(name) : file && `${verb} ${file}`;
      for (const { inputs, temporary } of spans[span] ?? outside) {
        if (input) inputs.add(input);
        else if (absolute?.startsWith(temporaryFolder)) temporary.add(absolute);
      }
    }
  }
  return span === spans.length - 1 ? traces : undefined;
}
