import { GRANULARITIES } from '../model/selection.ts';
import type { Synopsis } from './command.ts';
import { negatableOption, parseGranularity, parsePort, parseRetries, parseShard, valueOption } from './options.ts';

const since = valueOption('since', 'Compare with the merge base of this ref and HEAD', String);
const junit = valueOption('junit', 'Write a JUnit report to this file', String);
const retries = valueOption('retries', 'Try a failed case N more times; one that then passes is flaky', parseRetries);
const recording = negatableOption('recording', 'Use this recording; --no-recording uses none');
const recordingFile = valueOption('recording', "The recording's file, if it is not in git's folder", String);
const strict = switchFor('Run each affected package whole; --no-strict overrides the setting');
const record = switchFor('Add the cases that run to the recording; --no-record overrides the setting');
const dryRun = switchFor('Print the commands instead of running them');
const quiet = switchFor('Print one line for a pass, and at most 100 for failures');
const json = switchFor('Print one JSON document on standard output');

export const SHELLS = ['bash', 'zsh', 'fish'] as const;
/** The values of the flags that take one of a few. */
export const CHOICES: Record<string, readonly string[]> = { granularity: GRANULARITIES };

/** Every command with its flags. */
export const SYNOPSES = {
  affected: {
    words: [],
    describe: 'Run the Go test cases that your changes affect',
    takes: 'packages',
    options: {
      since,
      watch: switchFor('Keep running, and test what each save affects'),
      failed: switchFor('Run only the cases that failed last time'),
      strict,
      split: switchFor('Run slow packages in several processes; --no-split overrides the setting'),
      retries,
      junit,
      coverage: valueOption('coverage', "Write the whole suite's coverage profile to this file", String),
      'fail-untested': switchFor('Fail if no test executes a changed statement'),
      'dry-run': dryRun,
      json,
      quiet,
      explain: switchFor('Show the chains from the changes to the cases'),
      why: valueOption('why', 'Say why this test would run, or why not', String),
      'list-packages': switchFor('Print the import paths of the affected packages'),
      granularity: valueOption('granularity', 'Select by case (the default), test or package', parseGranularity),
      all: switchFor('Run everything, whatever changed'),
      shard: valueOption('shard', 'Run part I of N of the selection, written I/N', parseShard),
      'print-plan': switchFor('Print an ID for the selection, to give to each shard'),
      plan: valueOption(
        'plan',
        'Balance the shards by the selection with this ID, and fail if it differs here',
        String,
      ),
      record,
      recording,
    },
  },
  list: { words: ['list'], describe: 'Show every test case, with its position', takes: 'files', options: { json } },
  at: {
    words: ['at'],
    describe: 'Run or debug the case at FILE:LINE[:COL], or those that get to a line of source',
    takes: 'files',
    options: {
      junit,
      retries,
      'dry-run': dryRun,
      json,
      quiet,
      debug: switchFor('Serve the case to a debugger, with Delve'),
      port: valueOption('port', 'The port for --debug; the default is a free one', parsePort),
    },
  },
  hook: {
    words: ['hook'],
    describe: 'Test the commits of every push: hook install, uninstall or run',
    takes: ['install', 'uninstall', 'run'],
    options: {},
  },
  install: {
    words: ['hook', 'install'],
    describe: 'Install the pre-push hook; flags for go test may follow --',
    options: { strict, record, quiet },
  },
  uninstall: { words: ['hook', 'uninstall'], describe: 'Remove the pre-push hook', options: {} },
  run: {
    words: ['hook', 'run'],
    describe: 'Test the commits that git names on standard input',
    options: {
      head: switchFor('Read no input, and test HEAD as if it were pushed'),
      strict,
      record,
      recording,
      quiet,
    },
  },
  record: {
    words: ['record'],
    describe: 'Run the suite, and store what each case executes',
    takes: 'packages',
    options: {
      junit,
      retries,
      json,
      quiet,
      shard: valueOption('shard', 'Record part I of N of the packages, written I/N', parseShard),
      recording: recordingFile,
    },
  },
  recording: {
    words: ['recording'],
    describe: 'Share recordings between machines: recording merge, push or fetch',
    takes: ['merge', 'push', 'fetch'],
    options: {},
  },
  merge: {
    words: ['recording', 'merge'],
    describe: 'Add the traces of some files to the recording',
    takes: 'files',
    options: { recording: recordingFile },
  },
  push: {
    words: ['recording', 'push'],
    describe: "Add the recording's traces to the remote's",
    options: { recording: recordingFile },
  },
  fetch: {
    words: ['recording', 'fetch'],
    describe: "Add the remote's traces to the recording",
    options: { recording: recordingFile },
  },
  audit: {
    words: ['audit'],
    describe: 'Run the selection, then the rest, and report what was missed',
    takes: 'packages',
    options: { since, strict, json, recording },
  },
  completion: {
    words: ['completion'],
    describe: 'Print the completion script for bash, zsh or fish',
    takes: [...SHELLS],
    options: {},
  },
  schema: { words: ['schema'], describe: 'Print the JSON Schema of the settings file, for editors', options: {} },
} satisfies Record<string, Synopsis>;

export const ALL_SYNOPSES: Synopsis[] = Object.values(SYNOPSES);

function switchFor(describe: string): { type: 'boolean'; describe: string } {
  return { type: 'boolean', describe };
}
