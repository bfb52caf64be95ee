import { defineCommand } from '../command.ts';
import { negatableOption, parseGranularity, parseShard, recordOption, sharedOptions, valueOption } from '../options.ts';
import { present } from '../present.ts';

export const affectedCommand = defineCommand({
  command: '$0 [packages..]',
  describe: 'Run the Go test cases that your changes affect',
  builder: (yargs) =>
    yargs
      .positional('packages', { type: 'string', array: true, describe: 'Only these packages, such as ./api/...' })
      .options({
        ...sharedOptions,
        explain: { type: 'boolean', describe: 'Show the chain from each change to each case' },
        granularity: valueOption('granularity', 'Select by case (the default), test or package', parseGranularity),
        all: { type: 'boolean', describe: 'Run everything, whatever changed' },
        shard: valueOption('shard', 'Run part I of N of the selection, written I/N', parseShard),
        record: recordOption,
        recording: negatableOption('recording', 'Use this recording; --no-recording uses none'),
      })
      .example([
        ['$0', 'Test what differs from the default branch'],
        ['$0 --since HEAD', 'Test what is not committed yet'],
        ['$0 --since main --junit report.xml', 'Write a report for CI'],
        ['$0 --strict', 'Run whole packages, for tests that depend on each other'],
        ['$0 --record', 'Learn what each case executes, to run fewer next time'],
        ['$0 --dry-run --explain', 'See what would run, and why'],
        ['$0 ./api/... -- -race', 'Pass flags to go test, after --'],
      ])
      .epilogue('Exit status: 0 passed or nothing affected, 1 a test, build or vet failure, 2 the tool failed.'),
  handler: (flags) =>
    present(flags, async (options) => {
      const { runAffected } = await import('../../index.ts');
      const { packages, since, granularity, strict, all, shard, record, recording } = flags;
      return runAffected({ ...options, packages, since, granularity, strict, all, shard, record, recording });
    }),
});
