import { realpathSync, statSync } from 'node:fs';
import path from 'node:path';
import { getInput } from '@actions/core';
import { GRANULARITIES, type Granularity } from '../model/selection.ts';
import { planNamed, shardNamed } from '../plan/shards.ts';
import type { Shard } from '../plan/types.ts';
import { ToolError } from '../support/errors.ts';
import { wholeNumber } from '../support/numbers.ts';
import { splitWords } from './words.ts';

/** The inputs of action.yml, checked. Paths are absolute. */
export interface Inputs {
  since?: string;
  packages: string[];
  cwd: string;
  junit?: string;
  goFlags: string[];
  granularity: Granularity;
  /** These three are absent when the setting decides. */
  strict?: boolean;
  split?: boolean;
  retries?: number;
  shard?: Shard;
  plan?: string;
  dryRun: boolean;
  record: boolean;
  recording?: string;
  cache: boolean;
  coverage?: string;
  failUntested: boolean;
  /** The key of the recording that the plan used, which follows its ID. */
  recordingOfPlan?: string;
  /** The keys that actions/cache has found. */
  restored: { recording?: string; build?: string };
}

/** Takes the inputs out of the environment, where the tests of a Go program that is itself an Action would see them. */
export function takeInputs(): Inputs {
  const cwd = folder('working-directory');
  const inputs: Inputs = {
    since: revision('since'),
    packages: words('packages'),
    cwd,
    junit: file('junit', cwd),
    goFlags: words('go-test-flags'),
    granularity: granularity('granularity'),
    strict: boolean('strict'),
    split: boolean('split'),
    retries: count('retries'),
    shard: shard('shard'),
    ...plan('plan'),
    dryRun: boolean('dry-run') ?? false,
    record: boolean('record') ?? false,
    recording: file('recording', cwd),
    cache: boolean('cache') ?? false,
    coverage: file('coverage', cwd),
    failUntested: boolean('fail-untested') ?? false,
    restored: { recording: take('restored-recording') || undefined, build: take('restored-build') || undefined },
  };
  const clash = (inputs.since && 'since') || (inputs.plan && 'plan') || (inputs.dryRun && 'dry-run');
  if (inputs.record && clash) {
    throw new ToolError(`The input \`record\` runs the whole suite, so \`${clash}\` cannot apply. Remove one of them.`);
  }
  return inputs;
}

/** action.yml spells the variables with underscores, since not every shell hands on a name with a hyphen. */
function take(name: string): string {
  const variable = name.replaceAll('-', '_');
  const value = getInput(variable);
  delete process.env[`INPUT_${variable.toUpperCase()}`];
  return value;
}

function invalid(name: string, value: string, remedy: string): ToolError {
  return new ToolError(`The input \`${name}\` cannot be ${JSON.stringify(value)}. ${remedy}.`);
}

function folder(name: string): string {
  const value = take(name) || '.';
  const dir = path.resolve(process.env.GITHUB_WORKSPACE ?? '', value);
  if (statSync(dir, { throwIfNoEntry: false })?.isDirectory()) return realpathSync.native(dir);
  throw invalid(name, value, `There is no folder ${dir}: check the path, and that actions/checkout ran first`);
}

function file(name: string, cwd: string): string | undefined {
  const value = take(name);
  return value ? path.resolve(cwd, value) : undefined;
}

function revision(name: string): string | undefined {
  const value = take(name);
  if (value.startsWith('-')) throw invalid(name, value, 'It looks like an option: give a branch, a tag or a commit');
  return value || undefined;
}

function words(name: string): string[] {
  const value = take(name);
  try {
    return splitWords(value, process.platform === 'win32' || process.env.RUNNER_OS === 'Windows');
  } catch {
    throw invalid(name, value, 'It is split as by a shell: close each quote, and do not end with a backslash');
  }
}

function granularity(name: string): Granularity {
  const value = take(name) || 'case';
  const known = GRANULARITIES.find((each) => each === value);
  if (!known) throw invalid(name, value, 'Use case, test or package');
  return known;
}

function shard(name: string): Shard | undefined {
  const value = take(name);
  if (!value) return undefined;
  const named = shardNamed(value);
  if (!named) throw invalid(name, value, 'Write I/N with I from 1 to N, as in 2/3');
  return named;
}

function count(name: string): number | undefined {
  const value = take(name);
  const number = wholeNumber(value);
  if (value && number === undefined) throw invalid(name, value, 'Give a whole number, such as 2, or 0 for none');
  return number;
}

function plan(name: string): Pick<Inputs, 'plan' | 'recordingOfPlan'> {
  const value = take(name);
  const [, id = value, recordingOfPlan] = /^(.*)@([\w-]+)$/.exec(value) ?? [];
  if (value && !planNamed(id)) throw invalid(name, value, 'Give the output `plan` of a step with `dry-run`');
  return { plan: id || undefined, recordingOfPlan };
}

function boolean(name: string): boolean | undefined {
  const value = take(name);
  if (!value) return undefined;
  if (!/^(true|false)$/i.test(value)) throw invalid(name, value, 'Use true or false');
  return value.toLowerCase() === 'true';
}
