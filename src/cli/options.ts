import { GRANULARITIES, type Granularity } from '../model/selection.ts';
import { shardNamed } from '../plan/shards.ts';
import type { Shard } from '../plan/types.ts';
import { ToolError } from '../support/errors.ts';

/** The flags that more than one command takes. */
export const sharedOptions = {
  since: valueOption('since', 'Compare with the merge base of this ref and HEAD', String),
  strict: { type: 'boolean', describe: 'Run each affected package whole; --no-strict overrides the setting' },
  junit: valueOption('junit', 'Write a JUnit report to this file', String),
  'dry-run': { type: 'boolean', describe: 'Print the commands instead of running them' },
  json: { type: 'boolean', describe: 'Print one JSON document on standard output' },
} as const;

export const recordOption = {
  type: 'boolean',
  describe: 'Add the cases that run to the recording; --no-record overrides the setting',
} as const;

export interface ValueOption<Value> {
  type: 'string';
  requiresArg: true;
  describe: string;
  coerce(given: unknown): Value;
}

/** A flag with a value that cannot be empty. When it is repeated, the last one counts. */
export function valueOption<Value>(name: string, describe: string, parse: (text: string) => Value): ValueOption<Value> {
  const coerce = (given: unknown) => {
    const text = last(given);
    if (typeof text === 'string' && text !== '') return parse(text);
    throw new ToolError(`--${name} needs a value. Give it one, or leave the flag out.`);
  };
  return { type: 'string', requiresArg: true, describe, coerce };
}

/** Like `valueOption`, but `--no-NAME` gives false. */
export function negatableOption(name: string, describe: string): ValueOption<string | false> {
  const option = valueOption(name, describe, String);
  return { ...option, coerce: (given) => (last(given) === false ? false : option.coerce(given)) };
}

/** What follows `--`, untouched. */
export function goFlags(argv: Record<string, unknown>): string[] {
  return (argv['--'] as string[] | undefined) ?? [];
}

export function parseGranularity(text: string): Granularity {
  const granularity = GRANULARITIES.find((known) => known === text);
  if (!granularity) throw new ToolError(`--granularity cannot be "${text}". Use case, test or package.`);
  return granularity;
}

export function parseShard(text: string): Shard {
  const shard = shardNamed(text);
  if (shard) return shard;
  throw new ToolError(`--shard cannot be "${text}". Write I/N with I from 1 to N, as in --shard 2/4.`);
}

function last(given: unknown): unknown {
  return Array.isArray(given) ? given.at(-1) : given;
}
