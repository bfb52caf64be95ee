import path from 'node:path';
import { ensure } from '../support/collections.ts';
import { relativeTo } from '../support/paths.ts';
import { digest } from '../support/text.ts';
import { envInput, type Input } from './inputs.ts';

const LOGS_VARIABLE = 'AFFECTED_TESTS_LOGS';

/** Tells the recorder where to write. */
export function recorderVariables(folder: string): Record<string, string> {
  return { [LOGS_VARIABLE]: folder };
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
 * Reads the logs that go/recorder/recorder.go describes into a trace for each case by name. `""` is what ran before
 * the first test, and in TestMain after the last. What a goroutine runs between two cases belongs to both. After a
 * crash the logs break off, and only some traces have `ended`.
 *
 * Reads are logged from the repository's first initialiser on, so those in a library's own initialisers may be missing.
 * So is all that `os.Environ`, C or another program reads.
 */
export function readTraces(
  hits: string,
  opened: string,
  root: string,
  hasTestMain: boolean,
): Map<string, Trace> | undefined {
  const traces = new Map<string, Trace>();
  const traceOf = (name: string): Trace => ensure(traces, name, emptyTrace);
  const reads = readsIn(opened, root);
  const noCase = [traceOf('')];
  let current = noCase;
  let previous: Trace[] | undefined;
  const between: Hit[] = [];
  for (const line of hits.split('\n').slice(0, -1)) {
    const [verb, first = '', ...rest] = line.split(' ');
    if (verb === 'hit' || verb === 'read') {
      const hit = verb === 'hit' ? { dir: rest.join(' '), number: Number(first) } : reads[Number(first)];
      if (!hit) return traces;
      if (current === noCase && previous) between.push(hit);
      else give([hit], current);
    } else if (verb === 'copy') for (const trace of current) trace.copied = true;
    else if (verb === 'paused') traceOf(first).paused = true;
    else if (verb === 'ended') traceOf(first).ended = true;
    else if (verb === 'for') current = [first, ...rest].map(traceOf);
    else if (verb !== 'now') return undefined;
    else {
      current = first === '' ? noCase : [first, ...rest].map(traceOf);
      if (current !== noCase) {
        give(between.splice(0), [...(previous ?? []), ...current]);
        previous = current;
      }
      // With -count, a name comes again.
      for (const trace of current) trace.ended = false;
    }
  }
  give(between, hasTestMain ? noCase : (previous ?? noCase));
  traceOf('').ended = current === noCase && hits.endsWith('\n');
  return traces;
}

/** A block that ran, or something that was read. */
type Hit = { dir: string; number: number } | Read;

interface Read {
  input?: Input;
  outside?: string;
}

/** One for each line of Go's test log. */
function readsIn(opened: string, root: string): Read[] {
  let cwd = root;
  return opened.split('\n').map((line) => {
    const [, verb, name = ''] = /^(\w+) (.+)$/s.exec(line) ?? [];
    if (verb === 'chdir') cwd = name;
    if (verb === undefined || verb === 'chdir') return {};
    if (verb === 'getenv') return { input: name === LOGS_VARIABLE ? undefined : envInput(name) };
    const outside = path.resolve(cwd, name);
    const file = relativeTo(root, outside);
    return file ? { input: `${verb} ${file}` } : { outside };
  });
}

function give(hits: Hit[], traces: Trace[]): void {
  for (const hit of hits) {
    for (const { blocks, inputs, outside } of traces) {
      if ('dir' in hit) ensure(blocks, hit.dir, () => new Set()).add(hit.number);
      else if (hit.input) inputs.add(hit.input);
      else if (hit.outside) outside.add(hit.outside);
    }
  }
}
