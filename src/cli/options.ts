import { GRANULARITIES, type Granularity } from '../model/selection.ts';
import { shardNamed } from '../plan/shards.ts';
import type { Shard } from '../plan/types.ts';
import { ToolError } from '../support/errors.ts';
import { wholeNumber } from '../support/numbers.ts';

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

export function parseRetries(text: string): number {
  const count = wholeNumber(text);
  if (count !== undefined) return count;
  throw new ToolError(`--retries cannot be "${text}". Give a whole number, such as 2, or 0 for none.`);
}

/** Refuses a flag beside any of the others. */
export function refuseTogether(flags: Record<string, unknown>, name: string, others: string[]): void {
  const isGiven = (one: string): boolean => flags[one] !== undefined && flags[one] !== false;
  const clash = isGiven(name) && others.find(isGiven);
  if (clash) throw new ToolError(`--${name} cannot be used with --${clash}. Leave one of them out.`);
}

export function parsePort(text: string): number {
  if (/^\d+$/.test(text) && Number(text) <= 65535) return Number(text);
  throw new ToolError(`--port cannot be "${text}". Give a number from 1 to 65535, or leave it out for a free one.`);
}

export function parseShard(text: string): Shard {
  const shard = shardNamed(text);
  if (shard) return shard;
  throw new ToolError(`--shard cannot be "${text}". Write I/N with I from 1 to N, as in --shard 2/4.`);
}

function last(given: unknown): unknown {
  return Array.isArray(given) ? given.at(-1) : given;
}
